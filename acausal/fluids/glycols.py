"""Glycol in water: CoolProp's incompressible liquid, under a vapour of pure water."""

from __future__ import annotations

import math

from CoolProp import CoolProp
from scipy.optimize import brentq

from acausal.errors import ModelError
from acausal.fluids.limits import GLYCOL_T_MAX, celsius
from acausal.fluids.sampling import Sampler

# Each glycol's molar mass, and its density at 20 °C from thermo 0.6.1.
_GLYCOLS = {"PG": (0.076094, 1036.3), "EG": (0.062068, 1113.4)}
_P_MAX, _ATMOSPHERE, _ROOM = 16e5, 101_325.0, 293.15
# The data have none, so this is water's near 25 °C, in 1/Pa.
_COMPRESSIBILITY = 4.5e-10


class GlycolSampler(Sampler):
    """It boils by Raoult's law, and has water's critical point and its surface tension at 20 °C.

    Those give every part's equations a saturation line to refer to; a state that boils is refused.
    The liquid is continued past the end of its data, up to that line, for the same reason.
    """

    def __init__(self, name: str) -> None:
        super().__init__("Water")
        self.name = name
        (kind,), (share,) = CoolProp.extract_fractions(name.removeprefix("INCOMP::"))
        self.solution = CoolProp.AbstractState("INCOMP", kind)
        molar_mass, density = _GLYCOLS[kind[1:]]
        if self.solution.using_mass_fractions():
            self.solution.set_mass_fractions([share])
        else:
            self.solution.set_volu_fractions([share])
            share *= density / self._data(_ROOM)[0]
        water, glycol = (1 - share) / self.molar_mass, share / molar_mass
        self.water_share, self.molar_mass = water / (water + glycol), 1 / (water + glycol)
        self.T_frozen = max(self.solution.keyed_output(CoolProp.iT_freeze), self.solution.Tmin())
        self.state.update(CoolProp.QT_INPUTS, 0, _ROOM)
        self.sigma = self._surface_tension()

    def choose_range(self, T_min: float | None, T_max: float | None) -> dict[str, float]:
        low, high = T_min or self.T_frozen, T_max or GLYCOL_T_MAX
        if not (self.T_frozen - 0.011 <= low <= high - 1 and high <= GLYCOL_T_MAX):
            raise ModelError(
                f"{self.name}: a range of {celsius(low)} to {celsius(high)} is out of reach. Keep "
                f"T_min and T_max from {celsius(self.T_frozen)}, where it freezes or its data "
                f"end, to {celsius(GLYCOL_T_MAX)}."
            )
        low = max(low, self.T_frozen)
        ends = {"p_min": self._p_sat(low), "p_max": _P_MAX, "T_triple": self.T_frozen}
        return {"T_min": low, "T_max": high} | ends

    def _p_sat(self, T: float) -> float:
        # Unlike water's flash, its ancillary equation goes on smoothly below the triple point.
        return self.water_share * self.state.saturation_ancillary(CoolProp.iP, 0, CoolProp.iT, T)

    def _T_sat(self, p: float) -> float:
        return brentq(lambda T: math.log(self._p_sat(T) / p), 200, 600)

    def _data(self, T: float) -> list[float]:
        """Density, heat capacity, conductivity, viscosity, enthalpy and entropy at 1 atm."""
        solution = self.solution
        solution.update(CoolProp.PT_INPUTS, _ATMOSPHERE, T)
        readers = "rhomass", "cpmass", "conductivity", "viscosity", "hmass", "smass"
        return [getattr(solution, reader)() for reader in readers]

    def _liquid(self, p: float, T: float) -> dict[str, float]:
        end = min(max(T, self.T_frozen + 1e-9), GLYCOL_T_MAX)
        step, beyond = (0.01 if end < 300 else -0.01), T - end
        here, near = self._data(end), self._data(end + step)
        rho_T, cp_T, k_T, mu_T = ((b - a) / step for a, b in zip(here[:4], near[:4], strict=True))
        rho, cp, k, mu, h, s = here
        h += beyond * (cp + cp_T * beyond / 2)
        s += (cp - cp_T * end) * math.log(T / end) + cp_T * beyond
        rho, cp, k = rho + rho_T * beyond, cp + cp_T * beyond, k + k_T * beyond
        mu *= math.exp(mu_T / mu * end * beyond / T)
        squeeze, expansion = p - _ATMOSPHERE, -rho_T / rho
        h_p = (1 - expansion * T) / rho
        return {
            "p": p,
            "T": T,
            "h": h + h_p * squeeze,
            "s": s - expansion / rho * squeeze,
            "rho": rho * (1 + _COMPRESSIBILITY * squeeze),
            "rho_p": rho * _COMPRESSIBILITY - rho_T * h_p / cp,
            "rho_h": rho_T / cp,
            "cp": cp,
            "mu": mu,
            "k": k,
        }

    def _saturated(self, p: float, quality: int) -> dict[str, float]:
        T = self._T_sat(p)
        if not quality:
            return self._liquid(p, T) | {"sigma": self.sigma}
        self.state.specify_phase(CoolProp.iphase_gas)
        self.state.update(CoolProp.PT_INPUTS, p, T)
        return self._read(p) | {"sigma": self.sigma}

    def _beside(self, near: dict[str, float], T: float) -> dict[str, float]:
        is_liquid = near["rho"] > 100
        return near | self._liquid(near["p"], T) if is_liquid else super()._beside(near, T)
