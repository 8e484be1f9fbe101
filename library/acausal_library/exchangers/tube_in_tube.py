"""The liquid-cooled tube-in-tube condenser."""

import math
from collections.abc import Iterator
from typing import Any

from acausal import Eq, Option, Parameter, Statement, Variable
from acausal.math import log
from acausal_library.correlations import tube_heat_transfer
from acausal_library.exchangers.condenser import Condenser
from acausal_library.fluid import Channel, FluidPort, LiquidCell, complete_fluid
from acausal_library.thermal import ThermalResistor


class TubeInTubeCondenser(Condenser):
    """The fluid in a round tube, against a liquid coolant that enters its jacket at `coolant_a`.

    The annulus is treated as a tube of its hydraulic diameter, which is close in turbulent flow;
    in laminar flow it understates friction by up to a third, and heat transfer by a fifth or more.
    The jacket is insulated, and the coolant's weight is left out.
    """

    coolant = Option("Water", doc="a Fluid, or its name")
    coolant_convection = Option(tube_heat_transfer, doc="f(G, phase, duct) -> W/(m² K)")

    coolant_a = FluidPort(medium="coolant")
    coolant_b = FluidPort(medium="coolant")

    diameter = Parameter("m", positive=True, doc="bore of the inner tube")
    thickness = Parameter(
        "m", default=lambda self: self.diameter / 10, positive=True, doc="of the inner tube"
    )
    jacket_diameter = Parameter(
        "m", default=lambda self: 2 * self.diameter, positive=True, doc="bore of the outer tube"
    )
    k_wall = Parameter("W/(m*K)", default=390, positive=True, doc="copper by default")
    capacity = Parameter("J/(m^3*K)", default=3.45e6, positive=True, doc="of the wall's material")

    T_coolant_out = Variable("K", doc="coolant at coolant_b")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values | {"coolant": complete_fluid(values.get("coolant", "Water"))})

    def build(self) -> None:
        outside, step = self.diameter + 2 * self.thickness, self.length / self.cells
        metal = math.pi / 4 * (outside**2 - self.diameter**2) * self.length
        channel = Channel(
            diameter=self.diameter, C_wall=self.capacity * metal, **self._channel_values()
        )
        self.chain(self.port_a, self.add("channel", channel), self.port_b)
        gap = self.add("gap", Parameter("m", default=self.jacket_diameter - outside, positive=True))
        annulus = {
            "fluid": self.coolant,
            "convection": self.coolant_convection,
            "length": step,
            "diameter": gap,
            "area": math.pi / 4 * gap * (self.jacket_diameter + outside),
            "surface": math.pi * outside * step,
        }
        jacket = self.add("jacket", (LiquidCell(**annulus) for _ in channel.heat))
        self.chain(self.coolant_a, *reversed(jacket), self.coolant_b)
        R = log(outside / self.diameter) / (2 * math.pi * self.k_wall * step)
        walls = self.add("wall", (ThermalResistor(R=R) for _ in jacket))
        for inside, wall, cell in zip(channel.heat, walls, jacket, strict=True):
            self.connect(inside, wall.port_a)
            self.connect(wall.port_b, cell.heat)

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        yield Eq(self.Q, sum(cell.Q for cell in self.jacket))
        yield Eq(self.T_coolant_out, self.coolant.T(self.coolant_b.p, self.jacket[0].h))
