"""Humid air as a circuit: rooms, servers, fans and boundaries."""

from acausal_library.air.boundaries import AirBoundary, AirFlowBoundary
from acausal_library.air.equipment import AirFan, AirResistance, Server
from acausal_library.air.port import AirPort
from acausal_library.air.room import Room

__all__ = [
    "AirBoundary",
    "AirFan",
    "AirFlowBoundary",
    "AirPort",
    "AirResistance",
    "Room",
    "Server",
]
