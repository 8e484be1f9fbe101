"""Ideal sensors: they have no delay and do not disturb the flow."""

from collections.abc import Iterator

from acausal import Eq, Statement, Variable, in_stream
from acausal.math import maximum, minimum
from acausal_library.fluid.passage import Passage
from acausal_library.fluid.port import FluidComponent, FluidPort


class StateSensor(FluidComponent):
    """The state of what flows through the junction that it is joined to."""

    port = FluidPort()
    p = Variable("Pa")
    h = Variable("J/kg")
    T = Variable("K")
    T_sat = Variable("K")
    x = Variable("1", doc="quality: below 0 if subcooled, above 1 if superheated")
    subcooling = Variable("delta_K", doc="negative if superheated")
    superheat = Variable("delta_K", doc="negative if subcooled")

    def equations(self) -> Iterator[Statement]:
        port, fluid = self.port, self.fluid
        yield Eq(port.m_flow, 0)
        yield Eq(port.h_outflow, self.h)
        yield Eq(self.p, port.p)
        yield Eq(self.h, in_stream(port.h_outflow))
        yield Eq(self.T, fluid.T(self.p, self.h))
        yield Eq(self.T_sat, fluid.T_sat(self.p))
        yield Eq(self.x, fluid.x(self.p, self.h))
        yield Eq(self.subcooling, self.T_sat - self.T)
        yield Eq(self.superheat, self.T - self.T_sat)


class FlowSensor(Passage):
    """The flow from `port_a` to `port_b`, by mass and by volume."""

    V_flow = Variable("m^3/s", doc="at the upstream density")

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        rho_a, rho_b = map(self.inflow_density, (self.port_a, self.port_b))
        yield Eq(self.port_a.p, self.port_b.p)
        yield Eq(self.port_a.vapour_share, self.port_b.vapour_share)
        yield Eq(self.port_a.Q_drift + self.port_b.Q_drift, 0)
        yield Eq(self.V_flow, maximum(self.m_flow, 0) / rho_a + minimum(self.m_flow, 0) / rho_b)
