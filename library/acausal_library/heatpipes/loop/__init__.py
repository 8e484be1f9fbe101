"""Loop heat pipes: their parts, a whole loop, and its capacity."""

from acausal_library.heatpipes.load_search import Capacity
from acausal_library.heatpipes.loop.chamber import CompensationChamber
from acausal_library.heatpipes.loop.condenser import Condenser
from acausal_library.heatpipes.loop.coolers import AirFinCooler, Cooler, WaterPlateCooler
from acausal_library.heatpipes.loop.cylinder import CylindricalEvaporator
from acausal_library.heatpipes.loop.evaporator import Evaporator
from acausal_library.heatpipes.loop.limits import capacity
from acausal_library.heatpipes.loop.line import Bayonet, Line
from acausal_library.heatpipes.loop.loop import LoopHeatPipe
from acausal_library.heatpipes.loop.panels import RadiatorCooler, TubeInPlateCooler
from acausal_library.heatpipes.loop.tesla import TeslaWick
from acausal_library.heatpipes.loop.wick import Wick

__all__ = [
    "AirFinCooler",
    "Bayonet",
    "Capacity",
    "CompensationChamber",
    "Condenser",
    "Cooler",
    "CylindricalEvaporator",
    "Evaporator",
    "Line",
    "LoopHeatPipe",
    "RadiatorCooler",
    "TeslaWick",
    "TubeInPlateCooler",
    "WaterPlateCooler",
    "Wick",
    "capacity",
]
