"""The capillary evaporator: a wall around a wick."""

from typing import Any

from acausal import Option, Parameter
from acausal.math import constant
from acausal_library.fluid import FluidSystem, rest_temperature
from acausal_library.heatpipes.loop.wick import Wick
from acausal_library.thermal import HeatCapacitor, HeatPort, ThermalConductor, ThermalResistor


class Evaporator(FluidSystem):
    """A heated wall, a wick and its grooves. Liquid enters `port_a` and vapour leaves `port_b`.

    `heat` is the wall's outer face. Join `leak` to the chamber's `heat`: it carries what the wick
    and the casing conduct. Keywords that are not the wall's go to the `wick`.
    """

    wick_type = Option(Wick, doc="Wick, TeslaWick or a subclass")

    heat = HeatPort()
    leak = HeatPort()

    wall_thickness = Parameter("m", default="1 mm", positive=True, doc="under the grooves")
    k_wall = Parameter("W/(m*K)", default=390, positive=True)
    R_wall = Parameter(
        "K/W",
        default=lambda self: self.wall_thickness / (self.k_wall * self.wick.heated_area),
        min=0,
        doc="from the outer face to the foot of the grooves",
    )
    C_wall = Parameter(
        "J/K",
        default=lambda self: (
            constant("3.45e6 J/(m^3*K)")
            * self.wick.heated_area
            * (self.wall_thickness + self.wick.groove_depth)
        ),
        positive=True,
        doc="heat capacity of the wall and the wick",
    )
    G_casing = Parameter(
        "W/K", default=0.1, min=0, doc="conductance of the casing, from the wall to the chamber"
    )

    def __init__(self, **values: Any) -> None:
        own = {
            name: v for name, v in values.items() if name == "start" or hasattr(type(self), name)
        }
        self._of_wick = {name: v for name, v in values.items() if name not in own}
        super().__init__(**own)

    def build(self) -> None:
        wick = self.add("wick", self.wick_type(fluid=self.fluid, **self._of_wick))
        start = {"T": rest_temperature(self.port_a)}
        base = self.add("base", ThermalResistor(R=self.R_wall))
        wall = self.add("wall", HeatCapacitor(C=self.C_wall, start=start))
        casing = self.add("casing", ThermalConductor(G=self.G_casing))
        self.chain(self.port_a, wick, self.port_b)
        self.connect(self.heat, base.port_a)
        self.connect(base.port_b, wall.port, wick.heat, casing.port_a)
        self.connect(self.leak, wick.leak, casing.port_b)
        self.expose(dryout_margin=wick.dryout_margin)
