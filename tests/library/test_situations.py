"""Situations in fluid circuits that users of other simulators have reported as failures."""

import math
import random
import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from acausal import Eq, Fluid, ModelError, SolverError, System, Variable, der, stream_flow
from acausal.math import constant, empirical
from acausal_library.fluid import (
    Accumulator,
    Channel,
    Charge,
    FlowBoundary,
    Passage,
    Pipe,
    PressureBoundary,
    Pump,
    Tee,
    Valve,
    Volume,
    complete_fluid,
)
from acausal_library.thermal import EvenLoad, FixedTemperature, Heater

F = {"fluid": "R134a"}


def thermosyphon(seed=None, charged=True, branch=None, fluid="R134a"):
    """Two unequal evaporators in parallel. A seed shuffles every declaration."""
    tube = {"fluid": fluid, "length": 0.5, "diameter": 0.006, "cells": 3}
    parts = {
        "left": branch() if branch else Channel(rise=0.3, **tube),
        "right": branch() if branch else Channel(rise=0.3, **tube),
        "riser": Pipe(fluid=fluid, length=1, diameter=0.01, rise=0.5, cells=2),
        "condenser": Channel(count=4, **tube),
        "downcomer": Pipe(fluid=fluid, length=1, diameter=0.008, rise=-0.5 if branch else -0.8),
        "sink": FixedTemperature(T=293.15),
    }
    left, right, riser, condenser, downcomer, sink = parts.values()
    if not branch:
        parts |= {"low": EvenLoad(left.heat, Q=100), "high": EvenLoad(right.heat, Q=250)}
    if charged:
        parts["charge"] = Charge(riser.port_a, fill=0.5)
    joints = [
        [left.port_b, right.port_b, riser.port_a],
        [riser.port_b, condenser.port_a],
        [condenser.port_b, downcomer.port_a],
        [downcomer.port_b, left.port_a, right.port_a],
        [sink.port, *condenser.heat],
    ]
    named = list(parts.items())
    for items in [named, joints, *joints] if seed is not None else ():
        random.Random(seed).shuffle(items)
    system = System("loop")
    for name, part in named:
        system.add(name, part)
    for ports in joints:
        system.connect(*ports)
    return system


@pytest.fixture(scope="module")
def loop():
    return thermosyphon().compile()


@pytest.mark.parametrize("seed", range(3))
def test_parallel_branches_in_any_order(loop, seed):
    expected, point = loop.steady(), thermosyphon(seed).compile().steady()
    assert point["sink.Q"] == pytest.approx(350, rel=1e-6)
    for name in ("left.m_flow", "right.m_flow", "riser.cell[:].p", "downcomer.cell[:].M"):
        assert point[name] == pytest.approx(expected[name], rel=1e-7)


def test_two_circuits_keep_their_own_charges(loop):
    def both(charged):
        system = System("both")
        system.add("first", thermosyphon())
        system.add("second", thermosyphon(charged=charged))
        return system.compile()

    point = both(True).steady({"second.charge.fill": 0.6})
    for name, fill in (("first", 0.5), ("second", 0.6)):
        alone = loop.steady({"charge.fill": fill})
        assert point[f"{name}.charge.inventory"] == pytest.approx(alone["charge.mass"], rel=1e-9)
        assert point[f"{name}.riser.m_flow"] == pytest.approx(alone["riser.m_flow"], rel=1e-7)
    with pytest.raises(ModelError, match=r"closed loop through second\.left.* has no charge"):
        both(False)


def test_a_parameter_with_no_value_is_named():
    system = System("line")
    system.add("pipe", Pipe(length=1, **F))
    with pytest.raises(ModelError, match=r"No value for pipe\.diameter"):
        system.compile().steady()


def test_drop_fixed_on_both_parallel_branches():
    class FixedDrop(Passage):
        def equations(self):
            yield from super().equations()
            yield Eq(self.dp, constant("1 kPa"), "fixed drop")

    with pytest.raises(ModelError, match="over-determined") as refusal:
        thermosyphon(branch=lambda: FixedDrop(**F)).compile()
    assert "left: 'fixed drop'" in str(refusal.value)
    assert "right: 'fixed drop'" in str(refusal.value)


def test_a_steady_state_stays_put(loop):
    point = loop.steady()
    assert 0 < point["riser.cell[0].x"] < 1
    run = loop.simulate(1000, start=point)
    for name in ("left.m_flow", "riser.cell[0].p", "downcomer.cell[0].M", "high.T_max"):
        assert run[name] == pytest.approx(point[name], rel=1e-7)


def test_an_impossible_solve_leaves_no_trace(loop):
    first = loop.steady()
    with pytest.raises(SolverError, match="no steady state"):
        loop.steady({"high.Q": 1e5})
    with pytest.raises(ModelError, match="fill"):
        loop.steady({"charge.fill": 2})
    assert dict(loop.steady()) == dict(first)


