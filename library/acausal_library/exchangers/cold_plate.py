"""The micro-channel cold plate."""

from collections.abc import Iterator
from typing import Any

from acausal import Component, Eq, Input, Option, Parameter, Statement, Variable
from acausal.math import constant, maximum
from acausal_library.correlations import fin_efficiency, kim_mudawar
from acausal_library.exchangers.microchannel import PortChannel
from acausal_library.fluid import FluidPort, Orifice, rest_temperature
from acausal_library.fluid.pipe import MOST_CELLS
from acausal_library.thermal import HeatCapacitor, Heater, HeatPort, ThermalResistor

_EXTRAS = "orifice", "R_interface"
_LEAST_HTC = constant("10 W/(m^2*K)")


class FinnedBase(Component):
    """One cell's share of the base, and the fins from there to their mean surface temperature."""

    port_a = HeatPort()
    port_b = HeatPort()

    R_base = Parameter("K/W", positive=True)
    surface = Parameter("m^2", positive=True, doc="of fins and floor")
    fin_share = Parameter("1", positive=True, max=1, doc="of the surface")
    fin_height = Parameter("m", positive=True)
    fin_thickness = Parameter("m", positive=True)
    k = Parameter("W/(m*K)", positive=True)
    htc = Input("W/(m^2*K)")

    fin_efficiency = Variable("1")
    G = Variable("W/K", doc="conductance")
    Q = Variable("W", doc="heat from port_a to port_b")

    def equations(self) -> Iterator[Statement]:
        htc = maximum(self.htc, _LEAST_HTC)
        efficiency = fin_efficiency(htc, self.k, self.fin_thickness, self.fin_height)
        lost = self.fin_share * (1 - efficiency)
        yield Eq(self.fin_efficiency, efficiency)
        yield Eq(self.G, 1 / (self.R_base + lost / ((1 - lost) * htc * self.surface)))
        yield Eq(self.Q, self.G * (self.port_a.T - self.port_b.T))
        yield Eq(self.port_a.Q_flow, self.Q)
        yield Eq(self.port_b.Q_flow, -self.Q)


class ColdPlate(PortChannel):
    """A base under `count` rectangular channels, each `width` by `height` and `length` long.

    Heat comes from `load`, from the `case` port, or both. It crosses the interface, the base and
    the fins, whose efficiency follows each cell's own coefficient. The lid takes no heat. The base
    is at one temperature, so spreading from a smaller chip is left out: add it to `R_interface`.
    All channels carry the same flow.

    `R_interface` and `orifice`, the diameter of an `Orifice` at the inlet, exist only if given.
    """

    cells = Option(6, min=1, max=MOST_CELLS)
    boiling = Option(kim_mudawar, doc="f(state) -> W/(m² K)")

    case = HeatPort()
    load = Input("W", default=0, doc="heat given to the case")

    fin_thickness = Parameter("m", default=lambda self: self.width, positive=True)
    footprint = Parameter(
        "m^2",
        default=lambda self: self.count * (self.width + self.fin_thickness) * self.length,
        positive=True,
        plausible=(None, "0.4 m^2"),
    )
    thickness = Parameter("m", default="2 mm", positive=True, doc="of the base")
    k_wall = Parameter("W/(m*K)", default=390, positive=True, doc="copper by default")
    capacity = Parameter("J/(m^3*K)", default=3.45e6, positive=True, doc="of the plate's material")
    surface = Parameter(
        "m^2",
        default=lambda self: self.count * (self.width + 2 * self.height) * self.length,
        positive=True,
        doc="heated area: the floors and the fins",
    )
    R_case = Parameter(
        "K/W",
        default=lambda self: self.thickness / (self.k_wall * self.footprint),
        positive=True,
        doc="across the base, to the roots of the fins",
    )
    C_case = Parameter(
        "J/K",
        default=lambda self: self.capacity * self.footprint * self.thickness,
        positive=True,
        doc="of the base",
    )
    C_wall = Parameter(
        "J/K",
        default=lambda s: s.capacity * s.count * s.fin_thickness * s.height * s.length,
        positive=True,
        doc="of the fins",
    )

    T_case = Variable("K", doc="on the chip's side of the interface")

    def __init__(self, **values: Any) -> None:
        values = {name: v for name, v in values.items() if v is not None or name not in _EXTRAS}
        self._has_orifice, self._has_interface = (name in values for name in _EXTRAS)
        super().__init__(**values)

    def entrance(self) -> FluidPort:
        if not self._has_orifice:
            return self.port_a
        diameter = self.add(
            "orifice",
            Parameter("m", positive=True, plausible=(None, "0.1 m"), doc="diameter, at the inlet"),
        )
        inlet = self.add("inlet", Orifice(fluid=self.fluid, diameter=diameter))
        self.connect(self.port_a, inlet.port_a)
        return inlet.port_b

    def build(self) -> None:
        super().build()
        start = {"T": rest_temperature(self.port_a)}
        base = self.add("base", HeatCapacitor(C=self.C_case, start=start))
        heater = self.add("heater", Heater(Q=self.load))
        share = {
            "R_base": self.cells * self.R_case,
            "surface": self.surface / self.cells,
            "fin_share": 2 * self.height / (self.width + 2 * self.height),
            "fin_height": self.height,
            "fin_thickness": self.fin_thickness,
            "k": self.k_wall,
        }
        paths = self.add("path", (FinnedBase(htc=cell.htc, **share) for cell in self.cell))
        for path, wall in zip(paths, self.wall, strict=True):
            self.connect(path.port_b, wall.port)
        self.connect(base.port, *(path.port_a for path in paths))
        if self._has_interface:
            R = self.add("R_interface", Parameter("K/W", min=0, doc="from the case to the base"))
            self.chain(self.case, self.add("interface", ThermalResistor(R=R)), base.port)
        else:
            self.connect(self.case, base.port)
        self.connect(self.case, heater.port)

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        yield Eq(self.T_case, self.case.T)
