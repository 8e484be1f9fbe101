"""Fit the factor of the pulsating heat pipes' correlation to all rigs, and without each one."""

import warnings

from acausal import ModelWarning
from acausal_library.heatpipes.pulsating.heat_transfer import NUSSELT_FACTOR
from acausal_library.validation.php_resistances import fitted_factors, readings


def main() -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        points = readings()
        rigs = [None, *dict.fromkeys(point.rig for point in points)]
        factors = {rig: NUSSELT_FACTOR * fitted_factors(points, rig)[0] for rig in rigs}
    for rig, factor in factors.items():
        print(f"{f'Without {rig}' if rig else 'All rigs'}: {factor:.1f}")
    return factors[None]


if __name__ == "__main__":
    main()
