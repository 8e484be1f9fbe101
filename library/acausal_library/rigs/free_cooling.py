"""A thermosyphon that cools a room's air for free, with a chiller's coil behind it.

It is not a published rig, so all of it is assumed.
"""

from typing import Any

from acausal import Eq, Fluid, Input, System, Variable
from acausal.math import constant, smooth_max
from acausal_library.air import AirBoundary, AirFlowBoundary
from acausal_library.exchangers import MicroChannelCoil
from acausal_library.fluid import Charge, CheckValve, Compressor, ExpansionValve, Pipe, Reservoir
from acausal_library.rigs.marks import assumed

_HEIGHT, _ELEVATION, _FAN_EFFICIENCY = 0.8, 1.5, 0.4
_COLDEST_CONDENSER_AIR = constant("25 degC")


def _coil(fluid: Fluid, cells: int, **values: Any) -> MicroChannelCoil:
    shape = {"length": assumed(_HEIGHT), "tubes": assumed(60), "outlet_diameter": assumed("22 mm")}
    shape |= {"inlet_diameter": assumed("22 mm"), "header_diameter": assumed("25 mm")}
    return MicroChannelCoil(fluid=fluid, cells=cells, drift=None, **shape | values)


def free_cooling(fluid: str | Fluid = "R513A", cells: int = 6) -> System:
    """Return air crosses a thermosyphon's coil and then a chiller's. Both give to outdoor air."""
    fluid, unit = Fluid(fluid), System("free-cooling")
    T_outdoor = unit.add("T_outdoor", Input("K", default=assumed("25 degC"), positive=True))
    outdoors = {"T_air": T_outdoor, "V_air": assumed("1 m^3/s"), "rise": -_HEIGHT}
    indoors = {"air_ports": True, "rise": _HEIGHT}

    lines = {"fluid": fluid, "drift": None, "length": assumed("4 m")}
    up = _ELEVATION + _HEIGHT
    thermosyphon = {
        "free_coil": _coil(fluid, cells, **indoors),
        "riser": Pipe(diameter=assumed("22 mm"), rise=up, cells=1, **lines),
        "roof_coil": _coil(fluid, cells, **outdoors),
        "downcomer": Pipe(diameter=assumed("12 mm"), rise=-up, cells=4, **lines),
        "check": CheckValve(fluid=fluid, diameter=assumed("12 mm")),
    }
    # A chiller throttles its fan in cold weather, to keep a pressure across its valve.
    throttled = {"T_air": smooth_max(T_outdoor, _COLDEST_CONDENSER_AIR, constant("1 delta_K"))}
    chiller = {
        "evaporator": _coil(fluid, cells, air_ports=True),
        "compressor": Compressor(fluid=fluid, V_swept=assumed("9 m^3/h")),
        "condenser": _coil(fluid, cells, **outdoors | throttled | {"rise": 0}),
        "receiver": Reservoir(fluid=fluid, volume=assumed("3 L")),
        "valve": ExpansionValve(
            fluid=fluid,
            Kv=assumed("0.13 m^3/h"),
            band=assumed(10, "wide, so that it does not hunt"),
        ),
    }
    for circuit in (thermosyphon, chiller):
        unit.chain(*(unit.add(name, part) for name, part in circuit.items()), closed=True)
    unit.add("free_charge", Charge(unit.riser.port_a, fill=assumed(1.2), of=unit.free_coil))
    unit.add("chiller_charge", Charge(unit.valve.port_a, fill=assumed(0.4)))
    unit.connect(unit.compressor.superheat, unit.valve.superheat)

    air = {"T": assumed("35 degC"), "humidity": assumed(0.25), "V_flow": assumed("0.5 m^3/s")}
    back, supply = unit.add("back", AirFlowBoundary(**air)), unit.add("supply", AirBoundary())
    unit.connect(back.port, unit.free_coil.air_a)
    unit.connect(unit.free_coil.air_b, unit.evaporator.air_a)
    unit.connect(unit.evaporator.air_b, supply.port)

    def fans(*coils: MicroChannelCoil) -> Any:
        return sum(coil.fins.dp * coil.V_air for coil in coils) / _FAN_EFFICIENCY

    always = unit.add("fan_power", Variable("W", doc="of the room's and the thermosyphon's fans"))
    running = unit.add("chiller_power", Variable("W", doc="of the compressor and its fan"))
    unit.equation(
        Eq(always, fans(unit.free_coil, unit.evaporator, unit.roof_coil)),
        Eq(running, unit.compressor.power + fans(unit.condenser)),
    )
    unit.expose(
        T_return=back.T,
        T_supply=supply.T_in,
        Q_free=unit.free_coil.Q,
        Q_chiller=unit.evaporator.Q,
    )
    return unit
