"""Evaporators and condensers."""

from acausal_library.exchangers.air_cooled import AirCooledCondenser
from acausal_library.exchangers.cold_plate import ColdPlate
from acausal_library.exchangers.microchannel import MicroChannelCoil, MicroChannelEvaporator
from acausal_library.exchangers.plate import PlateCondenser
from acausal_library.exchangers.tube_in_tube import TubeInTubeCondenser

__all__ = [
    "AirCooledCondenser",
    "ColdPlate",
    "MicroChannelCoil",
    "MicroChannelEvaporator",
    "PlateCondenser",
    "TubeInTubeCondenser",
]