def boiling_line(cells, fluid="R134a", p=7e5, T=288.15):
    system = System("line")
    feed = system.add("feed", FlowBoundary(fluid=fluid, m_flow=0.004, T=T))
    tube = system.add("tube", Channel(fluid=fluid, length=2, diameter=0.006, cells=cells))
    drain = system.add("drain", PressureBoundary(fluid=fluid, p=p))
    system.chain(feed.port, tube, drain.port)
    system.add("load", EvenLoad(tube.heat, Q=400))
    return system


@pytest.mark.parametrize("cells", [1, 2, 3, 50])
def test_any_number_of_cells(cells):
    model = boiling_line(cells).compile()
    for load in (0, 400, 850):
        point = model.steady({"load.Q": load})
        h = PropsSI("H", "P", point["feed.port.p"], "T", 288.15, "R134a") + load / 0.004
        assert point["tube.port_b.h_outflow"] == pytest.approx(h, abs=30)
        assert point["drain.T_in"] == pytest.approx(
            PropsSI("T", "P", 7e5, "H", h, "R134a"), abs=0.05
        )


@pytest.mark.parametrize(("fluid", "p"), [("R134a", 7e5), ("Water", 1e5)])
def test_an_outlet_at_the_edge_of_saturation(fluid, p):
    model, inlet = boiling_line(5, fluid, p).compile(), Fluid(fluid).h(p, 288.15)
    for quality in (0, 1):
        saturated, cp = PropsSI(["H", "C"], "P", p, "Q", quality, fluid)
        for kelvin in (-0.01, -0.001, 0, 0.001, 0.01):
            m_flow = 400 / (saturated + cp * kelvin - inlet)
            point = model.steady({"feed.m_flow": m_flow})
            assert point["tube.Q"] == pytest.approx(400)
            assert Fluid(fluid).x(p, point["tube.cell[4].h"]) == pytest.approx(quality, abs=3e-4)


def test_a_pump_at_rest_then_started():
    system = System("pumped")
    pump = system.add("pump", Pump(head=5, V_max=5e-5, speed=0, **F))
    tube = system.add("tube", Channel(length=2, diameter=0.006, cells=3, **F))
    system.chain(pump, tube, closed=True)
    system.connect(system.add("sink", FixedTemperature(T=293.15)).port, *tube.heat)
    system.connect(system.add("vessel", Accumulator(volume=1e-4, p=8e5, **F)).port, pump.port_a)
    model = system.compile()
    assert model.steady()["pump.m_flow"] == pytest.approx(0, abs=1e-10)
    run = model.simulate(60, {"pump.speed": lambda t: float(5 <= t < 50)})
    assert run.at(4.9)["pump.m_flow"] == pytest.approx(0, abs=1e-8)
    running = model.steady({"pump.speed": 1})["pump.m_flow"]
    assert running > 0.02
    assert run.at(49)["pump.m_flow"] == pytest.approx(running, rel=1e-4)
    assert run.final["pump.m_flow"] == pytest.approx(0, abs=1e-6)


def meter(system, ports):
    """Integrate the mass and energy that enter at some ports."""
    mass = system.add("mass_in", Variable("kg", start=0))
    energy = system.add("energy_in", Variable("J", start=0))
    system.equation(
        Eq(der(mass), empirical(sum(port.m_flow for port in ports), "kg/s")),
        Eq(der(energy), sum(stream_flow(port.h_outflow) for port in ports)),
    )


def test_flow_through_a_tee_reverses():
    system = System("tee")
    tee = system.add("tee", Tee(diameter=0.006, **F))
    pipes = system.add("pipe", [Pipe(length=0.5, diameter=0.006, cells=1, **F) for _ in range(3)])
    ends = [FlowBoundary(m_flow=0, T=280, **F), FlowBoundary(m_flow=0, T=310, **F)]
    ends = system.add("end", [*ends, PressureBoundary(p=12e5, T=295, **F)])
    for end, pipe, port in zip(ends, pipes, (tee.port_a, tee.port_b, tee.port_c), strict=True):
        system.chain(end.port, pipe, port)
    meter(system, [pipe.port_a for pipe in pipes])
    # All three flows vanish together every 2π seconds, and one at a time between.
    flows = {
        "end[0].m_flow": lambda t: 0.02 * math.sin(t),
        "end[1].m_flow": lambda t: 0.02 * math.sin(t / 2),
    }
    run = system.compile().simulate(14, flows)
    assert run["tee.port_c.m_flow"].min() < -0.01 < 0.01 < run["tee.port_c.m_flow"].max()
    T = run["pipe[:].cell[0].T"]
    assert T.min() > 279.99 and T.max() < 310.01 and np.ptp(T) > 15
    U = run["pipe[:].cell[0].U"].sum(axis=1)
    assert U - U[0] == pytest.approx(run["energy_in"], abs=1e-4 * np.ptp(U))


