"""The wick of an evaporator whose grooves are Tesla valves."""

from typing import Any

from acausal import Parameter
from acausal.math import smooth_max
from acausal_library.correlations import laminar_fRe
from acausal_library.fluid.storage import Contents
from acausal_library.heatpipes.loop.wick import FLAT_MENISCUS, Wick


class TeslaWick(Wick):
    """A wick whose grooves are Tesla valves that open into the chamber, as in Tang et al. 2023.

    No wick stands between the chamber and the vapour, so only the meniscus across a groove holds
    the vapour back. Past that small head, vapour flows back against `diodicity` times the grooves'
    laminar resistance and warms the chamber, until the denser vapour needs no more head than there
    is. The wick spreads liquid over the wall, and dries when its own Darcy loss is too great.
    """

    diodicity = Parameter("1", default=2, min=1, doc="reverse over forward pressure drop")
    winding = Parameter("1", default=2, min=1, doc="forward drop over a straight groove's")

    def friction_length(self) -> Any:
        return self.winding * super().friction_length()

    def blown_back(self, held: Contents, needed: Any) -> Any:
        groove, vapour = self.groove(), held.vapour
        barrier = self.dp_limit * 2 * self.pore_radius / groove.diameter
        excess = smooth_max(self.p - self.port_a.p - barrier, 0, FLAT_MENISCUS)
        forward = 2 * laminar_fRe(groove.aspect) * self.friction_length() * vapour.mu
        forward /= vapour.rho * groove.diameter**2 * self.flow_area()
        return excess / (self.diodicity * forward)
