"""The transients that `simulation.py` times. They use only what the first release had.

Run as a script, it reads a case's name from each line of its input and prints one timed run.
"""

from __future__ import annotations

import functools
import json
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import acausal
from acausal import Discrete, Eq, Fluid, Input, Model, System, Table, Variable, When, der, native
from acausal import time as clock
from acausal.math import clip, constant, sin
from acausal_library.exchangers import AirCooledCondenser
from acausal_library.fluid import Charge, Pipe
from acausal_library.rigs.backplane import backplane, door
from acausal_library.rigs.data_hall import data_hall
from acausal_library.rigs.lhp_tang import lhp_tang
from acausal_library.rigs.php_slug import php_slug

HOUR = 3600


def free_cooler() -> System:
    """The backplane's door, with an air-cooled condenser on the roof."""
    fluid, loop = Fluid("R134a"), System("free cooler")
    outside = loop.add("T_outside", Input("K", default="10 degC"))
    inside = loop.add("evaporator", door(fluid, 8, humidity=0.15))
    coil = {"tubes": 40, "length": 1, "V_air": 1.2, "cells": 8}
    condenser = loop.add("condenser", AirCooledCondenser(fluid=fluid, T_air=outside, **coil))
    riser = Pipe(fluid=fluid, diameter=0.016, length=3, rise=2, cells=2, K=1.5)
    downcomer = Pipe(fluid=fluid, diameter=0.014, length=4.58, rise=-3.58, cells=4, K=220)
    pipes = loop.add("riser", riser), loop.add("downcomer", downcomer)
    loop.chain(inside, pipes[0], condenser, pipes[1], closed=True)
    loop.add("filling", Charge(inside.port_a, fill=0.4))
    loop.expose(Q=inside.Q)
    return loop


def weather(hours: int) -> Table:
    """A made-up temperate year: seasons, days, and a few days' memory of chance."""
    times, chance = np.arange(hours + 1), np.random.default_rng(0).normal(size=hours + 1)
    fronts = np.convolve(0.5 * chance, 0.98 ** np.arange(200))[: hours + 1]
    cycles = 8 * np.cos(2 * np.pi * times / 8760) + 4 * np.cos(2 * np.pi * times / 24)
    return Table(HOUR * times, 283.15 - cycles + fronts)


def digital_loop() -> System:
    """A block and its sensor under a PI controller that samples each second."""

    loop = System("digital")
    T, sensed = (loop.add(name, Variable(start=293.15)) for name in ("T", "sensed"))
    heat, summed, due = (loop.add(name, Discrete(start=0)) for name in ("heat", "summed", "due"))
    loop.equation(Eq(500 * der(T), heat - 5 * (T - 293.15)), Eq(3 * der(sensed), T - sensed))
    error = 303.15 + 2 * sin(clock / constant("20 s")) - sensed
    law = {heat: clip(60 * error + summed, 0, 300), summed: clip(summed + error, 0, 300)}
    if hasattr(acausal, "sample"):
        loop.equation(When(acausal.sample(1, 1), law))
    else:
        loop.equation(When(clock / constant("1 s") >= due + 1, law | {due: due + 1}))
    return loop


class Case(NamedTuple):
    build: Callable[[], System]
    duration: float
    values: dict[str, Any]
    is_from_steady: bool
    output: str


STEPS = {"load": Table([600 * i for i in range(6)], (10, 40, 120, 20, 80, 10), hold=True)}
CASES = {
    "backplane step": Case(backplane, 600, {"T_air": 313.15}, True, "Q_water"),
    "backplane rest": Case(backplane, 600, {}, False, "Q_water"),
    "hall": Case(data_hall, 600, {"T_air": 311.15}, True, "Q_water"),
    "tang steady": Case(lhp_tang, HOUR, STEPS, True, "T_source"),
    "tang rest": Case(lhp_tang, HOUR, STEPS, False, "T_source"),
    "slug": Case(php_slug, 10, {}, False, "pipe.evaporator.T"),
    "week": Case(free_cooler, 168 * HOUR, {"T_outside": weather(168)}, True, "Q"),
    "year": Case(free_cooler, 8760 * HOUR, {"T_outside": weather(8760)}, True, "Q"),
    "digital": Case(digital_loop, 200, {}, False, "T"),
}


@functools.cache
def prepared(name: str) -> tuple[Model, Any]:
    """The model, with its machine code built, and its start."""
    case = CASES[name]
    model = case.build().compile()
    first = {key: v.values[0] for key, v in case.values.items() if isinstance(v, Table)}
    start = model.steady(first) if case.is_from_steady else None
    for _ in range(2):
        model.simulate(min(case.duration / 3, 6 * HOUR), case.values, start=start)
        native.compile_all()
    return model, start


def timed(name: str, rtol: float = 1e-6) -> dict[str, Any]:
    """The seconds that a run takes, and its output at 201 even times."""
    case, (model, start) = CASES[name], prepared(name)
    begin = time.perf_counter()
    run = model.simulate(case.duration, case.values, start=start, rtol=rtol)
    seconds = time.perf_counter() - begin
    even = run[case.output][run.time.searchsorted(np.linspace(0, case.duration, 201))]
    return {"seconds": seconds, "output": even.tolist(), "idas": getattr(run, "idas_share", 0)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(timed(*json.loads(line))), flush=True)
