"""`check_component` on every component that the library exports."""

import importlib
import inspect
import pkgutil

import pytest

import acausal_library
from acausal import Component, System
from acausal.math import constant
from acausal.testing import check_component
from acausal_library import air, control, exchangers, fluid, thermal
from acausal_library.heatpipes import loop, pulsating

F = {"fluid": "R134a"}
TUBE = F | {"length": 0.5, "diameter": 0.006}
SEAT = F | {"diameter": 0.003}
AIR = {"T_air": 298.15, "V_air": 0.05, "cells": 2}
GRILLE = {"V_rated": 0.01, "dp_rated": 30}
LOOP = {"setpoint": "1 K", "measured": 0.5}
COOLED = {"tube_surface": 0.01}
PANEL = COOLED | {"area": 0.1, "tube_length": 1}
WICK = F | {"area": 1e-3}
LINE = {"length": 0.5, "diameter": 0.003}
CAPILLARY = pulsating.Geometry(0.001, 0.0005, 1, 0.05, 0.05, 0.05)
# These have no equations of their own, or too few to stand alone.
BASES = {fluid.FluidComponent, fluid.FluidSystem, fluid.Passage}


def parts(component):
    yield component
    for child in component._contents.children.values():
        yield from parts(child)


def stored_mass(component):
    return sum(part.M for part in parts(component) if "M" in part._contents.layout.index)


def stored_energy(component):
    held = [part.U for part in parts(component) if "U" in part._contents.layout.index]
    walls = [part for part in parts(component) if isinstance(part, thermal.HeatCapacitor)]
    return sum(held) + sum(wall.C * (wall.T - constant("293.15 K")) for wall in walls)


def slug_energy(pipe):
    held = [part.energy for part in parts(pipe) if "energy" in part._contents.layout.index]
    walls = [part for part in parts(pipe) if isinstance(part, pulsating.slug.Wall)]
    return sum(held) + sum(wall.C * (wall.T - constant("293.15 K")) for wall in walls)


def entry(**values):
    return values, {}


def entry_with(checks, **values):
    return values, checks


def charged_vessel(**values):
    system = System("sealed")
    vessel = system.add("vessel", fluid.Volume(volume=1e-4, **F))
    system.add("charge", fluid.Charge(vessel.port_a, **values))
    system.expose(heat=vessel.heat)
    return system


def loaded_walls(**values):
    system = System("walls")
    walls = system.add("wall", [thermal.ThermalResistor(R=1) for _ in range(2)])
    system.add("load", thermal.EvenLoad([wall.port_a for wall in walls], **values))
    system.expose(first=walls[0].port_b, second=walls[1].port_b)
    return system


