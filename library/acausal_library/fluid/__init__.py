"""Ducts, vessels, fittings and boundaries for liquid, vapour and both."""

from acausal_library.fluid.accumulator import Accumulator
from acausal_library.fluid.boundaries import FlowBoundary, PressureBoundary, VolumeFlowBoundary
from acausal_library.fluid.cell import Cell
from acausal_library.fluid.charge import Charge
from acausal_library.fluid.compressor import Compressor
from acausal_library.fluid.demand import DemandCurve, demand_curve
from acausal_library.fluid.expansion_valve import ExpansionValve
from acausal_library.fluid.header import Header
from acausal_library.fluid.heated_cell import HeatedCell
from acausal_library.fluid.liquid_cell import LiquidCell
from acausal_library.fluid.machines import Fan, Pump
from acausal_library.fluid.orifice import Orifice
from acausal_library.fluid.passage import Inertia, LocalLoss, Passage
from acausal_library.fluid.pipe import Channel, FluidSystem, Pipe
from acausal_library.fluid.port import (
    GRAVITY,
    FluidComponent,
    FluidPort,
    rest_enthalpy,
    rest_pressure,
    rest_temperature,
)
from acausal_library.fluid.sensors import FlowSensor, StateSensor
from acausal_library.fluid.supplements import complete_fluid
from acausal_library.fluid.tee import Tee
from acausal_library.fluid.valves import CheckValve, TeslaValve, Valve
from acausal_library.fluid.vessels import Reservoir, Separator, Volume

__all__ = [
    "GRAVITY",
    "Accumulator",
    "Cell",
    "Channel",
    "Charge",
    "CheckValve",
    "Compressor",
    "DemandCurve",
    "ExpansionValve",
    "Fan",
    "FlowBoundary",
    "FlowSensor",
    "FluidComponent",
    "FluidPort",
    "FluidSystem",
    "Header",
    "HeatedCell",
    "Inertia",
    "LiquidCell",
    "LocalLoss",
    "Orifice",
    "Passage",
    "Pipe",
    "PressureBoundary",
    "Pump",
    "Reservoir",
    "Separator",
    "StateSensor",
    "Tee",
    "TeslaValve",
    "Valve",
    "Volume",
    "VolumeFlowBoundary",
    "complete_fluid",
    "demand_curve",
    "rest_enthalpy",
    "rest_pressure",
    "rest_temperature",
]
