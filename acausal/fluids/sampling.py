"""A pure fluid's states, from CoolProp. Blends and glycols build on this."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from CoolProp import CoolProp

from acausal.errors import ModelError
from acausal.fluids.limits import NEAR_CRITICAL, celsius

Samples = dict[str, np.ndarray]
_DEFAULT_T_MIN, _DEFAULT_T_MAX = 248.15, 433.15
# The range reaches this pressure whatever T_max is, for liquid in a pressurised circuit.
_COOLANT_PRESSURE = 12e5
_LOWEST_DEFAULT_PRESSURE = 1.0


def nodes(count: int) -> np.ndarray:
    """Points from 0 to 1 that crowd at the ends, where a polynomial strays first."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def positive(read: Callable[[], float]) -> float:
    with contextlib.suppress(ValueError, RuntimeError):
        value = read()
        if 0 < value < math.inf:
            return value
    return math.nan


def _columns(states: list[dict[str, float]]) -> Samples:
    return {key: np.array([state[key] for state in states]) for key in states[0]}


def default_state(*fluids: str) -> Any:
    """A CoolProp state on the default reference, whatever reference this process has set.

    A state copies its fluids' references when it is made, so the process gets its own back.
    """

    def anchor(fluid: str) -> tuple[float, ...]:
        state = CoolProp.AbstractState("HEOS", fluid)
        state.update(CoolProp.DmolarT_INPUTS, 1.0, 1.05 * state.T_critical())
        return state.T(), state.rhomolar(), state.hmolar(), state.smolar()

    with contextlib.ExitStack() as restore:
        for fluid in fluids:
            own = anchor(fluid)
            CoolProp.set_reference_state(fluid, "DEF")
            if anchor(fluid) != own:
                restore.callback(CoolProp.set_reference_state, fluid, *own)
        return CoolProp.AbstractState("HEOS", "&".join(fluids))


