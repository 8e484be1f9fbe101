"""Wet fins, cold plates, orifices, and fills that refer to one part."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI
from fluids import discharge_coefficient_to_K
from pytest import approx
from scipy.integrate import solve_bvp

from acausal import Air, Fluid, ModelError, SolverError, System
from acausal_library import exchangers, fluid
from acausal_library.air import AirBoundary, AirFlowBoundary
from acausal_library.exchangers.louvred_fins import AirStrip, LouvredFins
from acausal_library.heatpipes import loop
from acausal_library.thermal import FixedTemperature


@pytest.mark.parametrize("name", ["FC-72", "R1233zd(E)", Fluid("Novec649")])
def test_any_part_completes_its_fluid(name):
    tube = {"length": 1, "diameter": 0.01}
    condenser = exchangers.TubeInTubeCondenser(fluid=name, coolant=name, cells=1, **tube)
    held = fluid.Cell(fluid=name, **tube).fluid, loop.Line(fluid=name, **tube).fluid
    assert Fluid(name).lacking
    assert not any(each.lacking for each in (*held, condenser.fluid, condenser.coolant))


@pytest.fixture(scope="module")
def fins():
    system = System("fins")
    shape = {"rows": 40, "length": 1, "depth": 0.024, "tube_thickness": 2e-3, "fin_height": 0.012}
    fins = system.add("fins", LouvredFins(T_in=303.15, V_flow=1.0, **shape))
    names = "T_in", "W_in", "T_dew", "C", "m_dry", "effectiveness", "contact"
    strip = system.add("strip", AirStrip(share=1, **{name: getattr(fins, name) for name in names}))
    system.connect(strip.port, system.add("wall", FixedTemperature(T=283.15)).port)
    return system.compile()


def marched(point, steps=12):
    """The heat and the condensate, from the wet fin's own equation at each depth."""
    air, htc, m_dry = Air(), point["fins.htc"], point["fins.m_dry"]
    T, W, T_wall, cp = point["fins.T_in"], point["fins.W_in"], point["wall.T"], 1030
    fins, tubes = 2 * 40 / 1.4e-3 * 0.012 * 0.024, 2 * 40 * 0.024 * point["fins.open_share"]
    height, heat = np.linspace(0, 0.006, 21), 0

    def fluxes(T, W, surface):
        return htc * (T - surface), htc / cp * np.maximum(W - air.saturation_ratio(surface), 0)

    def rates(T, W):
        def fin(_, y):
            sensible, water = fluxes(T, W, y[0])
            return [y[1], -2 * (sensible + 2.48e6 * water) / (200 * 1e-4)]

        guess = [T_wall + 0 * height, 0 * height]
        along = solve_bvp(fin, lambda a, b: [a[0] - T_wall, b[1]], height, guess, tol=0.1).sol
        on_fins = np.mean(fluxes(T, W, along((height[1:] + height[:-1]) / 2)[0]), axis=1)
        sensible, water = (fins * on_fins + tubes * np.array(fluxes(T, W, T_wall))) / steps
        return np.array([sensible / (m_dry * cp), water / m_dry, sensible + 2.48e6 * water])

    for _ in range(steps):
        cooled, dried, given = rates(*([T, W] - rates(T, W)[:2] / 2))
        T, W, heat = T - cooled, W - dried, heat + given
    return heat, m_dry * (point["fins.W_in"] - W)


def test_wet_fins_agree_with_the_fin_equation(fins):
    point = fins.steady({"fins.humidity": 0.7})
    assert (point["strip.Q"], point["strip.condensate"]) == approx(marched(point), rel=0.03)


def test_air_never_leaves_past_saturation_or_colder_than_the_wall(fins):
    random = np.random.default_rng(1)
    for humidity, T_wall, V in random.uniform([0.1, 275, 0.01], [1, 300, 1.5], (30, 3)):
        point = fins.steady({"fins.humidity": humidity, "wall.T": T_wall, "fins.V_flow": V})
        W_out = point["fins.W_in"] - point["strip.condensate"] / point["fins.m_dry"]
        assert W_out <= 1.01 * HAPropsSI("W", "T", point["strip.T_out"], "P", 101325, "R", 1)
        assert point["strip.T_out"] >= T_wall
        assert point["strip.condensate"] == 0 or T_wall < point["fins.T_dew"]


