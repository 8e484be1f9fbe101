"""Backward differentiation of orders 1 to 3, for a stagnant start and for kinks that stop IDAS.

Its corrector is far more patient than IDAS's, which is what a kink needs.
"""

from __future__ import annotations

import math

import numpy as np

from acausal.errors import SolverError
from acausal.solvers.corrector import MOST_AGE, Corrector
from acausal.solvers.dae import Dae
from acausal.solvers.diagnosis import explain
from acausal.solvers.track import SetTime

_MOST_ORDER = 3
_MOST_REJECTIONS = 60
_MOST_FORCED_STEPS = 4
# Low orders take many steps whose errors add up, so each gets a share of the tolerance.
_ERROR_SHARE = 0.3


def extrapolation(ages: list[float]) -> np.ndarray:
    """The weights with which values of these ages extrapolate to the present."""
    return np.array([math.prod(b / (b - a) for b in ages if b != a) for a in ages])


class Past:
    """The latest points of a solution, newest first, and the formulas that they give."""

    def __init__(self, point: np.ndarray, rates: np.ndarray) -> None:
        self.points, self._ages, self._first_rates = [point], [0.0], rates

    @property
    def most_order(self) -> int:
        return max(len(self.points) - 1, 1)

    def add(self, point: np.ndarray, step: float) -> None:
        self.points = [point, *self.points[:_MOST_ORDER]]
        self._ages = [0.0, *(age + step for age in self._ages[:_MOST_ORDER])]

    def _weighted(self, weights: np.ndarray) -> np.ndarray:
        newest = self.points[0]
        return sum(
            (w * (p - newest) for w, p in zip(weights[1:], self.points[1:], strict=False)), newest
        )

    def predicted(self, step: float, order: int) -> tuple[np.ndarray, float]:
        """The next point, and the share of its correction that is the step's error."""
        if len(self.points) == 1:
            return self.points[0] + step * self._first_rates, 0.5
        ages = [age + step for age in self._ages[: order + 1]]
        return self._weighted(extrapolation(ages)), step / ages[-1]

    def derivative(self, step: float, order: int) -> tuple[float, np.ndarray]:
        """A rate and an origin, such that the next point's derivative is rate * (it - origin)."""
        ages = [age + step for age in self._ages[:order]]
        slopes = extrapolation(ages) / ages
        return float(slopes.sum()), self._weighted(slopes / slopes.sum())


class Bdf:
    """Steps a vector of consistent values in place. Only states enter the error test."""

    def __init__(
        self, dae: Dae, values: np.ndarray, rtol: float, set_time: SetTime, step_size: float
    ) -> None:
        self.dae, self.values, self._step_size, self._set_time = dae, values, step_size, set_time
        self._corrector = Corrector(dae, values, rtol)
        self._states = np.flatnonzero(dae.is_state)
        size = dae.size
        self._past = Past(values[:size].copy(), values[size : 2 * size] * dae.is_state)
        self._order, self._error, self._forced = 1, 0.0, 0

    def step(self, time: float, limit: float, tolerance: np.ndarray, scale: np.ndarray) -> float:
        """Take one step from `time`, and return its end, which is at most `limit`."""
        self._corrector.tolerance, self._corrector.scale = tolerance, scale
        # A step that accuracy did not limit gains little from being shortened.
        patient, shortest = self._error < 0.05, 16 * math.ulp(time)
        for _ in range(_MOST_REJECTIONS):
            remaining, size = limit - time, max(self._step_size, shortest)
            end = limit if 1.05 * size >= remaining else time + min(size, remaining / 2)
            step = end - time
            self._set_time(self.values, end)
            if (point := self._solve(step, patient)) is None:
                if step <= 2 * shortest and patient:
                    break
                self._step_size, self._order, patient = step / 4, 1, True
                continue
            self._judge(point, step, _ERROR_SHARE * tolerance)
            # No step that the clock can tell apart crosses a jump in a rate more exactly.
            is_forced = (
                self._error > 1 and step <= 2 * shortest and self._forced < _MOST_FORCED_STEPS
            )
            if self._error <= 1 or is_forced:
                self._corrector.age = min(self._corrector.age + 1, MOST_AGE)
                self._past.add(point, step)
                if self._forced or is_forced:
                    self._past = Past(point, self.values[len(point) : 2 * len(point)].copy())
                self._forced = self._forced + 1 if is_forced else 0
                self._order = min(self._order, self._past.most_order)
                return end
            if step <= 2 * shortest:
                break
        program, weights = self.dae.program, self.dae.weights(1 / max(self._step_size, 1e-6))
        raise SolverError(
            f"{program.flat.name}: the simulation stopped at t = {time:.6g} s, where the step fell "
            f"to {self._step_size:.1g} s. {explain(program, self._corrector.equations, weights)}"
        )

    def _solve(self, step: float, patient: bool) -> np.ndarray | None:
        guess = self._past.predicted(step, self._order)[0]
        if self._order == 1:
            guess = np.where(self.dae.is_state, guess, self._past.points[0])
        rate, origin = self._past.derivative(step, self._order)
        change = self._corrector.correct(guess, rate * (guess - origin), rate, patient)
        return None if change is None else guess + change

    def _judge(self, point: np.ndarray, step: float, tolerance: np.ndarray) -> None:
        """Find the step's error, and the order that allows the longest next one."""
        errors, factors = {}, {}
        for order in range(1, min(self._order + 1, self._past.most_order) + 1):
            guess, share = self._past.predicted(step, order)
            relative = ((point - guess) / tolerance)[self._states]
            errors[order] = share * math.sqrt(relative @ relative / max(len(relative), 1))
            factor = 0.7 * max(errors[order], 1e-12) ** (-1 / (order + 1))
            factors[order] = min(max(factor, 0.1), 10 if order == 1 else 2)
        self._error = errors[self._order]
        allowed = [order for order in factors if self._error <= 1 or order <= self._order]
        self._order = max(allowed, key=factors.__getitem__)
        self._step_size = step * min(factors[self._order], 0.7 if self._error > 1 else 10)