class Sampler:
    """One fluid's states. Those that CoolProp fails to find are left out."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.state = default_state(name)
        self.p_crit, self.T_crit = self.state.p_critical(), self.state.T_critical()
        self.molar_mass = self.state.molar_mass()

    def _flash(self, p: float, quality: int) -> None:
        self.state.unspecify_phase()
        self.state.update(CoolProp.PQ_INPUTS, p, quality)

    def _transport(self) -> dict[str, float]:
        return {"mu": positive(self.state.viscosity), "k": positive(self.state.conductivity)}

    def _surface_tension(self) -> float:
        return positive(self.state.surface_tension)

    def _T_sat(self, p: float) -> float:
        self._flash(p, 0)
        return self.state.T()

    def _p_sat(self, T: float) -> float:
        self.state.update(CoolProp.QT_INPUTS, 0, T)
        return self.state.p()

    def choose_range(self, T_min: float | None, T_max: float | None) -> dict[str, float]:
        """The temperatures and pressures to cover, with defaults filled in."""
        T_triple = max(self.state.Ttriple(), self.state.Tmin())
        p_top = NEAR_CRITICAL * self.p_crit
        T_top, p_coolant = self._T_sat(p_top), min(p_top, _COOLANT_PRESSURE)
        cryogen = self.T_crit < 290
        if T_min is None:
            T_min = max(T_triple, 0.5 * self.T_crit if cryogen else _DEFAULT_T_MIN)
            while self._p_sat(T_min) < _LOWEST_DEFAULT_PRESSURE:
                T_min += 5
        elif not T_triple - 0.011 <= T_min <= 0.95 * T_top:
            raise ModelError(
                f"{self.name}: T_min = {celsius(T_min)} is out of reach. Give a value from "
                f"{celsius(T_triple)}, the triple point, to {celsius(0.95 * T_top)}, "
                "short of the critical point."
            )
        T_min = max(T_min, T_triple)
        p_min = self._p_sat(T_min)
        p_coolant = min(p_top, max(p_coolant, 2 * p_min))
        hottest = max(self.state.Tmax(), _DEFAULT_T_MAX)
        if T_max is None:
            above_boiling = 273.15 + 10 * math.ceil((self._T_sat(p_coolant) - 263.15) / 10)
            T_max = min(_DEFAULT_T_MAX, 2 * self.T_crit)
            T_max = T_max if cryogen else max(T_max, above_boiling)
        elif not T_min + 1 <= T_max <= hottest:
            raise ModelError(
                f"{self.name}: T_max = {celsius(T_max)} is out of reach. Give a value above "
                f"T_min, {celsius(T_min)}, and up to {celsius(hottest)}, where CoolProp ends."
            )
        p_max = p_top if T_max >= T_top else max(self._p_sat(T_max), p_coolant)
        return {"T_min": T_min, "T_max": T_max, "p_min": p_min, "p_max": p_max} | {
            "T_triple": T_triple
        }

    def _read(self, p: float) -> dict[str, float]:
        state = self.state
        found = {"p": p, "T": state.T(), "h": state.hmass(), "rho": state.rhomass()}
        found |= {"cp": state.cpmass(), "s": state.smass()}
        found["rho_p"] = state.first_partial_deriv(CoolProp.iDmass, CoolProp.iP, CoolProp.iHmass)
        found["rho_h"] = state.first_partial_deriv(CoolProp.iDmass, CoolProp.iHmass, CoolProp.iP)
        if not (math.isfinite(sum(found.values())) and found["cp"] > 0):
            raise ValueError("an unstable state")
        return found | self._transport()

    def _saturated(self, p: float, quality: int) -> dict[str, float]:
        state = self.state
        self._flash(p, quality)
        sigma = self._surface_tension()
        state.specify_phase(CoolProp.iphase_gas if quality else CoolProp.iphase_liquid)
        state.update(CoolProp.DmassT_INPUTS, state.rhomass(), state.T())
        return self._read(p) | {"sigma": sigma}

    def _beside(self, near: dict[str, float], T: float) -> dict[str, float]:
        """The state at another temperature on the same isobar, in the same phase.

        Newton's method from a neighbour stays on its branch, which CoolProp's flash may leave.
        """
        state, p, rho = self.state, near["p"], near["rho"]
        rho *= math.exp(near["rho_h"] * near["cp"] * (T - near["T"]) / rho)
        for _ in range(30):
            state.update(CoolProp.DmassT_INPUTS, rho, T)
            stiffness = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmass, CoolProp.iT)
            step = (p - state.p()) / stiffness
            if abs(step) < 1e-10 * rho:
                return near | self._read(p)
            rho += max(-0.2 * rho, min(step, 0.2 * rho))
        raise ValueError("no density found")

    def saturation(self, pressures: np.ndarray) -> tuple[Samples, Samples]:
        """Saturated liquid and saturated vapour."""
        pairs = []
        for p in pressures:
            with contextlib.suppress(ValueError):
                pairs.append((self._saturated(p, 0), self._saturated(p, 1)))
        if len(pairs) < 0.8 * len(pressures):
            raise ValueError("too few saturated states")
        return _columns([pair[0] for pair in pairs]), _columns([pair[1] for pair in pairs])

    def liquid(self, pressures: np.ndarray, T_min: float) -> Samples:
        """Isobars from saturation down to `T_min`."""
        states = []
        for p in pressures:
            with contextlib.suppress(ValueError):
                state = self._saturated(p, 0)
                T_sat = state["T"]
                shares = nodes(4 + min(22, int(100 * (T_sat - T_min) / self.T_crit)))
                for share in shares:
                    state = self._beside(state, T_sat + share * (T_min - T_sat))
                    states.append(state | {"subcooling": T_sat - state["T"]})
        return _columns(states)

    def widest_superheat(self, pressures: np.ndarray, T_max: float) -> float:
        """The most enthalpy that vapour has above saturation, up to `T_max`."""
        widest = 0.0
        for p in pressures:
            with contextlib.suppress(ValueError):
                state = dew = self._saturated(p, 1)
                rise = max(T_max - dew["T"], 0.05 * self.T_crit)
                for share in nodes(12):
                    state = self._beside(state, dew["T"] + share * rise)
                widest = max(widest, state["h"] - dew["h"])
        return widest

    def vapour(self, pressures: np.ndarray, superheats: np.ndarray) -> Samples:
        """Isobars through about the given enthalpies above saturation."""
        states = []
        for p in pressures:
            with contextlib.suppress(ValueError):
                state = dew = self._saturated(p, 1)
                for superheat in superheats:
                    rise = (dew["h"] + superheat - state["h"]) / state["cp"]
                    state = self._beside(state, state["T"] + rise)
                    states.append(state | {f"{k}_dew": dew[k] for k in ("T", "h", "s", "rho")})
        return _columns(states)
