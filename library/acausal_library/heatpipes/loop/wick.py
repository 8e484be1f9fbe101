"""The wick, its meniscus and the vapour grooves: the loop's pump."""

import math
from collections.abc import Iterator
from typing import Any

from acausal import Assert, Eq, Input, Option, Parameter, Statement, Variable, der, in_stream
from acausal.math import (
    clip,
    constant,
    cos,
    log,
    maximum,
    minimum,
    smooth_max,
    smooth_step,
    sqrt,
    where,
)
from acausal_library.correlations import Duct, cooper, muller_steinhagen_heck
from acausal_library.fluid.cell import CREEPING_FLUX
from acausal_library.fluid.storage import Contents
from acausal_library.heatpipes.loop.chamber import LAST_LIQUID
from acausal_library.heatpipes.loop.pool import Pool
from acausal_library.thermal import HeatPort

# Liquid starts to seep through as the meniscus's head falls below this.
FLAT_MENISCUS = constant("10 Pa")
_NUCLEATION_TIME = constant("1 s")
_ONSET_WIDTH = constant("0.1 delta_K")
_DRYING_TIME = constant("60 s")
_MOST_STRAIN = 1.1


class Wick(Pool):
    """A saturated wick with its vapour grooves, from the chamber at `port_a` to `port_b`.

    The wall, at `heat`, evaporates liquid, and the meniscus supplies whatever head the loop needs
    to bring that liquid back. If gravity supplies more than is needed, the meniscus is flat and
    liquid seeps into the grooves. Past the capillary limit vapour blows back into the chamber;
    if that lasts, the wick has dried out and there is no result.

    The wick is a slab: for a cylinder give its mean `area`. Heat leaks back through it, against
    the flow, to `leak`. The evaporation coefficient is the root sum of squares of conduction
    through the wick over one groove's width, and `enhancement` times a boiling correlation. From
    rest, nothing evaporates until the wall has once reached `start_superheat`.
    """

    evaporation = Option(cooper, doc="f(state) -> W/(m² K), at no flow")
    friction = Option(muller_steinhagen_heck, doc="in the grooves, f(state) -> Pa/m")

    heat = HeatPort()
    leak = HeatPort()

    area = Parameter("m^2", positive=True, doc="that the liquid crosses")
    heated_area = Parameter("m^2", default=lambda self: self.area, positive=True)
    thickness = Parameter("m", default="4 mm", positive=True, doc="along the liquid's path")
    pore_radius = Parameter("m", default="2 um", positive=True, max="1 mm", doc="the largest")
    porosity = Parameter("1", default=0.6, min=0.05, max=0.98)
    permeability = Parameter(
        "m^2",
        default=lambda self: self.porosity * self.pore_radius**2 / 40,
        positive=True,
        doc="by default that of tortuous pores of half the largest radius",
    )
    k_solid = Parameter("W/(m*K)", default=16, positive=True, doc="of the wick's material")
    conductivity = Parameter(
        "W/(m*K)", default=0, min=0, doc="of the soaked wick; 0 derives it from k_solid"
    )
    gap = Parameter("m", default=0, min=0, doc="diameter of a hole past the wick's seal")
    contact_angle = Parameter("rad", default=0, min=0, max="89 deg")
    nucleation_radius = Parameter("m", default="0.254 um", positive=True, doc="for boiling_margin")
    enhancement = Parameter("1", default=2, min=0, doc="of boiling, over a plain wall")
    start_superheat = Parameter("delta_K", default=2, min=0, doc="that starts the evaporation")
    superheating = Parameter(
        "1", default=0.1, min=0, max=1, doc="share of the wall's superheat that the vapour takes"
    )
    groove_width = Parameter("m", default="1 mm", positive=True)
    groove_depth = Parameter("m", default=lambda self: self.groove_width, positive=True)
    groove_length = Parameter("m", default=lambda self: sqrt(self.area), positive=True)
    grooves = Parameter(
        "1",
        default=lambda self: self.area / (2 * self.groove_width * self.groove_length),
        positive=True,
        doc="their number; by default they cover half of the wick",
    )
    volume = Parameter(
        "m^3",
        default=lambda self: self.flow_area() * self.groove_length,
        positive=True,
        doc="of the vapour space",
    )
    pore_volume = Parameter(
        "m^3", default=lambda self: self.porosity * self.area * self.thickness, positive=True
    )

    chamber_level = Input("1", default=1, doc="the chamber's level: an empty one stops the seepage")

    q = Variable("W/m^2", start=0, nominal=1e3, doc="flux that the wall's superheat can drive")
    started = Variable("1", start=1, nominal=1, doc="0 until evaporation starts, then 1")
    strain = Variable("1", start=0, nominal=1, doc="head over its limit, smoothed over a minute")
    htc = Variable("W/(m^2*K)", doc="of evaporation, on the heated area")
    superheat = Variable("delta_K", doc="of the wall")
    m_vapour = Variable("kg/s", doc="rate of evaporation")
    m_seep = Variable("kg/s", doc="liquid that gravity drives through")
    m_back = Variable("kg/s", doc="vapour that blows back")
    Q_leak = Variable("W", doc="heat to the chamber")
    dp_wick = Variable("Pa", doc="Darcy loss")
    dp_grooves = Variable("Pa")
    dp_capillary = Variable("Pa", doc="head that the meniscus supplies")
    dp_limit = Variable("Pa", doc="most that it can supply")
    capillary_margin = Variable("1", doc="share of the capillary limit that is unused")
    dryout_margin = Variable("1", doc="the lesser of the capillary and boiling margins")
    boiling_margin = Variable("1", doc="share of the superheat for boiling that is unused")

    def clings(self, p: Any) -> Any:
        return 0.05

    def flow_area(self) -> Any:
        return self.grooves * self.groove_width * self.groove_depth

    def groove(self) -> Duct:
        width, depth = self.groove_width, self.groove_depth
        aspect = width * depth / maximum(width, depth) ** 2
        return Duct(2 * width * depth / (width + depth), aspect)

    def _darcy(self, kinematic_viscosity: Any) -> Any:
        return kinematic_viscosity * self.thickness / (self.permeability * self.area)

    def _conductivity(self, k_liquid: Any) -> Any:
        """Alexander's fit for sintered powder, unless a value is given."""
        derived = k_liquid * (self.k_solid / k_liquid) ** ((1 - self.porosity) ** 0.59)
        return where(self.conductivity > 0, self.conductivity, derived)

    def initial_equations(self) -> Iterator[Eq]:
        yield Eq(self.started, 0)

    def equations(self) -> Iterator[Statement]:
        a, b, fluid, held = self.port_a, self.port_b, self.fluid, self.contents()
        h_fed = in_stream(a.h_outflow)
        h_fed_liquid = minimum(h_fed, fluid.h_l(a.p))
        k_wick = self._conductivity(held.liquid.k)
        yield from self._evaporation(held, k_wick)
        conductance = k_wick * self.area / self.thickness
        Pe = maximum(a.m_flow, 0) * held.liquid.cp / conductance
        # Pe / (exp(Pe) - 1): the liquid carries back part of what the wick conducts.
        against_flow = 1 / (1 + Pe / 2 + Pe**2 / 6 + Pe**3 / 24 + Pe**4 / 120)
        conducted = conductance * against_flow * (held.T_liquid - self.leak.T)
        driven = smooth_step(self.started, 0.1, 1) * self.q * self.heated_area
        h_flowing, net = held.enthalpy(held.quality), driven - conducted
        sensible = self.superheating * held.vapour.cp * maximum(self.superheat, 0)
        to_evaporate = fluid.h_v(self.p) + sensible - h_fed_liquid
        # A cold wall condenses what is in the grooves, and the wick takes up the liquid.
        to_condense = h_flowing - held.h_liquid + (1 - held.quality) * fluid.h_fg(self.p) / 2
        yield Eq(self.m_vapour, maximum(net, 0) / to_evaporate + minimum(net, 0) / to_condense)
        yield Eq(self.heat.Q_flow, driven - self.m_vapour * (h_fed - h_fed_liquid))
        yield Eq(self.Q_leak, conducted + self.m_back * (h_flowing - held.h_liquid))
        yield Eq(self.leak.Q_flow, -self.Q_leak)
        yield Eq(a.m_flow, self.m_vapour + self.m_seep - self.m_back, "flow through the wick")
        yield Eq(a.h_outflow, held.h_liquid)
        yield Eq(b.h_outflow, h_flowing)
        yield from self.balances(held, self.heat.Q_flow - self.Q_leak)

        G = sqrt((b.m_flow / self.flow_area()) ** 2 + CREEPING_FLUX**2)
        gradient = self.friction(self.flow_state(held, G, held.quality, self.q, self.groove()))
        resistance = gradient / (G * self.flow_area()) * self.friction_length()
        yield Eq(self.dp_grooves, -resistance * b.m_flow)
        yield Eq(self.p - b.p, self.dp_grooves, "momentum in the grooves")

        fed = self.phases(a.p, h_fed, h_fed)[0]
        tension = 2 * fluid.sigma(self.p)
        yield Eq(self.dp_limit, tension * cos(self.contact_angle) / self.pore_radius)
        yield from self._meniscus(held, self._darcy(fed.mu / fed.rho))
        yield from self._limits(held, tension)

    def friction_length(self) -> Any:
        """Vapour joins all along a groove, so on average it travels half of it."""
        return self.groove_length / 2

    def _meniscus(self, held: Contents, darcy: Any) -> Iterator[Statement]:
        head = self.p - self.port_a.p
        needed = head + darcy * self.m_vapour
        covered = smooth_step(self.chamber_level, 0, LAST_LIQUID)
        yield Eq(self.m_seep, covered * smooth_max(-needed, 0, FLAT_MENISCUS) / darcy)
        yield Eq(self.m_back, self.blown_back(held, needed) + self._through_gap(held))
        yield Eq(self.dp_wick, darcy * (self.m_vapour + self.m_seep))
        yield Eq(self.dp_capillary, head + self.dp_wick)
        yield Eq(self.capillary_margin, 1 - self.dp_capillary / self.dp_limit)
        used = minimum(self.dp_capillary / self.dp_limit, _MOST_STRAIN)
        yield Eq(_DRYING_TIME * der(self.strain), used - self.strain, "drying")

    def blown_back(self, held: Contents, needed: Any) -> Any:
        """The flow of vapour into the chamber, when the meniscus would have to supply `needed`."""
        rounding = self.dp_limit / 50
        excess = smooth_max(needed - self.dp_limit - rounding, 0, rounding)
        return excess / self._darcy(held.vapour.mu / held.vapour.rho)

    def _through_gap(self, held: Contents) -> Any:
        """An orifice with a discharge coefficient of 0.6, sealed by a meniscus of its own."""
        holds = self.dp_limit * 2 * self.pore_radius / maximum(self.gap, self.pore_radius)
        excess = smooth_max(self.p - self.port_a.p - holds - FLAT_MENISCUS, 0, FLAT_MENISCUS)
        flux = 0.6 * excess * sqrt(2 * held.vapour.rho / (excess + 5 * FLAT_MENISCUS))
        return math.pi / 4 * self.gap**2 * flux

    def _evaporation(self, held: Contents, k_wick: Any) -> Iterator[Statement]:
        T_sat = self.fluid.T_sat(self.p)
        pool = self.flow_state(held, CREEPING_FLUX, 0, self.q, self.groove())
        boiling = self.enhancement * self.evaporation(pool)
        yield Eq(self.superheat, self.heat.T - T_sat)
        yield Eq(self.htc, sqrt((k_wick / self.groove_width) ** 2 + boiling**2))
        # A wall between subcooled liquid's temperature and saturation neither boils nor condenses.
        idle = clip(-self.superheat, 0, T_sat - held.T_liquid)
        yield Eq(self.superheat + idle, self.q / self.htc, "evaporation")
        onset = smooth_step(self.superheat - self.start_superheat, -_ONSET_WIDTH, _ONSET_WIDTH)
        # Once begun it runs to the end; the last term makes `started` 1 in every steady state.
        rate = onset + smooth_step(self.started, 0.01, 0.05) + 1e-9
        yield Eq(_NUCLEATION_TIME * der(self.started), rate * (1 - self.started), "start")

    def _limits(self, held: Contents, tension: Any) -> Iterator[Statement]:
        fluid = self.fluid
        slope = held.T_liquid * (1 / held.vapour.rho - 1 / held.liquid.rho) / fluid.h_fg(self.p)
        bubble = tension / self.nucleation_radius
        allowed = (
            slope * self.p * log(1 + maximum(bubble - self.dp_capillary, bubble / 100) / self.p)
        )
        yield Eq(self.boiling_margin, 1 - self.superheat / allowed)
        yield Eq(self.dryout_margin, minimum(self.capillary_margin, self.boiling_margin))
        yield Assert(
            self.strain <= 1,
            "dry-out at the capillary limit: the loop needs more head than the wick can "
            "supply. Lower the load, raise the condenser, or use finer pores.",
        )
        yield Assert(
            self.capillary_margin >= 0,
            "the loop needs more than the capillary limit, {limit:.4g} Pa, so vapour blows back "
            "through the wick. It will dry out if this lasts.",
            warn=True,
            limit=self.dp_limit,
        )
        yield Assert(
            self.boiling_margin >= 0,
            "the wall is {superheat:.3g} K above saturation, so liquid may boil inside the wick.",
            warn=True,
            superheat=self.superheat,
        )
        yield Assert(
            self.permeability <= self.porosity * self.pore_radius**2 / 8,
            "permeability = {given:.3g} m² is more than straight pores of this radius and "
            "porosity would have, {most:.3g} m². Lower it, or raise pore_radius.",
            given=self.permeability,
            most=self.porosity * self.pore_radius**2 / 8,
        )
        yield Assert(
            2 * self.pore_radius <= self.thickness,
            "a thickness of {thickness:.3g} m is less than one pore. "
            "Raise it, or lower pore_radius.",
            thickness=self.thickness,
        )
