"""The search for the largest steady load that leaves every margin of a model positive."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from acausal import Model, ModelError, ModelWarning, Point, SolverError, to_si

TEMPERATURE_SCALE = 50.0
"""The kelvins that count as a margin of 1."""
MOST_SOLVES = 60
_TOLERANCE = 1e-3
_GROWTH = 1.6


class Capacity(NamedTuple):
    """A load in W, what limits it, and the steady state there.

    `limit` is "temperature" or the name of one of the device's limits; or, if the model fails in
    another way first, the sentence that says how.
    """

    load: float
    limit: str
    point: Point


class Trial(NamedTuple):
    """The steady state at a load, with the margin to each limit."""

    load: float
    margins: dict[str, float]
    point: Point

    @property
    def tightest(self) -> str:
        return min(self.margins, key=self.margins.__getitem__)

    @property
    def margin(self) -> float:
        return self.margins[self.tightest]


def positive_load(first_load: Any) -> float:
    if (load := to_si(first_load, "W", "first_load")) <= 0:
        raise ModelError(f"first_load = {load:g} W must be positive.")
    return load


@dataclass
class LoadSearch:
    """`margins` gives a point's limits by name, each with a margin that is 0 when it is reached."""

    model: Model
    values: Mapping[Any, Any] | None
    load: str
    temperature: str
    T_max: float | None
    margins: Callable[[Point], Iterable[tuple[str, float]]]

    def _solve(self, load: float, near: Point | None) -> Point:
        return self.model.steady({**(self.values or {}), self.load: load}, start=near)

    def attempt(self, load: float, near: Point | None) -> Trial:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            point = self._solve(load, near)
        margins: dict[str, float] = {}
        if self.T_max is not None:
            margins["temperature"] = (self.T_max - point[self.temperature]) / TEMPERATURE_SCALE
        for limit, margin in self.margins(point):
            margins[limit] = min(margin, margins.get(limit, math.inf))
        return Trial(load, margins, point)

    def climb(self, good: Trial) -> Capacity:
        """Raise a load that works until a limit is within 0.05 K or 0.1 %."""
        other, ceiling, failure = good, math.inf, ""
        for _ in range(MOST_SOLVES):
            root = _root(good, other)
            if good.margin < _TOLERANCE and root < math.inf:
                return Capacity(good.load, good.tightest, self._solve(good.load, good.point))
            if ceiling - good.load < _TOLERANCE * good.load:
                return Capacity(good.load, failure, self._solve(good.load, good.point))
            load = min(root, _GROWTH * good.load)
            if not good.load < load < ceiling:
                load = (good.load + min(ceiling, 2 * good.load)) / 2
            try:
                trial = self.attempt(load, good.point)
            except SolverError as error:
                ceiling, failure = load, str(error)
                continue
            if trial.margin >= 0:
                good, other = trial, good
            else:
                other, ceiling, failure = trial, load, trial.tightest
        raise SolverError(
            f"{self.model.name}: no limit was found up to {self.load} = {good.load:.4g} W."
        )


def _root(good: Trial, other: Trial) -> float:
    """The least load at which a falling margin would be nearly used up, by secants."""
    roots = [math.inf]
    for limit, margin in good.margins.items():
        change = other.margins.get(limit, margin) - margin
        if change * (other.load - good.load) < 0:
            roots.append(good.load - (margin - _TOLERANCE / 2) * (other.load - good.load) / change)
    return min(roots)
