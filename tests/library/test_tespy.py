"""An open boiling line and a condenser, against TESPy on the same equations."""

import math

import numpy as np
import pytest
from tespy.components import MovingBoundaryHeatExchanger, SimpleHeatExchanger, Sink, Source
from tespy.connections import Connection
from tespy.networks import Network
from tespy.tools import UserDefinedEquation
from tespy.tools.fluid_properties import v_mix_ph

from acausal import System
from acausal.math import constant
from acausal_library.correlations import homogeneous_void
from acausal_library.exchangers import TubeInTubeCondenser
from acausal_library.fluid import Channel, FlowBoundary, PressureBoundary
from acausal_library.thermal import EvenLoad

CELLS, LENGTH, BORE, DARCY = 8, 4.0, 0.006, 0.02
M_FLOW, T_IN, P_OUT, LOAD = 0.015, 283.15, 6e5, 2400.0
G = M_FLOW / (math.pi / 4 * BORE**2)


def solved(network):
    network.iterinfo = False
    network.solve("design")
    network.assert_convergence()


def tespy_line():
    """TESPy's heaters in series, each given one cell's friction and acceleration."""

    def momentum(ude):
        inlet, outlet = ude.conns
        p = (inlet.p.val_SI + outlet.p.val_SI) / 2
        v_in, v_out = (v_mix_ph(p, end.h.val_SI, end.fluid_data) for end in ude.conns)
        v_middle = v_mix_ph(p, (inlet.h.val_SI + outlet.h.val_SI) / 2, inlet.fluid_data)
        drop = G**2 * (DARCY * LENGTH / CELLS / BORE * v_middle / 2 + v_out - v_in)
        return inlet.p.val_SI - outlet.p.val_SI - drop

    def unknowns(ude):
        return [variable for end in ude.conns for variable in (end.p, end.h)]

    heaters = [SimpleHeatExchanger(f"cell {i}", Q=LOAD / CELLS) for i in range(CELLS)]
    row = [Source("feed"), *heaters, Sink("drain")]
    links = [Connection(a, "out1", b, "in1") for a, b in zip(row, row[1:], strict=False)]
    network = Network()
    network.add_conns(*links)
    for i, link in enumerate(links):
        link.set_attr(p0=P_OUT, h0=2.1e5 + i * LOAD / CELLS / M_FLOW)
    links[0].set_attr(fluid={"R134a": 1}, m=M_FLOW, T=T_IN)
    links[-1].set_attr(p=P_OUT)
    for i in range(CELLS):
        network.add_ude(
            UserDefinedEquation(f"momentum {i}", momentum, unknowns, conns=links[i : i + 2])
        )
    solved(network)
    return links


def test_open_boiling_line():
    def darcy(state):
        return DARCY / state.duct.diameter * state.G**2 / (2 * state.rho_homogeneous)

    system = System("line")
    tube = Channel(
        fluid="R134a",
        length=LENGTH,
        diameter=BORE,
        cells=CELLS,
        friction=darcy,
        void=homogeneous_void,
    )
    feed = system.add("feed", FlowBoundary(fluid="R134a", m_flow=M_FLOW, T=T_IN))
    drain = system.add("drain", PressureBoundary(fluid="R134a", p=P_OUT))
    system.chain(feed.port, system.add("tube", tube), drain.port)
    system.add("load", EvenLoad(tube.heat, Q=LOAD))
    point, links = system.compile().steady(), tespy_line()
    drops = np.array([link.p.val_SI - P_OUT for link in links[:-1]])
    assert drops[0] > 2e4
    assert point["tube.cell[:].port_a.p"] - P_OUT == pytest.approx(drops, rel=1e-3)
    assert point["tube.cell[:].h"] == pytest.approx([c.h.val_SI for c in links[1:]], rel=1e-4)
    assert point["drain.T_in"] - T_IN == pytest.approx(links[-1].T.val_SI - T_IN, rel=1e-3)


def tespy_condenser(UA):
    unit, network = MovingBoundaryHeatExchanger("condenser", pr1=1, pr2=1), Network()
    links = [
        Connection(Source("vapour"), "out1", unit, "in1", fluid={"R134a": 1}, m=0.02, p=1e6, T=333),
        Connection(unit, "out1", Sink("liquid"), "in1", x=0.2),
        Connection(Source("water"), "out1", unit, "in2", fluid={"Water": 1}, m=0.1, p=2e5, T=290),
        Connection(unit, "out2", Sink("drain"), "in1"),
    ]
    network.add_conns(*links)
    solved(network)
    links[1].set_attr(x=None)
    unit.set_attr(UA=UA)
    solved(network)
    return -unit.Q.val_SI, links[3].T.val_SI, links[1].T.val_SI


def our_condenser(cells):
    unit = TubeInTubeCondenser(
        fluid="R134a",
        length=1,
        diameter=0.05,
        cells=cells,
        # TESPy's zones are in plug flow. In this wide, level bore the surface would even out.
        drift=None,
        convection=lambda G, phase, duct: constant("3000 W/(m^2*K)"),
        coolant_convection=lambda G, phase, duct: constant("2500 W/(m^2*K)"),
        # The wall takes the larger coefficient, so this leaves one for every zone, as in TESPy.
        condensation=lambda state: constant("1 W/(m^2*K)"),
    )
    system = System("condenser")
    system.add("unit", unit)
    ends = {
        "vapour": (FlowBoundary(fluid="R134a", m_flow=0.02, T=333), unit.port_a),
        "liquid": (PressureBoundary(fluid="R134a", p=1e6), unit.port_b),
        "water": (FlowBoundary(fluid="Water", m_flow=0.1, T=290), unit.coolant_a),
        "drain": (PressureBoundary(fluid="Water", p=2e5), unit.coolant_b),
    }
    for name, (end, port) in ends.items():
        system.connect(system.add(name, end).port, port)
    return system.compile()


def test_condenser():
    """TESPy integrates each zone exactly, so ours is extrapolated to cells of no length."""
    models = [our_condenser(cells) for cells in (80, 160)]
    resistance = 1 / (3000 * 0.05) + math.log(1.2) / (2 * 390) + 1 / (2500 * 0.06)
    for length, is_subcooled in ((0.6, False), (1.1, True)):
        points = [model.steady({"unit.length": length}) for model in models]
        names = "unit.Q", "unit.T_coolant_out", "liquid.T_in"
        Q, T_water, T_liquid = (2 * points[1][name] - points[0][name] for name in names)
        expected = tespy_condenser(math.pi * length / resistance)
        assert (points[1]["unit.subcooling"] > 1) == is_subcooled
        assert pytest.approx(expected[0], rel=1e-3) == Q
        assert T_water - 290 == pytest.approx(expected[1] - 290, rel=1e-3)
        assert T_liquid == pytest.approx(expected[2], abs=0.05)
