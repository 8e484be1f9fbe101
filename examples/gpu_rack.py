"""Size the orifices of a two-phase GPU rack, then trip its pump."""

import warnings

from acausal import ModelWarning
from acausal_library.rigs.gpu_rack import gpu_rack

MARGIN = 0.45
ONE_HOT = {"load": 0, "plate[0].load": "1 kW"}
# A small orifice throttles the pump. Past a large one, the idle plates take the hot one's flow.
SEARCHES = {"smallest": ("0.8 mm", "1.2 mm", "2.5 mm"), "largest": ("3 mm", "5 mm", "6.5 mm")}


def main():
    model = gpu_rack().compile()
    print(f"With one hot and seven idle plates, for a dry-out margin of {MARGIN}:")
    sized = {}
    for name, (low, guess, high) in SEARCHES.items():
        point = sized[name] = model.steady(
            ONE_HOT | {"orifice": guess},
            fix={"plate[0].dryout_margin": MARGIN},
            free={"orifice": (low, high)},
        )
        hot, idle = point.to("plate[:].m_flow", "g/s")[:2]
        print(
            f"  the {name} orifice is {point.to('orifice', 'mm'):.2f} mm: "
            f"{hot:.1f} g/s to the hot plate, {idle:.1f} g/s to an idle one"
        )

    # The smallest shares the flow most evenly, and needs the least of it.
    chosen = {"orifice": sized["smallest"]["orifice"]}
    full = model.steady(chosen)
    print(
        f"With the smallest, at full load: case {full.to('T_case', 'degC'):.1f} °C, "
        f"margin {full['dryout_margin']:.2f}, pump {full['pump_power']:.0f} W"
    )

    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # it does dry out
        trip = model.simulate(60, chosen | {"speed": 0}, start=full, until={"T_case": "95 degC"})
    dry = trip.time[(trip["dryout_margin"] <= 0).argmax()]
    stored = full["plate[0].C_case"] + full["plate[0].C_wall"]
    uncooled = stored * (trip["T_case"][-1] - full["T_case"]) / full["load"]
    print(f"After a pump trip: dry-out at {dry:.2f} s, and 95 °C at {trip.time[-1]:.1f} s")
    print(f"  with no cooling at all, the metal alone would last {uncooled:.1f} s")
    return sized, trip, uncooled


if __name__ == "__main__":
    main()
