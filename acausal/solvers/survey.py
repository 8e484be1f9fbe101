"""The jumps and features of a function of time that can only be sampled."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]

SAMPLE_SECONDS = 0.19
FEWEST_SAMPLES, MOST_SAMPLES = 2_000, 500_000
_DEGREE = 4
_MISFIT = 1e-3
_GOLDEN = (math.sqrt(5) - 1) / 2


class Survey(NamedTuple):
    jumps: list[tuple[float, float]]
    """The last instant before each jump, and the first after it."""
    seams: np.ndarray
    """Between two of these times the function is as plain as a polynomial."""
    is_complete: bool
    """Whether the samples were closer than the jumps."""


def survey(curve: Curve, begin: float, end: float, spacing: float, rtol: float) -> Survey:
    """Sample at about `spacing`, and more finely where jumps come as often as that."""
    count = min(max(math.ceil((end - begin) / spacing), 2 * _DEGREE), MOST_SAMPLES)
    while True:
        # An uneven grid cannot keep in step with a periodic signal.
        shares = np.arange(count + 1.0)
        shares[1:-1] += 0.3 * (shares[1:-1] * _GOLDEN % 1 - 0.5)
        grid = np.append(begin + (end - begin) / count * shares[:-1], end)
        samples = curve(grid)
        where = _steep_intervals(samples)
        # A few tell whether the jumps are crowded, before the work of locating them all.
        close = where[1:][np.diff(where) <= 2]
        tried = close[:: max(1, len(close) // 40)]
        is_crowded = len(_locate_jumps(curve, grid, samples, tried)[0]) > max(4, len(tried) / 4)
        if not is_crowded or count >= MOST_SAMPLES:
            break
        count = min(4 * count, MOST_SAMPLES)
    where, before, after, heights = _locate_jumps(curve, grid, samples, where)
    smooth = np.diff(samples)
    smooth[where] -= heights
    floor = 0.1 * rtol * abs(samples).max()
    seams = _seams(grid, np.concatenate([[0], np.cumsum(smooth)]), floor)
    return Survey(list(zip(before.tolist(), after.tolist(), strict=True)), seams, not is_crowded)


def _steep_intervals(samples: np.ndarray) -> np.ndarray:
    change, spread = abs(np.diff(samples)), np.ptp(samples)
    padded = np.concatenate([[0], change, [0]])
    odd = change > 2 * np.minimum(padded[:-2], padded[2:]) + 1e-9 * spread
    return np.flatnonzero(odd | (change > 0.2 * spread))


def _locate_jumps(
    curve: Curve, grid: np.ndarray, samples: np.ndarray, where: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Those intervals that hold a jump, the instants on either side of it, and its height."""
    low, high, left, right = grid[where], grid[where + 1], samples[where], samples[where + 1]
    for _ in range(80):
        if not where.size or (np.nextafter(low, math.inf) >= high).all():
            break
        middle = (low + high) / 2
        value = curve(middle)
        early = abs(value - left) > abs(right - value)
        low, left = np.where(early, low, middle), np.where(early, left, value)
        high, right = np.where(early, middle, high), np.where(early, value, right)
        sharp = abs(right - left) > 0.1 * abs(samples[where + 1] - samples[where])
        where, low, high, left, right = (array[sharp] for array in (where, low, high, left, right))
    return where, low, high, right - left


def _seams(grid: np.ndarray, samples: np.ndarray, floor: float) -> np.ndarray:
    """Halve the span until a polynomial fits each piece, to a share of that piece's own bend."""
    first, last = np.array([0]), np.array([len(grid) - 1])
    seams = [np.empty(0)]
    while first.size:
        width = int((last - first).max())
        index = np.minimum(first[:, None] + np.arange(width + 1), last[:, None])
        times, values = grid[index], samples[index]
        is_rough = _misfit(times, values, last - first, _DEGREE) > np.maximum(
            floor, _MISFIT * _misfit(times, values, last - first, 1)
        )
        first, last, times = first[is_rough], last[is_rough], times[is_rough]
        if width < 4 * _DEGREE:
            seams += [times.ravel(), (times[:, 1:] + times[:, :-1]).ravel() / 2]
            break
        middle = (first + last) // 2
        seams.append(grid[middle])
        first, last = np.append(first, middle), np.append(middle, last)
    return np.unique(np.concatenate(seams))


def _misfit(times: np.ndarray, values: np.ndarray, counts: np.ndarray, degree: int) -> np.ndarray:
    """Each row's largest distance from a polynomial through some of its points."""
    chosen = np.outer(counts, np.arange(degree + 1)) // degree
    nodes, differences = (np.take_along_axis(array, chosen, 1) for array in (times, values))
    for level in range(1, degree + 1):
        gaps = nodes[:, level:] - nodes[:, :-level]
        differences[:, level:] = np.diff(differences[:, level - 1 :]) / gaps
    fitted = differences[:, -1:]
    for level in reversed(range(degree)):
        fitted = fitted * (times - nodes[:, [level]]) + differences[:, [level]]
    return abs(values - fitted).max(axis=1)
