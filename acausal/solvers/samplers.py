"""The discrete variables of a sampled model at a steady state: no sample changes them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from acausal.compiler.flatten import Kind
from acausal.compiler.program import Program
from acausal.errors import SolverError, listing
from acausal.solvers.events import Events, assignment_of

_TOLERANCE = 1e-8
_MOST_ITERATIONS, _MOST_HALVINGS = 60, 24
MOST_DISCRETES = 400


def _sampled_rows(program: Program) -> list[int]:
    rows = range(program.triggers.size if program.sample_starts.size else 0)
    return [row for row in rows if assignment_of(program, row).is_sampled]


def _sampled(program: Program) -> list[int]:
    assigned = {q for row in _sampled_rows(program) for q in assignment_of(program, row).targets}
    return sorted(q for q in assigned if program.flat.kinds[q] == Kind.DISCRETE)


def sampled_discretes(program: Program) -> list[int]:
    """The addresses of the discrete variables that samples assign."""
    return program.addresses.own[_sampled(program)].tolist()


def settle_samplers(
    program: Program, values: np.ndarray, solve: Callable[[np.ndarray], None]
) -> None:
    """Newton's method, in place. `solve` finds the steady state from a nearby one.

    One that no equation reads and that never settles, such as a count, keeps its start.
    """
    quantities, rows, own = _sampled(program), _sampled_rows(program), program.addresses.own
    if not quantities:
        return
    if len(quantities) > MOST_DISCRETES:
        raise SolverError(
            f"{program.flat.name} has {len(quantities)} sampled variables; a steady solve's limit "
            f"is {MOST_DISCRETES}. Simulate it instead."
        )
    where, ticks = own[quantities], own[program.quantities_at(program.sample_starts, 0)]
    is_read = np.isin(where, program.residuals.gather)

    def changes(held: np.ndarray, near: np.ndarray) -> np.ndarray:
        """What one more sample would add to each."""
        values[:] = near
        values[where] = held
        if (held != near[where])[is_read].any():
            solve(near)
        values[ticks] = 1
        holds = program.triggers(values) != 0
        new = Events(program, 1.0).assigned([row for row in rows if holds[row]], values)
        values[ticks] = 0
        return np.array([new.get(q, old) for q, old in zip(quantities, held, strict=True)]) - held

    for _ in range(_MOST_ITERATIONS):
        near = values.copy()
        held = near[where]
        change = changes(held, near)
        scale = np.maximum(np.maximum(abs(held), abs(held + change)), 1e-3)
        slopes = np.array([changes(held + nudge, near) - change for nudge in 1e-6 * np.diag(scale)])
        slopes = 1e6 * slopes.T / scale[:, None]
        slopes[abs(slopes) < 1e-7] = 0
        counts = is_read | slopes.any(axis=1)
        miss = change / scale * counts
        if abs(miss).max() <= _TOLERANCE:
            values[:] = near
            return
        # Trials are judged by their own Newton step, which no equation's scale distorts.
        weights = counts / np.maximum(abs(slopes).max(axis=1), 1e-7)
        inverse = -np.outer(scale, weights / scale) * np.linalg.pinv(
            slopes * weights[:, None], 1e-13
        )
        step = inverse @ change
        sizes = np.maximum(scale, abs(held + step))
        for halvings in range(_MOST_HALVINGS):
            with contextlib.suppress(SolverError):
                left = inverse @ changes(held + step / 2**halvings, near)
                if np.linalg.norm(left / sizes) <= np.linalg.norm(step / sizes):
                    break
        else:
            values[:] = near
            changes(held + 1e-3 * step, near)
    restless = np.array(quantities)[~(abs(miss) <= _TOLERANCE)].tolist()
    raise SolverError(
        f"{program.flat.name}: no steady state was found, because each sample goes on changing "
        f"{listing(map(program.flat.name_of, restless))}. Simulate it instead."
    )
