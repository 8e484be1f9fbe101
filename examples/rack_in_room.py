"""Servers, a fan and a backplane door in a humid room, which the door cools and dries."""

from acausal import System
from acausal_library.air import AirFan, Room, Server
from acausal_library.rigs.backplane import backplane


def rack_in_room() -> System:
    hall = System("rack in a room")
    outside = {"T_outside": "28 degC", "humidity_outside": 0.8, "fresh_air": "60 m^3/h"}
    room = hall.add("room", Room(volume="60 m^3", **outside))
    servers = hall.add("servers", Server(load="7 kW", V_rated="1800 m^3/h", dp_rated="60 Pa"))
    fan = hall.add("fan", AirFan(dp_max="200 Pa", V_max="2500 m^3/h"))
    door = hall.add("door", backplane(cells=8, air_ports=True))
    hall.chain(room, servers, fan, door.air_a)
    hall.connect(door.air_b, room.port_a)
    return hall


def main():
    model = rack_in_room().compile()
    points = [model.steady({"door.T_water": T}) for T in ("12 degC", "18 degC")]
    for point in points:
        print(
            f"water at {point.to('door.T_water', 'degC'):.0f} °C: "
            f"room {point.to('room.T', 'degC'):.1f} °C and {point['room.humidity']:.0%}, "
            f"exhaust {point.to('servers.T_out', 'degC'):.1f} °C, "
            f"{point['door.Q_latent']:.0f} W latent, "
            f"{point.to('door.condensate', 'kg/h'):.2f} kg/h of condensate"
        )
    return points


if __name__ == "__main__":
    main()