BOUNDARY = {"boundary": True}
GIVES_Q = {"power": lambda part: part.Q}
TAKES_Q = {"power": lambda part: -part.Q}
LOSES_TO_AIR = {"power": lambda part: -part.Q_ambient}
WITHIN_HEAD = {"ports": {"p": (9.7e5, 9.72e5)}}
HUMID_AIR = {"air_*.h_outflow": (8.5e4, 9.5e4), "air_*.W_outflow": (0.021, 0.023)}
VAPOUR = {"p": (3e5, 3.5e5), "h_outflow": (4.15e5, 4.2e5)}
ON_A_HOST = {fluid.Charge: charged_vessel, thermal.EvenLoad: loaded_walls}
ENTRIES = {
    air.AirBoundary: entry_with(BOUNDARY),
    air.AirFan: entry_with({"power": lambda fan: fan.power}, dp_max=80, V_max=0.02),
    air.AirFlowBoundary: entry_with(BOUNDARY, V_flow=0.01),
    air.AirResistance: entry(**GRILLE),
    # The bench meters only ports, so the envelope is made tight.
    air.Room: entry_with(
        {"power": lambda room: room.Q_gain}, volume=0.2, leakage=1e-9, fresh_air=1e-3, moisture=1e-6
    ),
    air.Server: entry_with(
        {"power": lambda server: server.load, "energy": lambda server: server.C * server.T},
        load=50,
        **GRILLE,
    ),
    control.Delay: entry(u=1, seconds=2),
    control.DiscretePID: entry(gain=1, Ti=5, Td=1, y_max=3, period=1, **LOOP),
    control.SampleHold: entry(u=1, period=2),
    control.Lag: entry(u=1, tau=2),
    control.PI: entry(gain=1, Ti=5, y_max=3, **LOOP),
    control.PID: entry(gain=1, Ti=5, Td=1, y_max=3, **LOOP),
    control.Pulse: entry(width=1, period=3),
    control.Ramp: entry(duration=2),
    control.Sine: entry(period=5),
    control.Step: entry(at=1),
    control.Thermostat: entry(band=0.2, **LOOP),
    control.TimeTable: entry(times=[0, 1], values=[2, 3]),
    exchangers.AirCooledCondenser: entry_with(TAKES_Q, tubes=8, length=0.2, **AIR, **F),
    exchangers.ColdPlate: entry_with(
        {"power": lambda plate: plate.load},
        count=10,
        width=1e-3,
        height=2e-3,
        length=0.04,
        load=5,
        cells=2,
        orifice=2e-3,
        R_interface=0.02,
        **F,
    ),
    exchangers.MicroChannelCoil: entry_with(
        {"power": lambda coil: -coil.Q_condensate, "ports": HUMID_AIR},
        tubes=8,
        length=0.2,
        cells=1,
        drift=None,
        air_ports=True,
        **F,
    ),
    exchangers.MicroChannelEvaporator: entry_with(GIVES_Q, tubes=8, length=0.2, **AIR, **F),
    exchangers.PlateCondenser: entry(plates=5, length=0.2, width=0.05, cells=2, **F),
    exchangers.TubeInTubeCondenser: entry(cells=2, **TUBE),
    fluid.Accumulator: entry_with(GIVES_Q, volume=1e-4, p=9.7e5, gas_exponent=1, **F),
    fluid.Cell: entry(rise=0.1, **TUBE),
    fluid.Channel: entry(cells=2, **TUBE),
    fluid.Charge: entry(fill=0.5),
    fluid.CheckValve: entry(**SEAT),
    fluid.Compressor: entry_with(
        {"power": lambda part: part.power, "ports": VAPOUR}, V_swept=1e-4, **F
    ),
    fluid.ExpansionValve: entry(superheat=6, **SEAT),
    fluid.Fan: entry(dp_max=100, V_max=1, dp=20),
    fluid.FlowBoundary: entry_with(BOUNDARY, m_flow=0.01, **F),
    fluid.FlowSensor: entry(**F),
    fluid.Header: entry(area_a=1e-5, area_b=1e-5, **TUBE),
    fluid.HeatedCell: entry(**TUBE),
    fluid.Inertia: entry(**TUBE),
    fluid.LiquidCell: entry(**TUBE),
    fluid.LocalLoss: entry(**SEAT),
    fluid.Orifice: entry(beta=0.3, **SEAT),
    fluid.Pipe: entry(cells=2, **TUBE),
    fluid.PressureBoundary: entry_with(BOUNDARY, p=9.7e5, **F),
    fluid.Pump: entry_with({"power": lambda pump: pump.power}, head=0.5, V_max=1e-5, **F),
    fluid.Reservoir: entry(volume=1e-4, height=0.1, **F),
    fluid.Separator: entry(volume=1e-4, height=0.1, **F),
    fluid.StateSensor: entry(**F),
    fluid.Tee: entry(**SEAT),
    fluid.TeslaValve: entry(**SEAT),
    fluid.Valve: entry(opening=0.5, **SEAT),
    fluid.Volume: entry(volume=1e-4, **F),
    fluid.VolumeFlowBoundary: entry_with(BOUNDARY, V_flow=1e-5, **F),
    loop.AirFinCooler: entry_with(TAKES_Q, length=0.1, width=0.1, fin_height=0.02, **COOLED),
    loop.Bayonet: entry(**TUBE),
    loop.CompensationChamber: entry_with(LOSES_TO_AIR, volume=2e-5, **F),
    loop.Condenser: entry(**TUBE),
    loop.Cooler: entry_with(TAKES_Q, **COOLED),
    loop.CylindricalEvaporator: entry_with(
        WITHIN_HEAD, diameter=0.012, length=0.04, saddle_width=0.03, **F
    ),
    loop.Evaporator: entry_with(WITHIN_HEAD, **WICK),
    loop.Line: entry_with(LOSES_TO_AIR, **TUBE),
    loop.LoopHeatPipe: entry_with(
        {"power": lambda lhp: lhp.load - lhp.Q_sink - lhp.Q_ambient},
        evaporator={"area": 1e-3},
        vapour_line=LINE,
        condenser=LINE,
        liquid_line=LINE,
        load=20,
        **F,
    ),
    loop.RadiatorCooler: entry_with(TAKES_Q, **PANEL),
    loop.TeslaWick: entry(**WICK),
    loop.TubeInPlateCooler: entry_with(TAKES_Q, h=50, **PANEL),
    loop.WaterPlateCooler: entry_with(TAKES_Q, length=0.3, diameter=0.006, **COOLED),
    loop.Wick: entry_with(WITHIN_HEAD, **WICK),
    pulsating.PulsatingHeatPipe: entry_with({"energy": None}, geometry=CAPILLARY, fill=0.5, **F),
    pulsating.SlugHeatPipe: entry_with(
        {"steady": False, "energy": slug_energy, "duration": 0.4}, geometry=CAPILLARY, fill=0.5, **F
    ),
    thermal.Convection: entry_with(TAKES_Q, G=2, T=290),
    thermal.EvenLoad: entry_with({"power": lambda host: host.load.Q}, Q=5),
    thermal.FixedTemperature: entry_with(TAKES_Q, T=290),
    thermal.HeatCapacitor: entry(C=10),
    thermal.HeatFlowSensor: entry(),
    thermal.Heater: entry_with(GIVES_Q, Q=5),
    thermal.Radiation: entry(area=0.1),
    thermal.TemperatureSensor: entry(),
    thermal.ThermalConductor: entry(G=2),
    thermal.ThermalResistor: entry(R=2),
}


def exported():
    found = set()
    for module in pkgutil.walk_packages(acausal_library.__path__, "acausal_library."):
        if module.ispkg:
            package = importlib.import_module(module.name)
            found |= {getattr(package, name) for name in getattr(package, "__all__", ())}
    classes = {each for each in found if inspect.isclass(each) and issubclass(each, Component)}
    return sorted(classes - BASES, key=lambda kind: kind.__name__)


@pytest.mark.parametrize("kind", exported(), ids=lambda kind: kind.__name__)
def test_component(kind):
    assert kind in ENTRIES, f"Add {kind.__name__} to ENTRIES."
    assert kind.__doc__, f"Give {kind.__name__} a docstring."
    values, checks = ENTRIES[kind]
    component = ON_A_HOST.get(kind, kind)(**values)
    check_component(component, **{"mass": stored_mass, "energy": stored_energy} | checks)
