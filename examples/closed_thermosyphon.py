"""A sealed upright tube. Vapour rises through the falling condensate, until it floods."""

from acausal import System
from acausal_library.fluid import Channel, Charge, Pipe
from acausal_library.thermal import EvenLoad, FixedTemperature


def closed_thermosyphon() -> System:
    """Three lengths of one tube. The ports at its ends are left open, which shuts them."""
    bore = {"fluid": "R134a", "diameter": "10 mm"}
    tube = System("closed thermosyphon")
    evaporator = tube.add("evaporator", Channel(length=0.5, rise=0.5, cells=6, **bore))
    adiabatic = tube.add("adiabatic", Pipe(length=0.3, rise=0.3, **bore))
    condenser = tube.add("condenser", Channel(length=1, rise=1, cells=6, **bore))
    tube.chain(evaporator, adiabatic, condenser)
    heater = tube.add("heater", EvenLoad(evaporator.heat, Q="100 W"))
    tube.connect(tube.add("sink", FixedTemperature(T="20 degC")).port, *condenser.heat)
    tube.add("charge", Charge(evaporator.port_a, fill=0.35))
    tube.expose(load=heater.Q, T_wall=heater.T_max, dryout_margin=evaporator.dryout_margin)
    return tube


def main() -> None:
    model, point = closed_thermosyphon().compile(), None
    for load in (50, 100, 150, 200):
        point = model.steady({"load": load}, start=point)
        margin = point["dryout_margin"]
        print(
            f"{load:3d} W: the wall is at {point.to('T_wall', 'degC'):.1f} °C, with a margin of "
            f"{margin:.2f}. At this pressure the tube floods at {load / (1 - margin):.0f} W."
        )


if __name__ == "__main__":
    main()
