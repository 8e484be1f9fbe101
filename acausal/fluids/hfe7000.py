"""HFE-7000 (RE347mcc), whose equation of state CoolProp can evaluate but does not ship.

The coefficients are those of Zhou, Lemmon and Mahmoud's preliminary equation (2012), as listed by
the pychemqt project. Enthalpy and entropy are zero for the liquid at its normal boiling point.
"""

from __future__ import annotations

import json
from typing import Any

from CoolProp import CoolProp

from acausal.fluids.names import HFE_7000

_T_CRIT, _P_CRIT, _RHO_CRIT, _MOLAR_MASS = 437.7, 2476.2e3, 2620.0, 0.2000548424
_T_LOWEST = 213.15
_IDEAL = [
    {"type": "IdealGasHelmholtzLead", "a1": 5.0633558, "a2": -3.6160472},
    {"type": "IdealGasHelmholtzLogTau", "a": 12.09},
    {
        "type": "IdealGasHelmholtzPlanckEinstein",
        "n": [13.78, 14.21],
        "t": [2045 / _T_CRIT, 850 / _T_CRIT],
    },
]
_RESIDUAL = [
    {
        "type": "ResidualHelmholtzPower",
        "n": [
            *(0.0330627, 2.606165, -4.902937, 2.228012, 1.494115),
            *(-2.420459, 0.160067, 1.383893, -2.092005, -0.5904708),
        ],
        "d": [4, 1, 1, 1, 2, 2, 3, 2, 1, 2],
        "t": [1, 0.34, 0.77, 1.02, 0.79, 1.017, 0.634, 1.35, 2.25, 2.5],
        "l": [0, 0, 0, 0, 0, 0, 0, 1, 2, 2],
    },
    {
        "type": "ResidualHelmholtzGaussian",
        "n": [-0.701794, 2.765425, 0.6860982, -2.208170, 0.1739594, -0.9028007, -0.0213123],
        "d": [1, 1, 2, 2, 3, 3, 1],
        "t": [2, 1.66, 1.33, 2.0, 1.87, 1.75, 1.05],
        "eta": [0.593, 1.36, 1.73, 1.483, 0.617, 1.596, 9.64],
        "beta": [0.0872, 1.176, 1.53, 0.78, 0.088, 1.04, 263.0],
        "gamma": [1.06, 1.22, 0.92, 1.08, 1.21, 0.85, 1.12],
        "epsilon": [1.12, 0.79, 1.055, 0.5, 0.84, 0.85, 0.91],
    },
]
# First guesses of the saturation line: coefficients, and their powers of 1 - T / T_crit.
_GUESSES = {
    "pS": ([-8.0456, 2.6285, -2.7498, -5.4277, -4.3693], [1, 1.5, 2, 4.25, 12.8]),
    "rhoL": ([1.5144, 2.3745, -2.6363, 2.0830, 0.50537], [0.29, 0.85, 1.5, 2.2, 9]),
    "rhoV": (
        [-2.064, -6.4226, -18.982, -58.689, -117.64, -253.93],
        [0.321, 0.96, 2.75, 5.9, 12, 22],
    ),
}


def _state(T: float, p: float, rho: float) -> dict[str, float]:
    return {"T": T, "p": p, "rhomolar": rho, "hmolar": 0.0, "smolar": 0.0}


def _guess(name: str, kind: str, critical: float) -> dict[str, Any]:
    n, t = _GUESSES[name]
    span = {"T_r": _T_CRIT, "Tmin": _T_LOWEST, "Tmax": _T_CRIT, "reducing_value": critical}
    return {"type": kind, "n": n, "t": t, "using_tau_r": name == "pS"} | span


def add_hfe7000() -> None:
    """Make the fluid known to CoolProp in this process."""
    if HFE_7000 in CoolProp.get_global_param_string("FluidsList").split(","):
        return
    critical = _state(_T_CRIT, _P_CRIT, _RHO_CRIT)
    liquid, vapour = _state(_T_LOWEST, 440.73, 8139.2), _state(_T_LOWEST, 440.73, 0.24894)
    equation = {
        "BibTeX_EOS": "",
        "BibTeX_CP0": "",
        "STATES": {"reducing": critical, "hs_anchor": _state(1.1 * _T_CRIT, 0.0, 0.9 * _RHO_CRIT)}
        | {"sat_min_liquid": liquid, "sat_min_vapor": vapour},
        "Ttriple": _T_LOWEST,
        "T_max": 500.0,
        "p_max": 20e6,
        "acentric": 0.411,
        "gas_constant": 8.314472,
        "molar_mass": _MOLAR_MASS,
        "pseudo_pure": False,
        "alpha0": _IDEAL,
        "alphar": _RESIDUAL,
    }
    fluid = {
        "INFO": {"NAME": HFE_7000, "CAS": "375-03-1", "ALIASES": [], "REFPROP_NAME": "RE347MCC"},
        "EOS": [equation],
        "STATES": {"critical": critical, "triple_liquid": liquid, "triple_vapor": vapour},
        "ANCILLARIES": {
            "pS": _guess("pS", "pV", _P_CRIT),
            "rhoL": _guess("rhoL", "rhoLnoexp", _RHO_CRIT),
            "rhoV": _guess("rhoV", "rhoV", _RHO_CRIT),
        },
    }
    CoolProp.add_fluids_as_JSON("HEOS", json.dumps([fluid]))
