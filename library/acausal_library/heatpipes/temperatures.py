"""The temperatures at which a heat pipe can work."""

from acausal import Fluid


def boiling_range(fluid: Fluid) -> tuple[float, float]:
    """The lowest and highest saturation temperatures for which there are properties."""
    return fluid.T_min, min(fluid.T_max, fluid.T_sat(fluid.p_max))
