"""What every coil of flat tubes and louvred fins does to its air."""

from collections.abc import Iterator
from typing import Any

from acausal import Air, Eq, Input, ModelError, Option, Statement, Variable
from acausal.math import absolute, blend, clip, constant, smooth_step
from acausal_library.air.port import AirPort, dry_density, inflow
from acausal_library.exchangers.louvred_fins import AirStrip, LouvredFins
from acausal_library.fluid import Channel, FluidSystem

# Within this flow of dry air, the two directions are blended.
_TURNING = constant("1e-6 kg/s")
# A port carries none of the heat that still air would give, so that must be next to nothing.
_NO_AIR = "1e-9 m^3/s"


class FinnedCoil(FluidSystem):
    """A base whose subclass adds a channel, with `add_fins` and `add_strips`.

    The air is given by `T_air`, `V_air` and `humidity`. With `air_ports=True` it comes instead
    through `air_a` and `air_b`, in either direction, and those three inputs follow it.
    """

    air_ports = Option(False, doc="whether the air comes through the ports air_a and air_b")
    atmosphere = Option(Air(), doc="give an Air of another pressure for a site at altitude")

    T_air = Input("K", positive=True, doc="inlet air")
    V_air = Input("m^3/s", min=0, doc="air flow")
    humidity = Input("1", default=0.4, min=0, max=1, doc="relative humidity of the inlet air")

    T_air_out = Variable("K", doc="mean outlet air")
    W_air_out = Variable("1", nominal=0.01, doc="humidity ratio of the mean outlet air")
    Q_sensible = Variable("W", doc="heat that the air gives by cooling")
    Q_latent = Variable("W", nominal=1e4, doc="heat that the air gives by drying")
    condensate = Variable("kg/s", nominal=1e-2, doc="water that drains off")
    Q_condensate = Variable("W", nominal=1e4, doc="the enthalpy that it carries, from 0 °C")

    def __init__(self, **values: Any) -> None:
        given = [name for name in ("T_air", "V_air", "humidity") if name in values]
        if given and values.get("air_ports"):
            raise ModelError(
                f"{type(self).__name__} got {' and '.join(given)} with air_ports=True, which takes "
                "the air from air_a and air_b. Set it at an AirFlowBoundary, or drop air_ports."
            )
        super().__init__(**values)

    def add_fins(self, **geometry: Any) -> LouvredFins:
        """Add the fins, given the keywords of `LouvredFins` that describe their shape."""
        air, inlet = self.atmosphere, {}
        if self.air_ports:
            a, b = (self.add(name, AirPort(medium="atmosphere")) for name in ("air_a", "air_b"))
            forward = smooth_step(a.m_flow, -_TURNING, _TURNING)
            h, W = (blend(forward, *pair) for pair in zip(inflow(b), inflow(a), strict=True))
            self.T_air = air.T(h, W)
            self.V_air = absolute(a.m_flow) / dry_density(air, self.T_air, W)
            self.humidity = clip(air.relative_humidity(self.T_air, W), 0, 1)
            inlet = {"W_in": W, "V_still": _NO_AIR}
        inlet |= {"T_in": self.T_air, "V_flow": self.V_air, "humidity": self.humidity}
        return self.add("fins", LouvredFins(air=air, **inlet, **geometry))

    def add_strips(self, channel: Channel) -> None:
        """Lead an equal share of the air over the wall of each cell."""
        names = "W_in", "T_dew", "C", "m_dry", "effectiveness", "contact"
        stream = {name: getattr(self.fins, name) for name in names}
        stream |= {"air": self.atmosphere, "T_in": self.T_air, "share": 1 / len(channel.heat)}
        strips = self.add("air", (AirStrip(**stream) for _ in channel.heat))
        for strip, wall in zip(strips, channel.heat, strict=True):
            self.connect(strip.port, wall)

    def equations(self) -> Iterator[Statement]:
        yield from super().equations()
        air, fins = self.atmosphere, self.fins
        for name in ("Q_sensible", "Q_latent", "condensate", "Q_condensate"):
            yield Eq(getattr(self, name), sum(getattr(strip, name) for strip in self.air))
        given = self.Q_sensible + self.Q_latent + self.Q_condensate
        h_out = air.h(self.T_air, fins.W_in) - given / fins.m_dry
        yield Eq(self.W_air_out, fins.W_in - self.condensate / fins.m_dry, "water balance")
        yield Eq(self.T_air_out, air.T(h_out, self.W_air_out), "the air's energy balance")
        if self.air_ports:
            a, b = self.air_a, self.air_b
            yield Eq(a.m_flow + b.m_flow, 0)
            yield Eq(a.p - b.p, fins.dp * a.m_flow / fins.m_dry, "the air's pressure drop")
            for port in (a, b):
                yield Eq(port.h_outflow, h_out)
                yield Eq(port.W_outflow, self.W_air_out)
