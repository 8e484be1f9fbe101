"""The micro-channel cold plate."""

from collections.abc import Iterator

from acausal import Eq, Input, Option, Parameter, Statement, Variable
from acausal.math import constant
from acausal_library.correlations import kim_mudawar
from acausal_library.exchangers.microchannel import PortChannel
from acausal_library.fluid import rest_temperature
from acausal_library.fluid.pipe import MOST_CELLS
from acausal_library.thermal import HeatCapacitor, Heater, HeatPort, ThermalConductor

_COPPER_CONDUCTIVITY = constant("390 W/(m*K)")
_COPPER_CAPACITY = constant("3.45e6 J/(m^3*K)")


class ColdPlate(PortChannel):
    """A copper base under `count` rectangular channels, each `width` by `height` and `length` long.

    Heat comes from `load`, from the `case` port, or both. The case is at one temperature, and
    reaches every cell's wall through its share of `R_case`. All channels carry the same flow, and
    all four of their sides are fully effective.
    """

    cells = Option(6, min=1, max=MOST_CELLS)
    boiling = Option(kim_mudawar, doc="f(state) -> W/(m² K)")

    case = HeatPort()
    load = Input("W", default=0, doc="heat given to the case")

    footprint = Parameter(
        "m^2",
        default=lambda self: 2 * self.count * self.width * self.length,
        positive=True,
        doc="by default, with fins as thick as the channels are wide",
    )
    thickness = Parameter("m", default="2 mm", positive=True, doc="of the base")
    R_case = Parameter(
        "K/W",
        default=lambda self: self.thickness / (_COPPER_CONDUCTIVITY * self.footprint),
        positive=True,
        doc="from the case to the channels; by default the base alone, with no interface",
    )
    C_case = Parameter(
        "J/K",
        default=lambda self: _COPPER_CAPACITY * self.footprint * self.thickness,
        positive=True,
    )

    T_case = Variable("K")

    def build(self) -> None:
        super().build()
        start = {"T": rest_temperature(self.port_a)}
        base = self.add("base", HeatCapacitor(C=self.C_case, start=start))
        heater = self.add("heater", Heater(Q=self.load))
        conductance = 1 / (self.cells * self.R_case)
        paths = self.add("path", (ThermalConductor(G=conductance) for _ in self.wall))
        self.connect(self.case, base.port, heater.port, *(path.port_a for path in paths))
        for path, wall in zip(paths, self.wall, strict=True):
            self.connect(path.port_b, wall.port)

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        yield Eq(self.T_case, self.base.T)
