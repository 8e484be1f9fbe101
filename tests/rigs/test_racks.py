"""The GPU rack, the rack in its room and the free-cooling unit, through their examples."""

import math
from functools import partial

import free_cooling
import gpu_rack
import ledinegg
import numpy as np
import pytest
import rack_in_room
from pytest import approx
from tespy.components import Compressor, CycleCloser, SimpleHeatExchanger, Valve
from tespy.connections import Connection
from tespy.networks import Network

from acausal import Air
from acausal_library.rigs.free_cooling import free_cooling as unit


@pytest.fixture(scope="module")
def rack():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gpu_rack, "gpu_rack", partial(gpu_rack.gpu_rack, cells=2))
        return gpu_rack.main()


def test_the_orifice_is_sized_from_both_sides(rack):
    smallest, largest = rack[0].values()
    for point in (smallest, largest):
        assert point["dryout_margin"] == approx(gpu_rack.MARGIN, abs=1e-4)
        assert point["Q_coolant"] == approx(1000 + point["pump_power"], rel=1e-3)
        assert point["plate[:].m_flow"].sum() == approx(point["m_flow"], rel=1e-8)
    assert smallest["plate[1].m_flow"] < 1.02 * smallest["plate[0].m_flow"]
    assert largest["plate[1].m_flow"] > 1.5 * largest["plate[0].m_flow"]


def test_a_pump_trip_ends_at_95_degrees_no_sooner_than_bare_metal(rack):
    _, trip, uncooled = rack
    assert trip.final.to("T_case", "degC") == approx(95, abs=0.01)
    assert uncooled < trip.time[-1] < 5 * uncooled


def test_a_cold_plates_heat_crosses_the_interface_the_base_and_the_fins(rack):
    point = rack[0]["smallest"]
    htc, Q = point["plate[0].cell[:].htc"], point["plate[0].cell[:].Q"]
    T = point["plate[0].wall[:].T"] - Q / htc / (80 * 6.3e-3 * 0.025)
    mH = np.sqrt(2 * htc / (390 * 0.3e-3)) * 3e-3
    effective = 80 * (0.3e-3 + 2 * 3e-3 * np.tanh(mH) / mH) * 0.025
    base = 3e-3 / (390 * 80 * 0.6e-3 * 0.025)
    assert T + Q / (htc * effective) + Q * base + 15 == approx([point["T_case"]] * 2, abs=1e-4)


def test_an_orifice_removes_the_ledinegg_range(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bare, restricted = ledinegg.main().values()
    # The drop is least about where the exit stops boiling: 1 kW over 36 kJ/kg of subcooling.
    assert bare.ledinegg_range[1] == approx(1000 / 36e3, rel=0.15)
    assert restricted.ledinegg_range is None
    hole = (bare.m_flow / (0.61 * math.pi / 4 * 0.003**2)) ** 2 / (2 * 1287)
    assert restricted.dp - bare.dp == approx(hole, rel=0.01)
    assert (tmp_path / "out" / "ledinegg_bare.png").read_bytes().startswith(b"\x89PNG")


def test_a_room_keeps_its_water_and_its_energy():
    wet, dry = rack_in_room.main()
    assert wet["door.condensate"] == approx(wet["room.water_gain"], rel=1e-6)
    assert dry["door.condensate"] == 0 < wet["door.condensate"]
    assert dry["room.W"] == approx(Air().humidity_ratio("28 degC", 0.8), rel=1e-6)
    for point in (wet, dry):
        entering = 7000 + point["fan.power"] + point["room.Q_gain"]
        leaving = point["door.Q_water"] + point["door.evaporator.Q_condensate"]
        assert entering == approx(leaving, rel=1e-6)
        assert point["fan.dp"] == approx(point["servers.dp"] + point["door.evaporator.fins.dp"])


def test_free_cooling_reads_the_weather(tmp_path, monkeypatch):
    monkeypatch.setattr(free_cooling, "free_cooling", partial(unit, "R134a", cells=3))
    header = "LOCATION,Test,-,-,-,0,47,8,1,400\n" + "COMMENTS 1,\n" * 6
    header += "DATA PERIODS,1,1,Data,Sunday,1/1,1/1\n"
    rest = "5,65,96500,0,0,310,0,0,0,0,0,0,0,270,3.5,5,5,20,77777,9,999999999,0,0.1,0,88,0.2,0,1"
    hours = [2] * 10 + [99.9] + [2] * 5 + [19] * 8
    rows = (f"1999,1,1,{hour + 1},60,?,{T},{rest}\n" for hour, T in enumerate(hours))
    (tmp_path / "day.epw").write_text(header + "".join(rows))
    day = free_cooling.main(tmp_path / "day.epw")
    assert (day["hours in all"], day["hours of free cooling alone"]) == (24, 16)
    assert day["kWh of heat"] == approx(24 * 6)
    chilled = day["kWh of heat"] - day["kWh of it by the thermosyphon"]
    assert 0 < chilled < 8 * 6 and 4 < chilled / day["kWh used by the chiller"] < 9
    made_up, step = free_cooling.weather()
    assert made_up.size * step == 8760 and 255 < made_up.min() < made_up.max() < 310


def test_the_chiller_agrees_with_tespy():
    point = unit("R134a", cells=3).compile().steady({"T_outdoor": "30 degC"})
    network = Network(iterinfo=False)
    evaporator, condenser = SimpleHeatExchanger("evaporator"), SimpleHeatExchanger("condenser")
    compressor = Compressor("compressor")
    ring = [evaporator, compressor, condenser, Valve("valve"), CycleCloser("closer")]
    links = [
        Connection(a, "out1", b, "in1") for a, b in zip(ring, ring[1:] + ring[:1], strict=True)
    ]
    network.add_conns(*links)
    suction, discharge, liquid, flashed, _ = links
    compressor.set_attr(eta_s=0.7)
    suction.set_attr(fluid={"R134a": 1}, v=0.9 * 9 / 3600, p=point["compressor.port_a.p"])
    suction.set_attr(td_dew=point["compressor.superheat"])
    discharge.set_attr(p=point["compressor.port_b.p"])
    liquid.set_attr(p=point["receiver.p"], x=0)
    flashed.set_attr(p=point["valve.port_b.p"])
    network.solve("design")
    network.assert_convergence()
    names = "compressor.m_flow", "compressor.power", "Q_chiller", "condenser.Q"
    expected = suction.m.val_SI, compressor.P.val_SI, evaporator.Q.val_SI, condenser.Q.val_SI
    assert [point[name] for name in names] == approx(expected, rel=0.005)
    assert point["compressor.T_out"] == approx(discharge.T.val_SI, abs=0.2)
    assert point["valve.opening"] == approx((point["compressor.superheat"] - 4) / 10)
    ports, headers = 60 * 18.4e-3 * 1e-3 * 0.8, 2 * math.pi / 4 * 0.025**2 * 60 * 9.6e-3
    assert point["free_charge.mass"] == approx(1.2 * 1225.3 * (ports + headers), rel=1e-3)
