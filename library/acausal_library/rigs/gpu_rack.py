"""A pumped two-phase loop that cools GPUs directly, and gives its heat to a glycol circuit.

It is not a published rig, so all of it is assumed.
"""

from collections.abc import Iterator

from acausal import Eq, Fluid, Input, Option, Parameter, Statement, System, Variable
from acausal_library.exchangers import ColdPlate, PlateCondenser
from acausal_library.fluid import (
    Accumulator,
    LocalLoss,
    Pipe,
    PressureBoundary,
    Pump,
    VolumeFlowBoundary,
)
from acausal_library.fluid.pipe import MOST_CELLS
from acausal_library.rigs.marks import assumed
from acausal_library.thermal.even_load import largest

MOST_PLATES = 200
_PLATE = {
    "count": assumed(80),
    "width": assumed("0.3 mm"),
    "height": assumed("3 mm"),
    "length": assumed("50 mm"),
    "thickness": assumed("3 mm"),
    "R_interface": assumed("0.015 K/W", "grease, and spreading from the die"),
}


class GpuRack(System):
    """Level cold plates in parallel, each behind an orifice, with a pump and a plate condenser.

    An accumulator at the pump's inlet sets the boiling point. The filter-drier before it damps
    the surging of the condenser. The pump, the lines and the condenser grow with the plates. The
    pump outruns gravity, so the phases drift apart only in the plates.
    """

    fluid = Option()
    coolant = Option("PG25")
    plates = Option(8, min=1, max=MOST_PLATES)
    cells = Option(4, min=1, max=MOST_CELLS)

    load = Parameter("W", default=assumed("1 kW"), min=0, doc="of each plate not given its own")
    orifice = Parameter("m", default=assumed("1.2 mm"), positive=True, doc="diameter of each")
    T_coolant = Input("K", default=assumed("30 degC"), positive=True, doc="supply")

    T_case = Variable("K", doc="of the hottest plate")
    dryout_margin = Variable("1", doc="the least of the plates'")

    def build(self) -> None:
        fluid, size = self.fluid, self.plates / 8
        pump = Pump(fluid=fluid, head=assumed("15 m"), V_max=assumed(1.4e-4 * size))
        line = {"fluid": fluid, "length": assumed("2 m"), "cells": 1, "drift": None}
        supply = Pipe(diameter=assumed(0.012 * size**0.5), **line)
        back = Pipe(diameter=assumed(0.025 * size**0.5), **line)
        condenser = PlateCondenser(
            fluid=fluid,
            coolant=self.coolant,
            cells=2 * self.cells,
            drift=None,
            plates=assumed(2 + 3 * self.plates),
            length=assumed("0.3 m"),
            width=assumed("0.1 m"),
            chevron=assumed("60 deg"),
            port_diameter=assumed(0.03 * size**0.5),
        )
        supply.rise = -condenser.rise
        drier = LocalLoss(fluid=fluid, diameter=supply.diameter, K=assumed(10, "a filter-drier"))
        self.chain(
            self.add("back", back),
            self.add("condenser", condenser),
            self.add("drier", drier),
            self.add("pump", pump),
            self.add("supply", supply),
        )
        values = {"fluid": fluid, "cells": self.cells, "load": self.load, "orifice": self.orifice}
        for plate in self.add("plate", [ColdPlate(**values, **_PLATE) for _ in range(self.plates)]):
            self.chain(supply.port_b, plate, back.port_a)
        accumulator = Accumulator(
            fluid=fluid,
            volume=assumed(0.005 * size),
            T_sat=assumed("42 degC"),
            T_start=self.T_coolant,
        )
        self.connect(self.add("accumulator", accumulator).port, pump.port_a)
        glycol = {"fluid": self.coolant, "T": self.T_coolant}
        feed = self.add("feed", VolumeFlowBoundary(V_flow=assumed(5e-4 * size), **glycol))
        drain = self.add("drain", PressureBoundary(p=assumed("2 bar"), **glycol))
        self.connect(feed.port, condenser.coolant_a)
        self.connect(drain.port, condenser.coolant_b)
        self.expose(
            speed=pump.speed,
            T_sat=accumulator.T_sat,
            V_coolant=feed.V_flow,
            Q_coolant=condenser.Q,
            T_coolant_out=condenser.T_coolant_out,
            m_flow=pump.m_flow,
            pump_power=pump.power,
            subcooling=condenser.subcooling,
            level=accumulator.level,
        )

    def equations(self) -> Iterator[Statement]:
        yield Eq(self.T_case, largest([plate.T_case for plate in self.plate]))
        yield Eq(self.dryout_margin, -largest([-plate.dryout_margin for plate in self.plate]))


def gpu_rack(
    fluid: str | Fluid = "R1233zd(E)",
    coolant: str | Fluid = "PG25",
    plates: int = 8,
    cells: int = 4,
) -> System:
    """Eight 1 kW cold plates with orifices, a pump, an accumulator and a condenser on glycol."""
    return GpuRack(
        "gpu-rack", fluid=Fluid(fluid), coolant=Fluid(coolant), plates=plates, cells=cells
    )
