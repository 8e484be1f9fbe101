"""Seeded thermosyphons that make physical sense, solved with no guesses."""

from __future__ import annotations

import functools
import math
import statistics
import time
import warnings
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from harness import Row, show

from acausal import Fluid, Input, Model, Parameter, Point, Run, SolverError, System
from acausal_library.fluid import Channel, Charge, Pipe
from acausal_library.thermal import Convection, Heater

FLUIDS = ("Water", "Ethanol", "Methanol", "Ammonia", "Butane", "R134a", "R22", "R1234ze(E)", "CO2")
CELLS = 6


class Loop(NamedTuple):
    fluid: str
    branches: int
    values: dict[str, float]


@functools.cache
def thermosyphon(fluid: str, branches: int) -> Model:
    """Heated branches side by side, a riser, a level condenser and a downcomer."""
    loop = System("loop")
    bore, height, heated, incline, cooled = (
        loop.add(name, Parameter(unit, default=0.5))
        for name, unit in zip(
            ("bore", "height", "heated", "incline", "cooled"),
            ("m", "m", "m", "1", "m"),
            strict=True,
        )
    )
    T_sink = loop.add("T_sink", Input("K", default=288.15))
    G = loop.add("G", Input("W/K", default=1))
    main, lift = bore * math.sqrt(branches), heated * incline
    riser = Pipe(fluid=fluid, diameter=main, length=height, rise=height, K=1)
    condenser = Channel(fluid=fluid, diameter=main, length=cooled, cells=CELLS)
    drop = height + lift
    downcomer = Pipe(fluid=fluid, diameter=main, length=drop + 0.2, rise=-drop, K=2, cells=4)
    loop.chain(
        loop.add("riser", riser), loop.add("condenser", condenser), loop.add("downcomer", downcomer)
    )
    sinks = loop.add("sink", [Convection(G=G / CELLS, T=T_sink) for _ in range(CELLS)])
    for sink, wall in zip(sinks, condenser.heat, strict=True):
        loop.connect(sink.port, wall)
    for index in range(branches):
        load = loop.add(f"load{index}", Input("W", default=0))
        branch = Channel(fluid=fluid, diameter=bore, length=heated, rise=lift, cells=CELLS)
        loop.chain(downcomer, loop.add(f"branch{index}", branch), riser)
        heaters = loop.add(f"heater{index}", [Heater(Q=load / CELLS) for _ in range(CELLS)])
        for heater, wall in zip(heaters, branch.heat, strict=True):
            loop.connect(heater.port, wall)
    charge = loop.add("charge", Charge(riser.port_a, fill=0.5, T_start=T_sink))
    loop.expose(fill=charge.fill, Q_out=condenser.Q, inventory=charge.inventory, mass=charge.mass)
    return loop.compile()


def draw(seed: int) -> Loop:
    """A loop whose load is 3 to 40 % of what gravity could drive through it as dry vapour."""
    random = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    name, branches = FLUIDS[random.integers(len(FLUIDS))], int(random.integers(1, 5))
    fluid = Fluid(name)
    bore, height, heated = spread(3e-3, 20e-3), spread(0.2, 3), spread(0.1, 1.5)
    cooled, fill = spread(0.5, 2) * heated + 0.3, random.uniform(0.3, 0.8)
    hottest = min(353.15, fluid.T_crit - 18)
    T_vapour = (
        random.uniform(hottest - 50, hottest) if hottest > 330 else hottest - random.uniform(0, 15)
    )
    lift = random.uniform(4, 20)
    p = fluid.p_sat(T_vapour)
    rho_v, h_fg = fluid.rho_v(p), fluid.h_fg(p)
    head = min(0.5 * fill * (fluid.rho_l(p) - rho_v) * 9.81 * height, 0.3 * p)
    losses = 0.04 * (heated + height + cooled) / bore + 5
    most = math.sqrt(2 * rho_v * head / losses) * math.pi / 4 * bore**2 * h_fg
    # Neither wall may need a flux that boiling or condensation cannot carry.
    walls = math.pi * bore * min(1e5 * heated, 1e4 * cooled / math.sqrt(branches))
    load = min(spread(0.03, 0.4) * most, walls)
    loads = load * random.uniform(0.4, 1, branches)
    values = {
        "bore": bore,
        "height": height,
        "heated": heated,
        "incline": float(random.choice([0, 1, random.uniform()])),
        "cooled": cooled,
        "fill": fill,
        "T_sink": T_vapour - lift,
        "G": loads.sum() / lift * 2,
    }
    return Loop(name, branches, values | {f"load{i}": q for i, q in enumerate(loads.tolist())})


def solve(loop: Loop) -> Point:
    """The steady state, with its energy and its mass checked."""
    with warnings.catch_warnings(action="ignore"):
        point = thermosyphon(loop.fluid, loop.branches).steady(loop.values)
    load = sum(loop.values[f"load{index}"] for index in range(loop.branches))
    assert abs(point["Q_out"] + load) < 1e-6 * load
    assert abs(point["inventory"] - point["mass"]) < 1e-8 * point["mass"]
    return point


def start_up(loop: Loop, progress: Callable[[float], None] | None = None) -> Run:
    """The first five minutes from rest, with the charge checked throughout."""
    with warnings.catch_warnings(action="ignore"):
        model = thermosyphon(loop.fluid, loop.branches)
        run = model.simulate(300, loop.values, progress=progress)
    assert abs(run["inventory"] / run["mass"] - 1).max() < 1e-10
    return run


def start_ups(count: int = 100, most_seconds: float = 15) -> Row:
    """Water under vacuum geysers, and a few loops overheat before they circulate."""
    outcomes = Counter[str]()
    for seed in range(count):
        deadline = time.perf_counter() + most_seconds

        def limit(_: float, deadline: float = deadline) -> None:
            if time.perf_counter() > deadline:
                raise TimeoutError

        try:
            start_up(draw(seed), limit)
            outcomes["finish"] += 1
        except TimeoutError:
            outcomes[f"take over {most_seconds:g} s"] += 1
        except SolverError as error:
            outcomes["overheat" if "above its range" in str(error) else "fail"] += 1
    measured = "; ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common())
    return Row(f"{count} random loops, 300 s from rest", measured, "", None)


def run(count: int = 500) -> list[Row]:
    times, failed = [], []
    for seed in range(count):
        loop = draw(seed)
        thermosyphon(loop.fluid, loop.branches)
        start = time.perf_counter()
        try:
            solve(loop)
        except SolverError as error:
            failed.append(seed)
            print(f"Seed {seed}, {loop.fluid}: {error}")
        times.append(time.perf_counter() - start)
    measured = f"{count - len(failed)} of {count}; median {statistics.median(times):.2f} s"
    return [
        Row("Random loops that converge from rest", measured, "99 %", len(failed) <= count / 100)
    ]


if __name__ == "__main__":
    show(run())
    show([start_ups()])
