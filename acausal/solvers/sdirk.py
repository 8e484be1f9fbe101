"""A one-step method for short stretches, such as those between the samples of a controller.

A multistep method loses its history at each jump and restarts from tiny steps. This L-stable
Runge-Kutta method needs only the states. Its steps are the stretch over a power of two, so that
their factorisations serve for many stretches.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acausal.compiler.program import Program
from acausal.solvers.dae import Dae, choose_states
from acausal.solvers.problem import Equations, Solve
from acausal.solvers.track import SetTime

# Hairer and Wanner's SDIRK of order 4, with an embedded method of order 3.
GAMMA = 1 / 4
STAGES = [
    np.array(row)
    for row in (
        [],
        [1 / 2],
        [17 / 50, -1 / 25],
        [371 / 1360, -137 / 2720, 15 / 544],
        [25 / 24, -49 / 48, 125 / 16, -85 / 12],
    )
]
_TO_THE_END = [3 / 4, 1 / 4, 9 / 20, 1 / 2, 0]
_ERROR = np.append(STAGES[-1], GAMMA) - [59 / 48, -17 / 96, 225 / 32, -85 / 12, 0]
_ORDER = 4

# Beyond this many steps IDAS is quicker.
_MOST_ATTEMPTS, _DEEPEST = 12, 5
_LONGEST_PAUSE = 15
_MOST_ITERATIONS = 7
_MOST_AGE = 40
_NEWTON_TOLERANCE = 0.25
_LEAST_CONTRACTION = 0.05
_SLOW_CONTRACTION = 0.2
# A state's correction that is slow to shrink may be this share of its tolerance, or of its move.
_HARMLESS, _HARMLESS_LAG = 1e-3, 0.003


class Jacobian:
    """The derivatives at one point, and their factorisation for each step size."""

    def __init__(self, dae: Dae, equations: Equations, sizes: np.ndarray) -> None:
        self.dae, self.equations = dae, copy.copy(equations)
        self.states = np.flatnonzero(dae.is_state)
        self.equations.differentiate()
        self.scale = np.maximum(abs(equations.values[: dae.size]), sizes)
        self.by_rates = self.equations.by_rates()
        self._factors: dict[float, Solve | None] = {}

    def solver(self, rate: float) -> Solve | None:
        # Stretches of one length differ by the clock's round-off.
        rate = float(f"{rate:.8g}")
        if rate not in self._factors:
            self._factors[rate] = self.equations.factor(self.dae.weights(rate), self.scale)
        return self._factors[rate]


class Memory(NamedTuple):
    """What one stretch hands to the next, to make it quick."""

    jacobian: Jacobian | None = None
    depth: int = 0
    age: int = 0
    failures: int = 0
    pause: int = 0
    """How many stretches to leave to IDAS before trying again."""

    def after_failure(self) -> Memory:
        return Memory(failures=self.failures + 1, pause=min(2**self.failures - 1, _LONGEST_PAUSE))


class Sdirk:
    """Steps a vector of values in place."""

    def __init__(self, program: Program, values: np.ndarray, rtol: float) -> None:
        self.program, self.values, self.rtol = program, values, rtol
        size = program.addresses.size
        self._unknowns, self._rates = values[:size], values[size : 2 * size]
        self._equations: dict[Dae, Equations] = {}
        self._slopes = np.zeros((len(STAGES), size))
        self._last_residual = self._last_step = np.zeros(size)
        self._iterations = 0
        self._stages = np.zeros((len(STAGES) + 1, len(values)))

    def advance(
        self,
        begin: float,
        end: float,
        memory: Memory,
        sizes: np.ndarray,
        set_time: SetTime,
        is_quiet: Callable[[float, np.ndarray], bool],
    ) -> Memory | None:
        """Cover one stretch, or return None. `is_quiet` is shown each step's end and stages."""
        (jacobian, depth, age), span = memory[:3], end - begin
        self._set_time, self._sizes = set_time, sizes
        done, first_depth = 0.0, None
        for _ in range(_MOST_ATTEMPTS):
            size, start = span / 2**depth, self._stages[0]
            start[:] = self.values
            reached = end if done + 0.5**depth == 1 else begin + done * span + size
            if jacobian is None:
                set_time(self.values, begin + done * span)
                jacobian, age = self._differentiate(memory.jacobian), 0
            self._iterations = 0
            error = self._attempt(jacobian, reached, size)
            if error is None or not error <= 1:
                self.values[:] = start
                if error is None and age:
                    jacobian = None
                    continue
                depth += 2 if error is None or not error < 2**_ORDER else 1
                if depth > _DEEPEST:
                    return None
                continue
            self._stages[-1] = self.values
            if not is_quiet(reached, self._stages):
                return None
            done, age = done + 0.5**depth, age + 1
            easy = depth > 0 and error < 0.6 * 0.5**_ORDER
            if first_depth is None:
                first_depth = depth - easy
            if self._iterations > 1.8 * len(STAGES) or age > _MOST_AGE:
                jacobian = None
            if done == 1:
                return Memory(jacobian, first_depth, age)
            if easy and done % 0.5 ** (depth - 1) == 0:
                depth -= 1
        return None

    def _differentiate(self, earlier: Jacobian | None) -> Jacobian:
        dae = choose_states(self.program, self.values, earlier.dae if earlier else None)
        if dae not in self._equations:
            self._equations[dae] = Equations(dae.dynamic, self.values)
        return Jacobian(dae, self._equations[dae], self._sizes)

    def _attempt(self, jacobian: Jacobian, end: float, size: float) -> float | None:
        """One step's error over its tolerance, or None if the iteration failed."""
        rate, states = 1 / (GAMMA * size), jacobian.states
        if (solve := jacobian.solver(rate)) is None:
            return None
        start, slopes = self._unknowns.copy(), self._slopes
        tolerance = self.rtol * np.maximum(abs(start), self._sizes)
        weights = 1 / np.where(
            jacobian.dae.is_state, tolerance, 10 * np.maximum(tolerance, self.rtol * jacobian.scale)
        )
        for index, row in enumerate(STAGES):
            rates = rate * (self._unknowns - start - size * (row @ slopes[:index]))
            # The last stage's residual is zero, so that of new rates needs no evaluation.
            residual = jacobian.by_rates(rates - self._rates) if index else None
            self._rates[:] = rates
            self._set_time(self.values, end - _TO_THE_END[index] * size)
            if not self._stage(jacobian.equations, solve, residual, rate, weights):
                return None
            slopes[index], self._stages[index + 1] = self._rates, self.values
        harmless = np.maximum(_HARMLESS * tolerance, _HARMLESS_LAG * abs(self._unknowns - start))
        if self._is_stuck(jacobian, solve, rate, harmless[states]):
            return None
        if not states.size:
            return 0.0
        # The raw estimate is far too large for stiff modes; the step's own matrix damps those.
        error = solve(jacobian.by_rates(_ERROR @ slopes) / GAMMA)[states] / tolerance[states]
        return math.sqrt(error @ error / len(error))

    def _is_stuck(
        self, jacobian: Jacobian, solve: Solve, rate: float, harmless: np.ndarray
    ) -> bool:
        """Whether a residual or a state resists correction twice running.

        Once a stiff branch has been left, the kept derivatives make every correction too small.
        Each is then within the tolerance, while the state stays behind.
        """
        equations, states = jacobian.equations, jacobian.states
        residual, step = self._last_residual, self._last_step
        stalled = slow = np.array(True)
        for _ in range(2):
            earlier, residual = residual, equations.residual()
            before, step = step[states], solve(residual)
            self._unknowns -= step
            self._rates -= rate * step
            stalled = stalled & equations.stalled(earlier, residual)
            least = np.maximum(_SLOW_CONTRACTION * abs(before), harmless)
            slow = slow & (step[states] * np.sign(before) > least)
            if not (stalled.any() or slow.any()):
                return False
        return True

    def _stage(
        self,
        equations: Equations,
        solve: Solve,
        predicted: np.ndarray | None,
        rate: float,
        weights: np.ndarray,
    ) -> bool:
        previous = math.inf
        for iteration in range(_MOST_ITERATIONS):
            free = predicted is not None and not iteration
            residual = equations.residual() if predicted is None or iteration else predicted
            step = solve(residual)
            self._last_residual, self._last_step = residual, step
            self._unknowns -= step
            self._rates -= rate * step
            self._iterations += not free
            step = step * weights
            size = math.sqrt(step @ step / max(len(step), 1))
            contraction = max(size / previous, _LEAST_CONTRACTION) if iteration else 1.0
            if not free and size * min(1.0, contraction) < _NEWTON_TOLERANCE:
                return True
            if not math.isfinite(size) or (
                iteration > (predicted is not None) and contraction > 0.8
            ):
                return False
            previous = max(size, 1e-300)
        return False
