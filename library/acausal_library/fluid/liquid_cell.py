"""A cell of coolant that stays liquid."""

import math
from collections.abc import Iterator

from acausal import Assert, Eq, Option, Parameter, Statement, Variable, der, stream_flow
from acausal.math import smooth_abs
from acausal_library.correlations import Duct, Phase, tube_friction, tube_heat_transfer
from acausal_library.fluid.cell import CREEPING_FLUX
from acausal_library.fluid.port import FluidComponent, FluidPort, rest_enthalpy
from acausal_library.thermal import HeatPort


class LiquidCell(FluidComponent):
    """A level length of duct full of liquid: quicker than `HeatedCell`, but it must not boil.

    It holds a constant mass, by default that of the liquid near 20 °C, so its circuit needs a
    boundary, a reservoir or an accumulator to set the pressure.
    """

    convection = Option(tube_heat_transfer, doc="f(G, phase, duct) -> W/(m² K)")
    friction = Option(tube_friction, doc="f(G, phase, duct) -> Pa/m")

    port_a = FluidPort()
    port_b = FluidPort()
    heat = HeatPort()

    length = Parameter("m", positive=True)
    diameter = Parameter("m", positive=True, doc="hydraulic diameter")
    area = Parameter(
        "m^2",
        default=lambda self: math.pi / 4 * self.diameter**2,
        positive=True,
        plausible=(None, "0.2 m^2"),
        doc="flow area",
    )
    surface = Parameter(
        "m^2",
        default=lambda self: 4 * self.area / self.diameter * self.length,
        positive=True,
        doc="heated area",
    )
    density = Parameter("kg/m^3", default=lambda self: self._cold_density(), positive=True)

    h = Variable("J/kg", start=lambda self: rest_enthalpy(self.port_a, self.fluid))
    T = Variable("K")
    Q = Variable("W", doc="heat taken")
    U = Variable("J", doc="energy")
    m_flow = Variable("kg/s", doc="flow from port_a to port_b")
    htc = Variable("W/(m^2*K)")

    def _cold_density(self) -> float:
        fluid = self.fluid
        return fluid.rho_l(fluid.p_sat(min(max(293.15, fluid.T_min + 1), 0.9 * fluid.T_crit)))

    def duct(self) -> Duct:
        """The passage's shape, for the correlations."""
        return Duct(self.diameter)

    def equations(self) -> Iterator[Statement]:
        a, b, f, h = self.port_a, self.port_b, self.fluid, self.h
        p = (a.p + b.p) / 2
        liquid = Phase(f.rho_liquid(p, h), f.mu_liquid(p, h), f.k_liquid(p, h), f.cp_liquid(p, h))
        G = smooth_abs(self.m_flow / self.area, CREEPING_FLUX)
        mass = self.density * self.area * self.length
        yield Eq(a.m_flow, self.m_flow)
        yield Eq(b.m_flow, -self.m_flow)
        yield Eq(a.h_outflow, h)
        yield Eq(b.h_outflow, h)
        yield Eq(self.T, f.T(p, h))
        yield Eq(self.U, mass * h)
        carried = stream_flow(a.h_outflow) + stream_flow(b.h_outflow)
        yield Eq(mass * der(h), carried + self.Q, "energy balance")
        resistance = self.friction(G, liquid, self.duct()) / G * self.length / self.area
        yield Eq(a.p - b.p, resistance * self.m_flow, "momentum")
        yield Eq(self.htc, self.convection(G, liquid, self.duct()))
        yield Eq(self.Q, self.htc * self.surface * (self.heat.T - self.T), "heat transfer")
        yield Eq(self.heat.Q_flow, self.Q)
        yield Assert(
            f.x(p, h) <= 0,
            "the coolant boils at {p:.4g} Pa. Raise its flow or its pressure.",
            p=p,
        )
