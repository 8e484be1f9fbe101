"""Where an open air circuit begins and ends."""

from collections.abc import Iterator

from acausal import Eq, Input, Statement, Variable
from acausal_library.air.port import AirComponent, AirPort, dry_density, inflow


class _AirBoundary(AirComponent):
    port = AirPort()
    T = Input("K", default=293.15, positive=True, doc="of what it gives")
    humidity = Input("1", default=0.4, min=0, max=1, doc="relative humidity of what it gives")
    T_in = Variable("K", doc="temperature of what it would take in")
    humidity_in = Variable("1", doc="relative humidity of what it would take in")

    def equations(self) -> Iterator[Statement]:
        air, port = self.air, self.port
        h_in, W_in = inflow(port)
        yield Eq(port.W_outflow, air.humidity_ratio(self.T, self.humidity))
        yield Eq(port.h_outflow, air.h(self.T, port.W_outflow))
        yield Eq(self.T_in, air.T(h_in, W_in))
        yield Eq(self.humidity_in, air.relative_humidity(self.T_in, W_in))


class AirBoundary(_AirBoundary):
    """Open air at a given temperature and humidity, such as the outdoors."""

    p = Input("delta_Pa", default=0, doc="above the atmosphere")

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        yield Eq(self.port.p, self.p)


class AirFlowBoundary(_AirBoundary):
    """A given flow of air, by volume at the boundary's own state. Negative draws air."""

    V_flow = Input("m^3/s", doc="flow that it gives")

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        density = dry_density(self.air, self.T, self.port.W_outflow)
        yield Eq(self.port.m_flow, -self.V_flow * density)
