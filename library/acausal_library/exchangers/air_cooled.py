"""The louvred-fin air-cooled condenser."""

from collections.abc import Iterator

from acausal import Eq, Parameter, Statement
from acausal.math import constant
from acausal_library.exchangers.condenser import Condenser
from acausal_library.exchangers.finned_coil import FinnedCoil
from acausal_library.exchangers.microchannel import PortChannel

_ALUMINIUM = constant("2.43e6 J/(m^3*K)")


class AirCooledCondenser(Condenser, FinnedCoil):
    """One pass of flat multi-port aluminium tubes, with air crossing louvred fins between them.

    All tubes carry the same flow, the air is spread evenly, and the webs between ports are fully
    effective. It has no headers: a `MicroChannelCoil` has them. Still air takes no heat.
    A `Fan` can set `V_air` from `fins.dp`.
    """

    tubes = Parameter("1", positive=True)
    ports = Parameter("1", default=12, positive=True, doc="in one tube")
    port_width = Parameter("m", default="1.2 mm", positive=True)
    port_height = Parameter("m", default="1.2 mm", positive=True)
    wall_thickness = Parameter("m", default="0.3 mm", positive=True, doc="also of the webs")
    fin_height = Parameter("m", default="8 mm", positive=True)
    fin_pitch = Parameter("m", default="1.4 mm", positive=True)

    def build(self) -> None:
        thickness = self.port_height + 2 * self.wall_thickness
        depth = self.ports * (self.port_width + self.wall_thickness) + self.wall_thickness
        fins = self.add_fins(
            rows=self.tubes,
            length=self.length,
            depth=depth,
            tube_thickness=thickness,
            fin_height=self.fin_height,
            fin_pitch=self.fin_pitch,
        )
        outline = depth * (thickness + self.fin_height * fins.fin_thickness / self.fin_pitch)
        metal = outline - self.ports * self.port_width * self.port_height
        channel = PortChannel(
            count=self.tubes * self.ports,
            width=self.port_width,
            height=self.port_height,
            C_wall=_ALUMINIUM * metal * self.tubes * self.length,
            **self._channel_values(),
        )
        self.chain(self.port_a, self.add("channel", channel), self.port_b)
        self.add_strips(channel)

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        yield Eq(self.Q, -self.Q_sensible - self.Q_latent)
