"""Events: their triggers, their assignments, and the guard against chattering."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from acausal.compiler.flatten import Kind
from acausal.compiler.kernel import Stack
from acausal.compiler.program import Program
from acausal.errors import SolverError

MOST_EVENTS = 100_000
_CHATTER_EVENTS = 8


class Assignment(NamedTuple):
    """What one event assigns. A setting gives discrete variables values made of parameters."""

    targets: list[int]
    values: Stack
    is_setting: bool
    is_sampled: bool


def assignment_of(program: Program, row: int) -> Assignment:
    known = program.cache.setdefault("assignments", {})
    if row not in known:
        part, _, output = program.triggers.locate(row)
        event, kinds = part.outputs[output], program.flat.kinds
        reader, quantities = program.for_instance(
            program.triggers, row, [value for _, value in event.assign]
        )
        targets = [int(quantities[slot]) for slot, _ in event.assign]
        read = [quantities[slot] for slot, _ in reader.kernel.columns]
        is_setting = all(kinds[quantity] == Kind.DISCRETE for quantity in targets) and all(
            kinds[quantity] == Kind.PARAMETER for quantity in read
        )
        known[row] = Assignment(targets, Stack([reader]), is_setting, event.is_sampled)
    return known[row]


def event_name(program: Program, row: int) -> str:
    part, instance, output = program.triggers.locate(row)
    return f"{part.labels[instance]}: {part.outputs[output].text}"


class Events:
    """The events of one solve. `span` is the time against which events count as piling up."""

    def __init__(self, program: Program, span: float, active: np.ndarray | None = None) -> None:
        self.program, self._span = program, span
        self.active = np.zeros(program.triggers.size, dtype=bool) if active is None else active
        self.count = 0
        self._times: deque[float] = deque(maxlen=_CHATTER_EVENTS)
        self._leaving: dict[int, float] = {}

    def _true(self, values: np.ndarray) -> np.ndarray:
        return self.program.triggers(values) != 0

    def take_due(self, values: np.ndarray) -> list[int]:
        """The events whose triggers have become true, which from now on count as fired."""
        earlier, self.active = self.active, self._true(values)
        return np.flatnonzero(self.active > earlier).tolist()

    def settle(self, values: np.ndarray) -> list[str]:
        """Apply the settings whose triggers are already true; name those that changed a value."""
        changed = []
        for row in np.flatnonzero(self._true(values)).tolist():
            assignment = assignment_of(self.program, row)
            where, new = self.program.addresses.own[assignment.targets], assignment.values(values)
            if assignment.is_setting and (values[where] != new).any():
                values[where] = new
                changed.append(event_name(self.program, row))
        return changed

    def assigned(self, rows: list[int], values: np.ndarray) -> dict[int, float]:
        """The new values that some events give, all computed from the old ones."""
        new: dict[int, float] = {}
        for row in rows:
            assignment = assignment_of(self.program, row)
            new.update(zip(assignment.targets, assignment.values(values).tolist(), strict=True))
        return new

    def note(self, row: int, now: float) -> None:
        """Count an event that the clock did not call for."""
        self.count += 1
        self._times.append(now)
        self._leaving.pop(row, None)
        if len(self._times) == _CHATTER_EVENTS and now - self._times[0] < 1e-6 * self._span:
            raise self.endless(row, now, "chatters")
        if self.count > MOST_EVENTS:
            raise self.endless(row, now, f"passed the limit of {MOST_EVENTS:,} events")

    def pace(self, now: float) -> float:
        """How soon another event may follow one just now. A bounce can be below any tolerance."""
        times = self._times
        return times[-1] - times[-2] if len(times) > 1 and times[-1] == now else math.inf

    def expect_release(self, row: int, by: float) -> None:
        """Note that an event has turned the states back, so its trigger will soon be false."""
        self._leaving[row] = by

    def check_release(self, now: float) -> None:
        """A trigger that was never seen false again hides bounces that are below the tolerance."""
        for row, by in list(self._leaving.items()):
            if not self.active[row]:
                del self._leaving[row]
            elif now > by:
                raise self.endless(row, now=self._times[-1], problem="chatters")

    def endless(self, row: int, now: float, problem: str) -> SolverError:
        return SolverError(
            f"{event_name(self.program, row)} {problem} at t = {now:.6g} s. Add hysteresis, or a "
            "state of rest in which the event stops."
        )