def test_frost_gives_a_warning(fins):
    assert "Frost" in fins.steady({"wall.T": 260}).warnings[0]
    assert not fins.steady({"wall.T": 260, "fins.humidity": 0.02}).warnings


def test_air_is_given_once():
    with pytest.raises(ModelError, match="T_air with air_ports=True"):
        exchangers.MicroChannelCoil(fluid="R134a", length=1, T_air=300, air_ports=True)


def test_two_streams_of_air_mix_by_their_dry_mass():
    duct = System("duct")
    states = (288.15, 0.9), (313.15, 0.2)
    feeds = duct.add("feed", [AirFlowBoundary(V_flow=1, T=T, humidity=R) for T, R in states])
    duct.connect(duct.add("out", AirBoundary()).port, *(feed.port for feed in feeds))
    V, h, W = np.transpose(
        [[HAPropsSI(key, "T", T, "P", 101325, "R", R) for key in "VHW"] for T, R in states]
    )
    h, W = (np.average(each, weights=1 / V) for each in (h, W))
    point = duct.compile().steady()
    assert point["out.T_in"] == approx(HAPropsSI("T", "H", h, "P", 101325, "W", W), abs=0.03)
    assert point["out.port.m_flow"] == approx(sum(1 / V), rel=0.002)


def test_an_orifice_loses_what_iso_5167_says():
    line = System("line")
    orifice = line.add("orifice", fluid.Orifice(fluid="PG25", diameter="4 mm", beta=0.5))
    feed = line.add("feed", fluid.FlowBoundary(fluid="PG25", m_flow=0.1))
    line.chain(
        feed.port, orifice, line.add("out", fluid.PressureBoundary(fluid="PG25", p=2e5)).port
    )
    dynamic = (0.1 / (math.pi / 4 * 0.008**2)) ** 2 / (2 * 1023.9)
    expected = discharge_coefficient_to_K(0.008, 0.004, 0.61) * dynamic
    assert line.compile().steady()["orifice.dp"] == approx(expected, rel=1e-3)


def test_a_fill_can_refer_to_some_parts_alone():
    def sealed(chosen, **charge):
        system = System("sealed")
        inner = system.add("inner", System())
        small = inner.add("small", [fluid.Volume(fluid="R134a", volume=1e-3)])[0]
        large = system.add("large", fluid.Volume(fluid="R134a", volume=4e-3))
        valve = system.add("valve", fluid.Valve(fluid="R134a", diameter=0.01))
        system.chain(small, valve, large)
        system.add("charge", fluid.Charge(large.port_a, of=getattr(system, chosen), **charge))
        return system.compile().simulate(0.01).final

    assert sealed("inner", fill=1.1)["charge.inventory"] == approx(1.1 * 1.2253, rel=1e-3)
    assert sealed("large", mass=2 * 1.2253)["charge.fill"] == approx(0.5, rel=1e-3)
    with pytest.raises(ModelError, match="more than the loop can hold"):
        sealed("inner", fill=5.1)
    with pytest.raises(ModelError, match="holds no R134a"):
        sealed("valve", fill=0.5)


def test_glycol_serves_in_a_pumped_circuit():
    circuit, glycol = System("circuit"), {"fluid": "PG25"}
    pump = circuit.add("pump", fluid.Pump(head="0.5 m", V_max="2 L/min", **glycol))
    pipe = circuit.add("pipe", fluid.Channel(length=5, diameter="6 mm", cells=1, **glycol))
    circuit.chain(pump, pipe, closed=True)
    circuit.connect(
        circuit.add("tank", fluid.Accumulator(volume=1e-3, p=2e5, **glycol)).port, pump.port_a
    )
    circuit.connect(circuit.add("wall", FixedTemperature(T=293.15)).port, *pipe.heat)
    model = circuit.compile()
    point = model.steady()
    poiseuille = 128 * 2.466e-3 * 5 * point["pump.V_flow"] / (math.pi * 0.006**4)
    assert point["pipe.dp"] == approx(poiseuille, rel=0.015)
    with pytest.raises(SolverError, match="freezes"):
        model.steady({"wall.T": "-15 degC"})
