"""Transport properties and surface tension for working fluids whose CoolProp entry lacks them.

The coefficients are fitted to the REFPROP_FIT correlations of `thermo` 0.6.1 (Caleb Bell and
contributors, MIT licence), which follow NIST's REFPROP. They match those within 0.5 %, or 2 %
for FC-72's liquid viscosity. Vapour values are for low pressure. Liquid conductivity is
extrapolated above 0.9 of the critical temperature, and R1224yd(Z)'s data below -10 °C.
"""

from __future__ import annotations

import functools
import math
from typing import Any

from acausal import Fluid

# The logarithm of each property, in SI, as a polynomial in the variable of `_variable`.
_COEFFICIENTS: dict[str, dict[str, tuple[float, ...]]] = {
    "Acetone": {
        "mu_liquid": (-10.00813, 2.79536, -3.39523, 6.563867, -5.152473, 1.606549),
        "mu_vapour": (-11.2443, 1.063079, 0.05869006),
        "k_liquid": (-2.724123, 1.011366, 0.2592493, -0.3079335),
        "k_vapour": (-3.460232, 1.861988, -0.1331366, -0.3483088),
    },
    "HFE-7000": {
        "mu_liquid": (-9.556552, 1.909962, -0.6240305, 5.04749, -5.091316, 1.852264),
        "mu_vapour": (-11.02408, 0.9880061, -0.2322915, -0.2651619),
        "k_liquid": (-3.201245, 0.1682964, 1.235038, -0.6951825),
        "k_vapour": (-3.732353, 1.503121, -0.8929, -0.2039734, -0.4864922),
        "sigma": (-2.989551, 1.232),
    },
    "Novec649": {"sigma": (-3.131437, 1.2556)},
    "n-Perfluorohexane": {
        "mu_liquid": (
            *(-10.46047, 10.90261, -46.70555, 166.2723),
            *(-345.4612, 413.8149, -263.2536, 69.17688),
        ),
        "mu_vapour": (-11.09744, 0.8020568, -0.07510196),
        "k_liquid": (-3.335418, 1.56355, -1.216587, 0.3038335),
        "k_vapour": (-3.947529, 1.210008, -0.2973214),
        "sigma": (-2.285586, 2.545756, 0.639877, 0.1196576, 0.008517311),
    },
    "R113": {
        "mu_liquid": (-9.913311, 4.3928, -4.748171, 7.456149, -6.159563, 2.511391),
        "mu_vapour": (-11.00156, 0.9598046, -0.1460576, -0.186224),
        "k_liquid": (-3.396732, 0.7096179, 0.7589561, -0.5477745),
        "k_vapour": (-3.969848, 1.560174, -0.06781601, 0.3290061),
    },
    "R1224YDZ": {
        "mu_liquid": (-10.22802, 3.47405, -1.042382, 0.8737807),
        "mu_vapour": (-11.07289, 0.9858917, -0.09047294),
        "k_liquid": (-3.464198, 1.649138, -0.4063586),
        "k_vapour": (-4.006404, 1.315978, -0.4684309),
        "sigma": (-2.781428, 1.277),
    },
    "R1233zd(E)": {"sigma": (-2.781428, 1.277)},
    "R141b": {
        "mu_vapour": (-11.11324, 1.016249, -0.007873551),
        "k_vapour": (-3.620536, 2.082958, -0.2019405, -0.2807332),
    },
    "R1336mzz(Z)": {
        "mu_liquid": (-10.28636, 4.168638, -2.581584, 3.130925, -2.112686, 0.8660517),
        "mu_vapour": (-11.08775, 1.002608, -0.02381674),
        "k_liquid": (-3.314102, 1.147007, -0.2422465),
        "k_vapour": (-3.775775, 1.591046, -0.3848872),
        "sigma": (-2.813411, 1.22),
    },
}
# The critical temperature that the fits use, then the lowest and highest of their data, in K.
_TEMPERATURES = {
    "Acetone": (508.1, 213.0, 550.0),
    "HFE-7000": (437.7, 213.0, 500.0),
    "Novec649": (441.81, 165.0, 500.0),
    "n-Perfluorohexane": (448.0, 213.0, 450.0),
    "R113": (487.21, 236.0, 525.0),
    "R1224YDZ": (428.69, 248.0, 473.0),
    "R1233zd(E)": (439.6, 195.0, 550.0),
    "R141b": (477.5, 213.0, 500.0),
    "R1336mzz(Z)": (444.5, 213.0, 500.0),
}


def _variable(quantity: str, reduced: float) -> float:
    if quantity == "sigma":
        return math.log(1 - reduced)
    return math.log(reduced) if quantity.endswith("vapour") else math.sqrt(1 / reduced - 1)


def _value(name: str, quantity: str, T: float) -> float:
    z = _variable(quantity, T / _TEMPERATURES[name][0])
    return math.exp(sum(c * z**power for power, c in enumerate(_COEFFICIENTS[name][quantity])))


def complete_fluid(fluid: str | Fluid) -> Fluid:
    """The fluid, with this module's data for whatever neither CoolProp nor the user provides.

    Every part of the library does this to the fluid that it is given. There are data for acetone,
    FC-72, HFE-7000, Novec 649, R113, R141b, R1224yd(Z), R1233zd(E) and R1336mzz(Z). Other fluids
    pass through, and a property stays lacking if the fluid's range is wider than its data.
    """
    fluid = fluid if isinstance(fluid, Fluid) else Fluid(fluid)
    return _completed(fluid) if fluid.name in _COEFFICIENTS else fluid


@functools.lru_cache(maxsize=64)
def _completed(fluid: Fluid) -> Fluid:
    _, lowest, highest = _TEMPERATURES[fluid.name]
    supplied: dict[str, Any] = {
        quantity: functools.partial(_value, fluid.name, quantity)
        for quantity in _COEFFICIENTS[fluid.name]
        if quantity in fluid.lacking
        and lowest <= fluid.T_min
        and (highest >= fluid.T_max or not quantity.endswith("vapour"))
    }
    return Fluid(fluid, **supplied)
