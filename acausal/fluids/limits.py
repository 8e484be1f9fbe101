"""Where a fluid's functions hold, and what to say outside."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import casadi

from acausal.fluids.frame import Frame
from acausal.language.primitive import Limit

NEAR_CRITICAL = 0.9
# A state that CoolProp puts at the very end of the range passes, whatever the error of the fit.
_SLACK_KELVIN, _SLACK_PRESSURE = 0.05, 1e-3
# The blend makes saturated vapour this much warmer, at most.
_BLEND_KELVIN = 0.3
# Up to this quality a glycol has only the trace of vapour that fills a vessel's head space.
_TRACE_OF_VAPOUR = 1e-3
GLYCOL_T_MAX = 373.15


def celsius(T: float) -> str:
    return f"{round(T - 273.15, 2) + 0:.5g} °C"


def _pressure(p: float) -> str:
    return f"{p / 1e5:.4g} bar" if abs(p) >= 1e4 else f"{p:.4g} Pa"


class Range:
    """One `Limit` for each set of arguments that a fluid's functions take.

    `function` gives one of those functions by its name, with no check of its range.
    """

    def __init__(
        self, name: str, frame: Frame, T_sat_max: float, function: Callable[[str], Any]
    ) -> None:
        self.name, self.frame, self.T_sat_max, self.function = name, frame, T_sat_max, function
        self.limits = {
            "p": Limit(self._p_margin, self._p_text),
            "T": Limit(lambda T: self._T_margin(T, T_sat_max), self._T_sat_text),
            "pT": Limit(self._margin, self._text),
            "ph": Limit(self._state_margin, self._state_text),
            "ps": Limit(
                lambda p, s: self._state_margin(p, function("h_ps")(p, s)),
                lambda p, s: self._state_text(p, float(function("h_ps")(p, s))),
            ),
        }

    def _state_margin(self, p: Any, h: Any) -> Any:
        return self._margin(p, self.function("T")(p, h))

    def _state_text(self, p: float, h: float) -> str:
        return self._text(p, self.function("T")(p, h))

    def _p_margin(self, p: Any) -> Any:
        return casadi.fmin(p / self.frame.p_min - 1, 1 - p / self.frame.p_max) + _SLACK_PRESSURE

    def _T_margin(self, T: Any, highest: float) -> Any:
        return (casadi.fmin(T - self.frame.T_min, highest - T) + _SLACK_KELVIN) / highest

    def _margin(self, p: Any, T: Any) -> Any:
        return casadi.fmin(self._p_margin(p), self._T_margin(T, self.frame.T_max + _BLEND_KELVIN))

    def _too_cold(self) -> str:
        if self.frame.T_min <= self.frame.T_triple:
            return "That is its triple point: keep it warmer, or choose another fluid."
        return f"Widen the range with Fluid({self.name!r}, T_min=...), in K."

    def _too_hot(self) -> str:
        return f"Widen the range with Fluid({self.name!r}, T_max=...), in K."

    def _too_high(self) -> str:
        if self.frame.p_max < NEAR_CRITICAL * self.frame.p_crit:
            return self._too_hot()
        return (
            f"That is {NEAR_CRITICAL} of its critical pressure: lower the temperature or the "
            "charge, or choose a fluid with a higher critical point."
        )

    def _p_text(self, p: float) -> str:
        frame = self.frame
        # Far outside the range the extended properties mean nothing, and so does the pressure.
        is_near = -0.1 * frame.p_max < p < 10 * frame.p_max
        start = f"{self.name} at {_pressure(p)} is" if is_near else f"{self.name} is"
        if p < frame.p_min:
            limit = f"{_pressure(frame.p_min)} (saturation at {celsius(frame.T_min)})"
            return f"{start} below its lowest pressure, {limit}. {self._too_cold()}"
        limit = f"{_pressure(frame.p_max)} (saturation at {celsius(self.T_sat_max)})"
        return f"{start} above its highest pressure, {limit}. {self._too_high()}"

    def _T_text(self, T: float) -> str:
        frame, start = self.frame, f"{self.name} at {celsius(T)} is"
        if frame.T_min > T:
            return f"{start} below its range, from {celsius(frame.T_min)}. {self._too_cold()}"
        return f"{start} above its range, up to {celsius(frame.T_max)}. {self._too_hot()}"

    def _T_sat_text(self, T: float) -> str:
        if self.frame.T_min > T:
            return self._T_text(T)
        return (
            f"{self.name} at {celsius(T)} is above its highest saturation temperature, "
            f"{celsius(self.T_sat_max)} at {_pressure(self.frame.p_max)}. {self._too_high()}"
        )

    def _text(self, p: float, T: Any) -> str:
        if self._p_margin(p) >= 0 and float(T) > 1.5 * self.frame.T_max:
            return (
                f"{self.name} is far above its range, up to {celsius(self.frame.T_max)}. In a "
                "model, its heat has no way out, as in dry-out or behind a shut valve: lower the "
                f"load, or let it flow. Otherwise: {self._too_hot()}"
            )
        return self._p_text(p) if self._p_margin(p) < 0 else self._T_text(float(T))


class GlycolRange(Range):
    """Glycol in water is a liquid only, from its freezing point to where its data end."""

    def _margin(self, p: Any, T: Any) -> Any:
        boiling = self.function("T_sat")(p) + _SLACK_KELVIN
        return casadi.fmin(super()._margin(p, T), 1 - T / boiling)

    def _state_margin(self, p: Any, h: Any) -> Any:
        return casadi.fmin(super()._state_margin(p, h), _TRACE_OF_VAPOUR - self.function("x")(p, h))

    def _too_cold(self) -> str:
        if self.frame.T_min <= self.frame.T_triple:
            return "There it freezes, or its data end: keep it warmer, or use more glycol."
        return super()._too_cold()

    def _too_hot(self) -> str:
        if self.frame.T_max >= GLYCOL_T_MAX:
            return "Its data end there: keep it cooler."
        return super()._too_hot()

    def _too_high(self) -> str:
        return "Lower the pressure."

    def _text(self, p: float, T: Any) -> str:
        if super()._margin(p, float(T)) < 0:
            return self._p_text(p) if self._p_margin(p) < 0 else self._T_text(float(T))
        return (
            f"{self.name} boils at {celsius(float(self.function('T_sat')(p)))} at {_pressure(p)}, "
            "and only its liquid is modelled. Raise the pressure, or keep it cooler."
        )
