"""A pulsating heat pipe as a conductance that starts, saturates and dries out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from acausal import Assert, Eq, Parameter, Statement, Variable, der
from acausal.math import (
    absolute,
    blend,
    clip,
    constant,
    log,
    maximum,
    sin,
    smooth_abs,
    smooth_step,
    sqrt,
)
from acausal_library.correlations import laminar_fRe, laminar_nusselt
from acausal_library.fluid.port import GRAVITY
from acausal_library.heatpipes.pulsating.device import Device, plug_nusselt
from acausal_library.heatpipes.pulsating.rules import GAS_CONSTANT

_KELVIN = constant("1 K")
_HALF_ACTIVE = constant("0.1 m/s")
# The pressure that reversing the plugs takes, in units of rho u².
_INERTIA = 15.0

# The demand, over the limit, at which a fifth of the wall is dry.
_FIRST_DRYOUT = (0.8**-4 - 1) ** 0.25


class PulsatingHeatPipe(Device):
    """The mean behaviour of a closed loop: two wall temperatures, and how active the plugs are.

    The saturation pressures of the two ends drive the plugs once they beat a threshold. Films and
    plugs then carry heat, until the vapour's momentum pierces the plugs. The effects of fill,
    tilt and turns are built in, not derived. Expect errors of a factor of two in the pipe's own
    resistance and dry-out load until it is calibrated.
    """

    turns = Parameter("1", min=1, doc="heated bends, each with two passes")
    start_factor = Parameter("1", default=6, min=0, doc="pressure to start, over 4 sigma / bore")
    cavity = Parameter(
        "m",
        default=lambda self: self.bore / 2,
        positive=True,
        doc="radius of the nuclei; by default, of bubbles that are there already",
    )
    start_time = Parameter("s", default=3, positive=True, doc="lag of the activity")
    dryout_factor = Parameter(
        "1", default=3, positive=True, doc="vapour's rho u² at dry-out, over 4 sigma / bore"
    )
    critical_turns = Parameter(
        "1", default=9, min=0, doc="turns at which lying level halves the heat, at Bond number 1"
    )

    T_evaporator = Variable("K", start=lambda self: self.T_start, doc="of the wall")
    T_condenser = Variable("K", start=lambda self: self.T_start, doc="of the wall")
    T_sat = Variable("K", start=lambda self: self.T_start, doc="of the fluid")
    activity = Variable("1", start=0, nominal=1, doc="0 at rest and 1 in full motion")
    speed = Variable("m/s", doc="of the plugs")
    dT_start = Variable("delta_degC", doc="difference between the walls at which motion starts")
    Q_fluid = Variable("W", doc="heat that the fluid carries")
    Q_wall = Variable("W", doc="heat conducted along the wall")
    dryout_margin = Variable("1", doc="1 unloaded, 0 where a fifth of the wall is dry")
    Q_dryout = Variable("W", doc="the most that the fluid can carry")

    def equations(self) -> Iterator[Statement]:
        fluid, bore = self.fluid, self.bore
        coldest, hottest = fluid.T_min, min(fluid.T_max, fluid.T_sat(fluid.p_max))
        T = clip(self.T_sat, (coldest + 1e-3) * _KELVIN, (hottest - 1e-3) * _KELVIN)
        yield Assert(
            (self.T_sat >= coldest * _KELVIN) & (self.T_sat <= hottest * _KELVIN),
            f"the fluid is at {{T:.4g}} °C, outside {fluid.name}'s range of {coldest - 273.15:.4g} "
            f"to {hottest - 273.15:.4g} °C. Change the load, the sink or the fluid.",
            T=self.T_sat - 273.15 * _KELVIN,
        )
        p = fluid.p_sat(T)
        rho_l, rho_v, sigma, h_fg = fluid.rho_l(p), fluid.rho_v(p), fluid.sigma(p), fluid.h_fg(p)
        yield from self.design_rules(sigma, rho_l - rho_v)
        capillary = 4 * sigma / bore

        dT = self.T_evaporator - self.T_condenser
        size = smooth_abs(dT, 0.01 * _KELVIN)
        bond = bore * sqrt(GRAVITY * (rho_l - rho_v) / sigma)
        unaided = 1 - sin(self.tilt) * dT / size
        returning = 1 / (1 + bond * (self.critical_turns * unaided / self.turns) ** 2)

        # Clausius and Clapeyron's dp/dT.
        slope = h_fg / (T * (1 / rho_v - 1 / rho_l))
        curvature = maximum(1 / self.cavity - 2 / bore, 0)
        gas = constant(f"{GAS_CONSTANT / fluid.molar_mass} J/(kg*K)")
        # The review's eq. 1, as in `startup_superheat`.
        nucleation = gas * T / h_fg * log(1 + 2 * sigma * curvature / p)
        superheat = T * nucleation / (1 - clip(nucleation, 0, 0.9))
        yield Eq(self.dT_start, self.start_factor * capillary / (slope * returning) + superheat)
        excess = size - self.dT_start
        drive = slope * excess * smooth_step(excess, 0, 0.1 * _KELVIN)
        plug = (self.fill + 0.01) * self.L_pass
        drag = 4 * laminar_fRe(self.duct.aspect) * fluid.mu_l(p) * plug / bore**2
        yield Eq(self.speed, 2 * drive / (drag + sqrt(drag**2 + 4 * _INERTIA * rho_l * drive)))
        moving = self.speed**2 / (self.speed**2 + _HALF_ACTIVE**2)
        yield Eq(self.start_time * der(self.activity), moving - self.activity)

        k = fluid.k_l(p)
        graetz = rho_l * fluid.cp_l(p) * self.speed * bore**2 / (k * plug)
        in_plugs = plug_nusselt(laminar_nusselt(self.duct.aspect), graetz) * k / bore
        h = self.h_factor * self.activity * (k / self.film + in_plugs) / 2
        hot, cold = self.surface(self.L_evaporator), self.surface(self.L_condenser)
        # Both heats are proportional to the fill and to the returning share, which are left out.
        unlimited = 4 * (1 - self.fill) * h * hot * cold / (hot + cold) * dT
        pierced = 4 * self.turns * self.area * h_fg * sqrt(self.dryout_factor * capillary * rho_v)
        wet = (1 + (unlimited / pierced) ** 4) ** -0.25
        yield Eq(self.Q_fluid, self.fill * returning * wet * unlimited)
        yield Eq(self.Q_dryout, self.fill * returning * pierced)
        yield Eq(self.dryout_margin, 1 - absolute(unlimited) / (_FIRST_DRYOUT * pierced))
        yield Assert(
            self.dryout_margin > 0,
            "the evaporator is drying out: the fluid can carry about {most:.3g} W. Lower the load, "
            "or add turns or fill.",
            warn=True,
            most=self.Q_dryout,
        )
        forward = self.T_condenser + wet * dT * hot / (hot + cold)
        backward = self.T_evaporator - wet * dT * cold / (hot + cold)
        yield Eq(self.T_sat, blend((1 + dT / size) / 2, backward, forward))

        yield Eq(self.Q_wall, self.G_along * dT)
        yield from self._wall("evaporator", -self.Q_fluid - self.Q_wall)
        yield from self._wall("condenser", self.Q_fluid + self.Q_wall)

    def _wall(self, section: str, gain: Any) -> Iterator[Statement]:
        port, T = getattr(self, section), getattr(self, f"T_{section}")
        length = getattr(self, f"L_{section}")
        held = self.fill * 2 * self.turns * self.area * (length + self.L_adiabatic / 2)
        capacity = self.wall_capacity(length) + self.rho * self.c_liquid * held
        yield Eq(port.T, T + self.wall_resistance(section) * port.Q_flow)
        yield Eq(capacity * der(T), port.Q_flow + gain)
