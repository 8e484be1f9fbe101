"""The same problems in acausal and in TESPy or rumoca. The answers must agree first."""

from __future__ import annotations

import itertools
import math
import statistics
import sys
from pathlib import Path

import line_acausal
import line_tespy
import rumoca
from harness import Row, median_seconds, output_of, seconds, show

from acausal import System
from acausal_library.thermal import FixedTemperature, HeatCapacitor, ThermalConductor

NODES = 301
_C, _G = 2712 * 910 * 0.2 / NODES * 1e-4, 237 * 1e-4 / (0.2 / NODES)
_MODELICA = f"""
connector Port Real T; flow Real Q; end Port;
model Capacitor
  parameter Real C = {_C!r}; Port port; Real T(start = 273.15, fixed = true);
equation port.T = T; C * der(T) = port.Q;
end Capacitor;
model Conductor
  parameter Real G = {_G!r}; Port a; Port b;
equation a.Q + b.Q = 0; a.Q = G * (a.T - b.T);
end Conductor;
model Fixed Port port; equation port.T = 330; end Fixed;
model Rod
  Fixed hot; Capacitor node[{NODES}]; Conductor first(G = {2 * _G!r}); Conductor link[{NODES - 1}];
equation
  connect(hot.port, first.a); connect(first.b, node[1].port);
  for i in 1:{NODES - 1} loop
    connect(node[i].port, link[i].a); connect(link[i].b, node[i + 1].port);
  end for;
end Rod;
"""


def our_rod() -> float:
    rod = System("rod")
    nodes = rod.add("node", [HeatCapacitor(C=_C, start={"T": 273.15}) for _ in range(NODES)])
    links = rod.add("link", [ThermalConductor(G=_G if i else 2 * _G) for i in range(NODES)])
    before = rod.add("hot", FixedTemperature(T=330))
    for link, node in zip(links, nodes, strict=True):
        rod.chain(before.port, link, node.port)
        before = node
    return rod.compile().simulate(200, rtol=1e-6)[f"node[{NODES // 2}].T"][-1]


def their_rod() -> float:
    model = rumoca.Session().loads(_MODELICA, model="Rod")
    result = model.simulate(t=(0, 200), dt=1, config=rumoca.SimConfig(rtol=1e-6, atol=1e-6))
    return result[f"node[{NODES // 2 + 1}].T"][-1]


def compared(work: str, peer: str, ours: float, theirs: float, target: float) -> Row:
    measured = f"{ours:.3g} s against {peer}'s {theirs:.3g} s: {theirs / ours:.3g} times faster"
    return Row(work, measured, f"{target:g} times", theirs / ours >= target)


def line_again() -> Row:
    model, theirs = line_acausal.line(), line_tespy.Line()
    points = [model.steady()]
    theirs.solve()
    flows = [1.04 * line_acausal.M_FLOW, line_acausal.M_FLOW]
    our_flows, their_flows = itertools.cycle(flows), itertools.cycle(flows)

    def again() -> float:
        points[0] = model.steady({"feed.m_flow": next(our_flows)}, start=points[0])
        return points[0]["tube.dp"]

    assert math.isclose(again(), theirs.solve(next(their_flows)), rel_tol=1e-3)
    rounds = [
        (median_seconds(again, 21), seconds(lambda: theirs.solve(next(their_flows))))
        for _ in range(15)
    ]
    times = [statistics.median(side) for side in zip(*rounds, strict=True)]
    return compared(
        "Boiling line of 100 segments, after a 4 % change of flow", "TESPy", *times, 120
    )


def line_from_nothing() -> Row:
    scripts = [[sys.executable, Path(module.__file__)] for module in (line_acausal, line_tespy)]
    assert math.isclose(*(float(output_of(script)) for script in scripts), rel_tol=1e-3)
    times = [median_seconds(lambda script=script: output_of(script), 5) for script in scripts]
    return compared("The same line, whole process to the first answer", "TESPy", *times, 2)


def rod() -> Row:
    for answer in (our_rod(), their_rod()):
        assert abs(answer - 314.3467) < 0.01, "the closed form"
    times = median_seconds(our_rod, 5), median_seconds(their_rod, 3)
    return compared("Rod of 602 parts: declare, compile, simulate 200 s", "rumoca", *times, 3)


def run() -> list[Row]:
    return [line_again(), line_from_nothing(), rod()]


if __name__ == "__main__":
    show(run())
