"""Inputs that vary in time."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from acausal.errors import ModelError
from acausal.language.units import to_si


class Table:
    """An input's values at rising times, joined by straight lines and held beyond the ends.

    A repeated time makes a jump. With `hold`, each value lasts until the next time.
    """

    def __init__(self, times: Iterable[Any], values: Iterable[Any], *, hold: bool = False) -> None:
        self.times = np.array([to_si(time, "s", "a table's time") for time in times])
        self.values = list(values)
        self.hold = hold
        if len(self.times) != len(self.values) or not self.values:
            raise ModelError(
                f"A table has {len(self.times)} times and {len(self.values)} values. "
                "Give equally many, and at least one."
            )
        if (np.diff(self.times) < 0).any():
            late = self.times[1:][np.diff(self.times) < 0][0]
            raise ModelError(f"A table's times must rise, but {late:g} s is out of order. Sort it.")


class Signal(Protocol):
    """One input as a function of time, in SI. At a corner it has the later value and slope."""

    name: str

    def at(self, time: float) -> float: ...

    def rate(self, time: float, order: int) -> float: ...


def signal_of(given: Any, unit: str, name: str) -> Signal:
    return Function(given, unit, name) if callable(given) else Polyline(given, unit, name)


class Polyline:
    """A table, with the times of its `corners` and, among those, of its `jumps`."""

    def __init__(self, given: Any, unit: str, name: str) -> None:
        self.name = name
        table = as_table(given, name)
        times, values = table.times, np.array([to_si(v, unit, name) for v in table.values])
        gaps, changes = np.diff(times), np.diff(values)
        is_sloped = (gaps > 0) & (not table.hold)
        slopes = np.concatenate([[0], changes * is_sloped / np.where(is_sloped, gaps, 1), [0]])
        self.jumps = set(times[1:][(changes != 0) & ~is_sloped].tolist())
        # Evenly sampled straight lines differ in slope by round-off alone.
        is_bent = abs(np.diff(slopes)) > 1e-11 * abs(slopes[1:])
        self.corners = sorted(self.jumps.union(times[is_bent].tolist()))
        self._times = times.tolist()
        self._pieces = list(
            zip(
                [self._times[0], *self._times],
                [float(values[0]), *values.tolist()],
                slopes.tolist(),
                strict=True,
            )
        )

    def at(self, time: float) -> float:
        begin, value, slope = self._pieces[bisect.bisect_right(self._times, time)]
        return value + slope * (time - begin)

    def rate(self, time: float, order: int) -> float:
        return self._pieces[bisect.bisect_right(self._times, time)][2] if order == 1 else 0.0


class Function:
    """A Python function of time, whose corners are unknown."""

    def __init__(self, given: Callable[[float], Any], unit: str, name: str) -> None:
        self.name, self._given, self._unit = name, given, unit

    def at(self, time: float) -> float:
        value = self._given(time)
        if isinstance(value, float) and math.isfinite(value):
            return value
        return to_si(value, self._unit, f"{self.name} at t = {time:g} s")

    def rate(self, time: float, order: int) -> float:
        """A derivative by differences on the smoother side, which keeps corners out of it."""
        step = 10.0 ** (-6 / order) * max(1.0, 1e-3 * abs(time))
        near = [self.at(time + k * step) for k in range(-order - 1, order + 2)]
        farther, earlier, *_, later, further = np.diff(near, order)
        if abs(earlier - later) <= 0.1 * abs(earlier):
            return float(earlier + later) / 2 / step**order
        is_later_smoother = abs(further - later) <= abs(earlier - farther) + 1e-3 * abs(later)
        return float(later if is_later_smoother else earlier) / step**order


def varies_in_time(value: Any) -> bool:
    sized = hasattr(value, "__len__") and not isinstance(value, str) and np.ndim(value) > 0
    return callable(value) or isinstance(value, Table | Mapping | list | tuple) or sized


def as_table(given: Any, name: str) -> Table:
    try:
        if isinstance(given, Table):
            return given
        if isinstance(given, Mapping):
            return Table(given.keys(), given.values())
        if hasattr(given, "index") and hasattr(given, "to_numpy") and given.ndim == 1:
            return Table(given.index, given.to_numpy())
        rows = given.to_numpy() if hasattr(given, "to_numpy") else given
        pairs = all(len(row) == 2 for row in rows)
        # Two by two could be either: a tuple is (times, values), and a list holds pairs.
        if len(rows) == 2 and (isinstance(rows, tuple) or not pairs):
            return Table(*rows)
        if pairs:
            return Table([row[0] for row in rows], [row[1] for row in rows])
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None
    except TypeError:
        pass
    raise ModelError(f"{name} is not a table. Give Table(times, values), or (time, value) pairs.")
