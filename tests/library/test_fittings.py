"""Losses, valves, pumps and fans, against `fluids`, CoolProp and closed forms."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import Kv_to_K, dP_from_K

from acausal import ModelError, ModelWarning, System
from acausal_library.exchangers import MicroChannelEvaporator
from acausal_library.fluid import (
    CheckValve,
    Fan,
    FlowBoundary,
    FlowSensor,
    Inertia,
    LocalLoss,
    PressureBoundary,
    Pump,
    StateSensor,
    Tee,
    TeslaValve,
    Valve,
)

WATER = {"fluid": "Water"}
RHO, GRAVITY = PropsSI("D", "T", 293.15, "P", 3e5, "Water"), 9.80665
AREA = math.pi / 4 * 0.01**2


def between_pressures(*parts, fluid="Water", left=None, right=None):
    system = System("line")
    left = system.add("left", PressureBoundary(fluid=fluid, **left or {"p": 3e5}))
    right = system.add("right", PressureBoundary(fluid=fluid, **right or {"p": 3e5}))
    system.chain(left.port, *system.add("part", parts), right.port)
    return system.compile()


def flow(model, dp, **values):
    values = {f"part[0].{name}": value for name, value in values.items()}
    return model.steady({"left.p": 3e5 + dp} | values)["part[0].m_flow"]


def test_local_loss_uses_the_upstream_density():
    ends = {"left": {"p": 6e5, "T": 280}, "right": {"p": 6e5, "x": 0.5}}
    model = between_pressures(LocalLoss(fluid="R134a", diameter=0.01, K=3), fluid="R134a", **ends)
    for dp, state in ((2e4, ("T", 280)), (-2e4, ("Q", 0.5))):
        m_flow = model.steady({"left.p": 6e5 + dp})["part[0].m_flow"]
        rho = PropsSI("D", "P", 6e5, *state, "R134a")
        lost = dP_from_K(3, rho, m_flow / (rho * AREA))
        assert math.copysign(lost, m_flow) == pytest.approx(dp, rel=2e-3)


def test_valve_by_Kv():
    model = between_pressures(Valve(Kv="2 m^3/h", **WATER))
    full = flow(model, 5e4)
    assert dP_from_K(Kv_to_K(2, 0.01), RHO, full / (RHO * AREA)) == pytest.approx(5e4, rel=2e-3)
    assert flow(model, -5e4, opening=0.25) == pytest.approx(-full / 4, rel=1e-4)
    assert flow(model, 5e5, opening=0) == 0
    with pytest.raises(ModelError, match="opening is 50"):
        flow(model, 5e4, opening=50)


def test_valve_characteristic_and_two_shut_in_series():
    first = Valve(diameter=0.01, characteristic=lambda opening: opening**2, **WATER)
    model = between_pressures(first, Valve(diameter=0.01, leak=1e-9, **WATER))
    assert flow(model, 1e4, opening=0.5) == pytest.approx(AREA * (2e4 * RHO / 17) ** 0.5, rel=1e-3)
    shut = model.steady({"left.p": 4e5, "part[0].opening": 0, "part[1].opening": 0})
    assert shut["part[0].m_flow"] == pytest.approx(0, abs=1e-15)


def test_check_valve_cracks_and_blocks():
    model = between_pressures(CheckValve(diameter=0.01, dp_crack="10 kPa", **WATER))
    full = AREA * (2 * RHO * 1e5) ** 0.5
    assert flow(model, 1e5) == pytest.approx(full, rel=1e-3)
    assert 0 < flow(model, 9e3) < 2e-6 * full
    assert 0 < -flow(model, -1e5) < 2e-6 * full
    run = model.simulate(10, {"left.p": lambda t: 3e5 + 1e5 * math.sin(2 * t)})
    assert run["part[0].m_flow"].min() > -2e-6 * full


def test_tesla_valve_has_its_diodicity():
    model = between_pressures(TeslaValve(diameter=0.01, K=5, diodicity=3, **WATER))
    assert flow(model, -3e4) == pytest.approx(-flow(model, 1e4), rel=1e-3)


def test_inertia_gives_the_tanh_of_a_starting_column():
    model = between_pressures(
        Inertia(length=10, diameter=0.01, **WATER), LocalLoss(diameter=0.01, K=20, **WATER)
    )
    run = model.simulate(3, {"left.p": 3.5e5})
    speed = (2 * 5e4 / (20 * RHO)) ** 0.5
    expected = RHO * AREA * speed * np.tanh(run.time * 5e4 / (RHO * 10 * speed))
    assert run["part[0].m_flow"] == pytest.approx(expected, rel=1e-3, abs=1e-7)


def test_pump_follows_its_curve_and_the_affinity_laws():
    points = [(0.1e-3, 9.8), (0.3e-3, 9.0), (0.5e-3, 6.0), (0.7e-3, 1.0)]
    model = between_pressures(Pump(curve=points, efficiency=0.4, **WATER))
    free = model.steady()
    rho = free["part[0].m_flow"] / free["part[0].V_flow"]
    for speed in (1, 0.3):
        for V_flow, head in points:
            rise = rho * GRAVITY * head * speed**2
            point = model.steady({"right.p": 3e5 + rise, "part[0].speed": speed})
            assert point["part[0].V_flow"] == pytest.approx(V_flow * speed, rel=6e-3)
            assert point["part[0].power"] == pytest.approx(point["part[0].V_flow"] * rise / 0.4)


def test_pump_at_rest_and_overpowered():
    model = between_pressures(Pump(head=10, V_max=1e-3, **WATER))
    shut_off = RHO * GRAVITY * 10
    assert flow(model, 0) == pytest.approx(RHO * 1e-3, rel=1e-3)
    assert flow(model, 0, speed=0) == pytest.approx(0, abs=1e-12)
    assert flow(model, shut_off / 4, speed=0) == pytest.approx(RHO * 0.5e-3, rel=1e-3)
    backwards = model.steady({"right.p": 3e5 + 1.25 * shut_off})
    assert backwards["part[0].V_flow"] == pytest.approx(-0.5e-3, rel=3e-3)
    assert backwards["part[0].power"] == 0
    with pytest.raises(ModelError, match="not rev/min"):
        flow(model, 0, speed=2900)
    with pytest.warns(ModelWarning, match="vapour enters the pump"):
        model.steady({"left.T": 420})


def test_fan_meets_the_resistance_of_an_evaporator():
    system = System("door")
    coil = MicroChannelEvaporator(fluid="R134a", length=1, T_air="35 degC", cells=3)
    fan = system.add("fan", Fan(dp_max=150, V_max="3000 m^3/h"))
    feed = system.add("feed", FlowBoundary(fluid="R134a", m_flow=0.05, x=0.1))
    drain = system.add("drain", PressureBoundary(fluid="R134a", p=6e5))
    system.chain(feed.port, system.add("coil", coil), drain.port)
    system.connect(coil.fins.dp, fan.dp)
    system.connect(fan.V_flow, coil.V_air)
    model = system.compile()
    for speed in (1, 0.5):
        point = model.steady({"fan.speed": speed})
        V_flow, dp = point["coil.V_air"], point["coil.fins.dp"]
        assert dp == pytest.approx(150 * (speed**2 - (V_flow * 3600 / 3000) ** 2), rel=2e-3)
        assert point["fan.power"] == pytest.approx(2 * V_flow * dp)
    assert model.steady({"fan.speed": 0})["coil.Q"] < 0.1
    run = model.simulate(100, {"fan.speed": [(5, 0), (10, 0.5), (90, 0.5), (95, 0)]}, rtol=1e-5)
    assert run.at(85)["coil.Q"] == pytest.approx(point["coil.Q"], rel=1e-2)
    assert run.final["fan.V_flow"] < 1e-5


def test_fan_is_blown_backwards():
    system = System("fan")
    system.add("fan", Fan(curve=[(0, "1 mbar"), ("1 m^3/s", 0)], dp=125))
    point = system.compile().steady()
    assert point["fan.V_net"] == pytest.approx(-0.5, rel=1e-3)
    assert point["fan.V_flow"] < 2e-6


def test_tee_mixes_and_sensors_read_it():
    system = System("mixer")
    tee = system.add("tee", Tee(diameter=0.01, **WATER))
    meter = system.add("meter", FlowSensor(**WATER))
    for port, m_flow, T in ((tee.port_a, 0.1, 290), (tee.port_c, 0.3, 330)):
        system.connect(system.add(f"at {T}", FlowBoundary(m_flow=m_flow, T=T, **WATER)).port, port)
    system.connect(tee.port_b, meter.port_a, system.add("probe", StateSensor(**WATER)).port)
    system.connect(meter.port_b, system.add("drain", PressureBoundary(p=3e5, **WATER)).port)
    point = system.compile().steady()
    h = np.dot([0.25, 0.75], PropsSI("H", "T", [290, 330], "P", 3e5, "Water"))
    T, rho = PropsSI(["T", "D"], "H", h, "P", 3e5, "Water")
    assert point["probe.T"] == pytest.approx(T, abs=0.02)
    boiling = PropsSI("T", "P", 3e5, "Q", 0, "Water")
    assert point["probe.subcooling"] == pytest.approx(boiling - T, abs=0.03)
    assert point["meter.V_flow"] == pytest.approx(0.4 / rho, rel=1e-3)
    assert point["tee.dp"] == pytest.approx(0.2 * (0.01 + 0.16) / (2 * rho * AREA**2), rel=2e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Valve(**WATER), "either diameter=... or Kv"),
        (lambda: Valve(Kv=2, **WATER), "Kv = 2 m.*at most"),
        (lambda: CheckValve(diameter=0.01, dp_crack=500, dp_open=400, **WATER), "Raise dp_open"),
        (lambda: Pump(curve=[(0, 1), (1, 2)], **WATER), "does not fall"),
        (lambda: Pump(curve=[(0, 1)], **WATER), "two or more points"),
        (lambda: Pump(curve=[1, 2], **WATER), "not a list of"),
        (lambda: Pump(curve=[(0, "1 bar"), (1, 0)], **WATER), "convertible to m"),
    ],
)
def test_bad_fittings_are_refused(make, message):
    with pytest.raises(ModelError, match=message):
        between_pressures(make()).steady()
