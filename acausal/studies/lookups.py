"""The names and points that a user gives to a study, looked up in its program."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from acausal.compiler.program import Program
from acausal.errors import ModelError, ModelWarning, UnknownNameError, listing
from acausal.results import Point


def name_list(program: Program, names: Any) -> list[str]:
    """One name or several, as a list, with patterns such as 'pipe.cell[:].T' spelled out."""
    flat = program.flat
    listed: list[str] = []
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        text = name if isinstance(name, str) else flat.short_name(flat.find(name))
        listed += flat.matching(text) if "[:]" in text else [text]
    return listed


def unit_of(program: Program, name: str) -> str:
    return program.flat.declarations[program.flat.find(name)].unit


def vector_of(program: Program, point: Any, argument: str = "point") -> np.ndarray:
    """A copy of a point's vector of values, laid out for this program."""
    point = getattr(point, "final", point)
    if not isinstance(point, Point):
        raise ModelError(f"{argument} must be a point, such as model.steady() returns.")
    if point._program is program:
        return point._values.copy()
    from acausal.transfer import transferred

    return transferred(point, program)


def given_in(program: Program, values: np.ndarray) -> dict[int, float]:
    """The settings behind a vector: values that follow neither their default nor their formula."""
    parameters = program.parameters
    known = values[program.addresses.own[parameters.quantities]]
    declared = parameters.quantities < program.flat.declared
    declared &= ~np.isin(parameters.quantities, list(program.driven))
    given: dict[int, float] = {}
    expected = parameters.defaults
    while True:
        same = np.isclose(known, expected, rtol=1e-11, atol=0, equal_nan=True)
        differing = set(parameters.quantities[declared & ~same].tolist()) - given.keys()
        if not differing:
            return given
        tainted = set(differing)
        for quantity in parameters.order:
            if not tainted.isdisjoint(parameters.rules[quantity].arguments):
                tainted.add(quantity)
                differing.discard(quantity)
        given |= {q: float(known[parameters.position[q]]) for q in differing}
        positions, follow = parameters.follow(tuple(sorted(given)))
        expected = parameters.defaults.copy()
        expected[positions] = follow([given[q] for q in sorted(given)]).nonzeros()


def refuse_delays(program: Program, study: str) -> None:
    if program.delay_times.size:
        raise ModelError(
            f"{program.delay_times.parts[0].labels[0]} has a delay, which {study} cannot hold. "
            "Put a few Lag blocks in series in its place, or simulate the model."
        )


def warn_of_samples(program: Program, study: str) -> None:
    if program.sample_starts.size:
        warnings.warn(
            f"{program.sample_starts.parts[0].labels[0]} samples, but {study} holds its output, so "
            "any loop through it is open. Use a continuous block for this study.",
            ModelWarning,
            stacklevel=4,
        )


def position_of(name: str, names: Iterable[str], role: str) -> int:
    listed = list(names)
    if name not in listed:
        raise UnknownNameError(f"{name!r} is not among the {role}: {listing(listed) or 'none'}.")
    return listed.index(name)
