"""Names and units."""

import math

import pytest
from pytest import approx

from acausal import ModelError, ModelWarning


def test_results_read_back(read):
    log = read(
        "time [s],block.T [K],evaporator.cell[3].p [Pa],x [1],y[1],dT [delta_K]\n"
        "0,300,1e5,0.5,2,3\n"
    )
    assert log.names == ["block.T", "evaporator.cell[3].p", "x", "y[1]", "dT"]
    units = ["K", "Pa", "1", "1", "delta_K"]
    assert [log.values(*pair)[0] for pair in zip(log.names, units, strict=True)] == [
        300,
        1e5,
        0.5,
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("given", "wanted", "expected"),
    [
        *[(c, "K", 323.15) for c in ("C", "°C", "ºC", "℃", "deg C", "DegC", "oC", "Celsius")],
        *[(f, "K", 283.15) for f in ("F", "°F", "deg F")],
        ("°C", "degC", 323.15),
        ("°K", "K", 50),
        ("°F", "delta_K", 250 / 9),
        ("C", "C", 50),
        ("m³/h", "m^3/s", 50 / 3600),
        ("lpm", "m^3/s", 50 / 6e4),
        ("W/m2K", "W/(m^2*K)", 50),
        ("W m⁻² K⁻¹", "W/(m^2*K)", 50),
        ("kJ/(kg·K)", "J/(kg*K)", 5e4),
        ("°C/W", "K/W", 50),
        ("bar(a)", "Pa", 5e6),
        ("barg", "Pa", 5101325),
        ("barg", "delta_Pa", 5e6),
        ("W/mK", "W/(m*K)", 50),
        ("rpm", "Hz", 50 / 60),
        ("mW", "W", 0.05),
        ("Watts", "kW", 50),
        ("%", "1", 0.5),
        ("°", "rad", math.radians(50)),
    ],
)
def test_units(given, wanted, expected, read):
    assert read(f"time,v [{given}]\n0,50\n").values("v", wanted)[0] == approx(expected)


@pytest.mark.parametrize(
    ("heading", "wanted", "message"),
    [
        ("v", "K", "temperature with no unit.*--unit 'v=degC'"),
        ("v", "delta_K", "temperature with no unit"),
        ("v", "rad", "angle with no unit"),
        ("v [%]", "rad", "does not convert"),
        ("v [V]", "K", "does not convert"),
        ("v (inlet)", "W", "does not convert"),
        ("v [barg]", "Pa", "gauge pressure"),
        ("v [K]", "K", "line 2.*below absolute zero"),
        ("w", "W", "no column of numbers is named 'v'"),
    ],
)
def test_units_are_never_guessed(heading, wanted, message, read):
    with pytest.raises(ModelError, match=message):
        read(f"time,{heading}\n0,-50\n").values("v", wanted)


def test_two_units_for_one_column(read):
    text = "time,T [°C]\ns,K\n0,50\n"
    with pytest.raises(ModelError, match="both"):
        read(text).values("T", "K")
    assert read(text, units={"T": "K"}).values("T", "K")[0] == 50


def test_mapping_and_overriding(read):
    log = read(
        "clock,TC 1,Power (V),load,note\n1,20,3,9,ok\n2,21,4,9,ok\n",
        columns={"tc 1": "block.T", "Power (V)": "load", "clock": "time"},
        units={"block.T": "C", "Power": "kW", "clock": "min"},
    )
    assert (log.names, log.time.tolist()) == (["block.T", "load"], [60, 120])
    assert log.values("block.T", "K") == approx([293.15, 294.15])
    assert log.values("load", "W") == approx([3000, 4000])


def test_a_unitless_column_is_si_and_a_switch_is_zero_or_one(read):
    log = read("time,Q,pump\n0,5,ON\n1,6,off\n")
    assert log.values("Q", "kW").tolist() == [5, 6]
    assert log.values("pump", "1").tolist() == [1, 0]


def test_headings_that_differ_only_in_brackets_stay_whole(read):
    assert read("T (in),T (out)\n1,2\n").names == ["T (in)", "T (out)"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("heading", "wanted", "expected"),
    [
        *[(f"load{unit}", "W", 5e4) for unit in ("_kW", " kW", "-kW", ".kW", "kW", "_KW", ": kW")],
        *[(h, "W", 5e4) for h in ("{kW} Q", "Q [kW] mean", "Q_kW_Avg", "kW", "Q_kW (rack 2)")],
        *[(h, "K", 323.15) for h in ("T_C", "TempC", "temp_c", "AirT_C_Avg", "T_in deg_C")],
        ("Temp, °F (LGR S/N: 7, SEN S/N: 8)", "K", 283.15),
        ("m_flow_g_s", "kg/s", 0.05),
        ("flow_m3_per_h", "m^3/s", 50 / 3600),
        ("Flow l/min", "m^3/s", 50 / 6e4),
        ("V_m3h", "m^3/s", 50 / 3600),
        ("p bar g", "Pa", 5101325),
        ("p_in_bar", "Pa", 5e6),
        ("charge_g", "kg", 0.05),
        ("fill_pct", "1", 0.5),
        ("m_flow", "kg/s", 50),
        ("Q_min", "W", 50),
        ("Rack A", "W", 50),
    ],
)
def test_a_unit_counts_however_it_is_attached(heading, wanted, expected, read):
    log = read(f"time;{heading}\n0;50\n", columns={heading: "x"})
    assert log.values("x", wanted) == approx([expected])


def test_words_that_only_look_like_units(read):
    log = read("time,T_A,T_C,m_g,D_in,load_kW,p_bar\n0,1,2,3,4,5,6\n", columns={"p_bar": "Q"})
    assert log.values("load_kW", "W") == log.values("load", "W") == 5000
    with pytest.raises(ModelError, match="temperature with no unit"):
        log.values("T_C", "K")
    with pytest.raises(ModelError, match="'bar', which does not convert"):
        log.values("Q", "W")
    for name, unit, value in ("m_g", "kg", 3), ("D_in", "m", 4):
        with pytest.warns(ModelWarning, match="is read in SI"):
            assert log.values(name, unit) == value