def test_a_heated_cell_behind_a_shut_valve():
    system = System("trap")
    supply = system.add("supply", PressureBoundary(p=6e5, x=0.1, **F))
    valve = system.add("valve", Valve(diameter=0.003, opening=0, **F))
    tube = system.add("tube", Channel(length=1, diameter=0.01, cells=1, **F))
    system.chain(supply.port, valve, tube)
    system.add("load", EvenLoad(tube.heat, Q=20))
    model = system.compile()
    run = model.simulate(200)
    assert not run["valve.m_flow"].any()
    assert run["tube.cell[0].M"] == pytest.approx(run["tube.cell[0].M"][0], rel=1e-12)
    stored = run["tube.cell[0].U"] + run["tube.C_wall"] * run["tube.wall[0].T"]
    # The blend of the two flow directions passes 2.5e-9 kg/s each way.
    assert stored - stored[0] == pytest.approx(20 * run.time, rel=1e-5, abs=1e-3)
    assert run["tube.cell[0].p"][-1] > 9e5
    with pytest.raises(SolverError, match=r"no steady state was found.*tube\.(cell|wall)\[0\]"):
        model.steady()


def test_a_boiling_front_sweeps_over_ten_cells():
    system = boiling_line(12, T=268.15)
    meter(system, [system.tube.port_a, system.tube.port_b])
    period, sweeps = 200, 3
    load = {"load.Q": lambda t: 500 - 380 * math.cos(2 * math.pi * t / period)}
    run = system.compile().simulate(sweeps * period, load | {"tube.C_wall": 10}, rtol=1e-4)
    boiling = (run["tube.cell[:].x"] > 0).sum(axis=1)
    for sweep in range(sweeps):
        assert np.ptp(boiling[run.time // period == sweep]) >= 10
    assert run.steps < 1000 * sweeps
    M = run["tube.cell[:].M"].sum(axis=1)
    assert M - M[0] == pytest.approx(run["mass_in"], abs=1e-7 * M[0])


def test_co2_driven_past_its_critical_point():
    system = System("bottle")
    vessel = system.add("vessel", Volume(fluid="CO2", volume="1 L"))
    system.add("charge", Charge(vessel.port_a, mass=0.467, T_start="0 degC"))
    system.connect(system.add("heater", Heater(Q=100)).port, vessel.heat)
    message = r"At t = (\S+) s, vessel: CarbonDioxide .* 66.4 bar .* its critical pressure"
    with pytest.raises(SolverError, match=message) as failure:
        system.compile().simulate(1000)
    u_limit = PropsSI("U", "D", 467, "P", 0.9 * PropsSI("pcrit", "CO2"), "CO2")
    when = 0.467 * (u_limit - PropsSI("U", "D", 467, "T", 273.15, "CO2")) / 100
    assert float(re.match(message, str(failure.value))[1]) == pytest.approx(when, rel=0.01)


def test_a_missing_viscosity_is_found_at_compile_time_and_can_be_supplied():
    assert "mu_liquid" in Fluid("Acetone").lacking
    with pytest.raises(ModelError, match=r"R21.*mu_liquid="):
        boiling_line(2, "R21", p=1e5).compile()
    supplied = Fluid("Acetone", mu_liquid=3e-4, mu_vapour=8e-6, k_liquid=0.15, k_vapour=0.013)
    point = boiling_line(2, supplied, p=1e5).compile().steady({"load.Q": 0, "feed.m_flow": 1e-3})
    rho = PropsSI("D", "P", 1e5, "T", 288.15, "Acetone")
    assert point["tube.dp"] == pytest.approx(
        128 * 3e-4 * 2e-3 / (math.pi * rho * 0.006**4), rel=5e-3
    )
    point = boiling_line(2, complete_fluid("Acetone"), p=1e5).compile().steady({"load.Q": 900})
    assert 0 < point["tube.cell[1].x"] < 1


def test_two_volumes_joined_directly():
    system = System("pair")
    small, large = system.add("volume", [Volume(volume=V, **F) for V in (1e-3, 2e-3)])
    system.connect(small.port_b, large.port_a)
    system.add("charge", Charge(small.port_a, fill=0.3))
    system.connect(system.add("heater", Heater(Q=50)).port, small.heat)
    run = system.compile().simulate(200)
    M, U = (run[f"volume[:].{name}"].sum(axis=1) for name in "MU")
    assert pytest.approx(run["charge.mass"], rel=1e-9) == M
    assert U - U[0] == pytest.approx(50 * run.time, abs=1)
    assert run["volume[0].M"][-1] < 0.9 * run["volume[0].M"][0]
    # While both are two-phase they are at one temperature, as one vessel would be.
    T = PropsSI("T", "D", M[0] / 3e-3, "U", (U[0] + 1e4) / M[0], "R134a")
    assert run.final["volume[:].T"] == pytest.approx(T, abs=0.05)
