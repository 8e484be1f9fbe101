"""Encodings, delimiters, layouts and numbers."""

import csv
import io
import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from acausal import ModelError, ModelWarning
from acausal.logs import log as log_module
from acausal.logs import read_log

pytestmark = pytest.mark.filterwarnings("error")
HEAD = "time [s],T [°C],Q [kW]\n"
BODY = "0,20.5,1\n10,-1.25,1.5\n20,22,2\n"
CLEAN = HEAD + BODY
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{e: CLEAN.encode(e) for e in ("cp1252", "cp850", "mac_roman")},
    **{e: CLEAN.replace("°C", "℃").encode(e) for e in ("gbk", "cp932")},
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons": CONTINENTAL,
    "declared": "sep=;\n" + CONTINENTAL,
    "tabs and decimal commas": CONTINENTAL.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "quoted decimal commas": "".join(
        '"' + row.replace(";", '","') + '"\n' for row in CONTINENTAL.splitlines()
    ),
    "preamble": "Rig 2\nLogger,34970A\nInterval,10\nStart,2024-01-02 10:00\n\n" + CLEAN,
    "channel table": "Channel,Name,Range\n101,T,100\n102,Q,10\n\n" + CLEAN,
    "wide preamble": "Model,GL240\nRange,1,2,3,4,5,6\nStart,2024-01-02,10:00:00\n" + CLEAN,
    "comments": "# rig 2, run 7\n# " + HEAD + "# warm, dry, calm\n" + BODY,
    "unit row": "Rig 2\ntime,T,Q\ns,deg C,KW\n" + BODY,
    "bracketed unit row": "time,T,Q\n[s],[oC],[kW]\n" + BODY,
    "row below the units": "time,T,Q\ns,C,kW\n,Smp,Avg\n" + BODY,
    "other headings": "t/s,T in °C,Q (kW)\n" + BODY,
    "units in cells": "time,T,Q\n0 s,20.5 °C,1 kW\n10 s,−1.25 °C,1.5 kW\n20 s,22 °C,2 kW\n",
    "blank rows and margins": "".join(f",{row},\n,,,,\n\n" for row in CLEAN.splitlines()),
    "restart": "Interval,10\n" + CLEAN.replace("10,", "Interval,10\n" + HEAD + "10,"),
    **{f"behind {mark}": f"{mark}rig 2\n{mark}{CLEAN}" for mark in ("#", "## ", "% ", "; ", "//")},
    "spaces behind a mark": "% rig 2\n%  " + CLEAN.replace(",", "  "),
    "label behind a mark": "# Columns: " + CLEAN,
    "label in its own cell": "#Fields: " + CLEAN.replace(",", " "),
    "mark in its own cell": "#\t" + CLEAN.replace(",", "\t"),
    "units behind a mark": "# time,T,Q\n# s,degC,kW\n" + BODY,
    "date in the corner": "2025/1/9 10:15," + CLEAN.replace("\n", "\n,"),
    "date above units": "9 Jan 2025,time,T,Q\n,s,C,kW\n," + BODY.replace("\n", "\n,"),
    "statistic below the units": "time,T,Q\ns,C,kW\n,Min,Min\n" + BODY,
    "index": ",time [s],T [°C],Q [kW]\n0,0,20.5,1\n1,10,-1.25,1.5\n2,20,22,2\n",
    "text column": HEAD.strip() + ',note\n0,20.5,1,"a;b\nc"\n10,-1.25,1.5,wet, cold\n20,22,2\n',
}


WITH_OTHER_ROWS = {
    "row commented out": (CLEAN.replace("20,", "#15,9,9\n20,"), ["line 4 ('#15')"]),
    "spaced comment": (CLEAN.replace("20,", "# 15,9,9\n20,").replace(",", " "), ["4 ('#15')"]),
    "note": (CLEAN.replace("10,", "fan on\n10,"), ["line 3 ('fan on')"]),
    "no time": (CLEAN.replace("10,", ",9,9\n10,"), ["line 3 ('9'). A row with no time"]),
    "no first readings": (HEAD + "---,---,---\n" + BODY, ["line 2 ('---')"]),
    "no first time": (HEAD + "NaN,9,9\n" + BODY, ["line 2 ('NaN')"]),
    "footer": (
        CLEAN + "\nAverage,13.75,1.5\nMax,22,2\nEnd of file\n",
        ["line 8 ('End of file')", "lines 6 ('Average'), 7 ('Max')"],
    ),
}


@pytest.mark.parametrize("form", [*SAME, *WITH_OTHER_ROWS])
def test_every_form_reads_like_the_clean_one(form, read):
    content, named = WITH_OTHER_ROWS.get(form) or (SAME[form], [])
    with warnings.catch_warnings(record=True, action="always") as said:
        log = read(content)
    assert all(part in str(each.message) for part, each in zip(named, said, strict=True))
    assert (log.names, len(log), log.time.tolist()) == (["T", "Q"], 3, [0, 10, 20])
    assert log.values("T", "K") == approx([293.65, 271.9, 295.15])
    assert log.values("Q", "W") == approx([1000, 1500, 2000])


def test_steady_cases_have_no_time(read):
    with pytest.warns(ModelWarning, match=r"line 7 \('Total'\)"):
        log = read("Rig,B\nRun,7\ncase,Q\nA,1\nB,2\nmax,3\nTotal,6\n")
    assert (log.time, log.names, log.values("Q", "W").tolist()) == (None, ["Q"], [1, 2, 3])
    assert read("Q [W]\n1,5\n2\n").values("Q", "W").tolist() == [1.5, 2]
    assert len(read("case,Q\n#1,5\n#2,6\n")) == 2
    assert read("Q,t [°C]\n5,20\n").time is None


def test_a_case_of_blanks_is_kept(read):
    values = read("case,Q,T\nfirst,,\nA,1,\nmiddle,,\nB,,2\nlast,,\n").values("Q", "W")
    assert values == approx([math.nan, 1, math.nan, math.nan, math.nan], nan_ok=True)


def test_a_first_case_with_no_numbers_is_not_taken_for_headings_or_units(read):
    assert len(read("case,Q,T\nA,NaN,-\nB,1,2\n")) == 2
    with pytest.warns(ModelWarning, match=r"line 2 \('first'\)"):
        assert read("case,Q,T\nfirst,tbd,tbd\nB,1,2\n").names == ["Q", "T"]


def test_the_layout_can_be_stated(read):
    text = 'a "quote\ntime,x,y\n1,2,3\n\nclock,101,102\nkind,TC,meter\nmin,degC,kW\n' + BODY
    log = read(text, heading_row=5, unit_row=7, time="clock")
    assert (log.names, log.time.tolist()) == (["101", "102"], [0, 600, 1200])
    assert log.values("102", "W") == approx([1000, 1500, 2000])
    assert read("m,h\ns,W\n1,2\n", heading_row=2, unit_row=0).names == ["s", "W"]
    for body in BODY, BODY.replace(",", " "):
        bare = read(body, heading_row=0, time=1, columns={"3": "Q"})
        assert (bare.names, bare.time.tolist()) == (["column 2", "Q"], [0, 10, 20])


def test_a_scanner_export_with_a_channel_table_larger_than_its_data(read):
    channels = "".join(f"{100 + n},Temp (Type K),1,0,0,1\n" for n in range(20))
    log = read(
        f"Name:,run 7\nChannel,Function,Gain,Offset,Low,High\n{channels}Scan Control:,Start,Now\n"
        "Scan,Time,101 <top> (C),Alarm 101\n"
        "1,1/25/2024 10:00:00:012,21.5,0\n2,1/25/2024 10:00:10:003,21.6,0\n"
    )
    assert log.time == approx([0, 9.991])
    assert log.values("101 <top>", "K") == approx([294.65, 294.75])


def test_numbered_channels(read):
    log = read("Time,101,102\n0,1.5,2\n1,2.5,3\n", columns={"102": "Q"})
    assert (log.names, log.values("Q", "W").tolist()) == (["101", "Q"], [2, 3])


@pytest.mark.parametrize(
    "mark",
    [
        "",
        "9.9E+37",
        "-9.90000000E+37",
        "9.91e37",
        "NaN",
        "#N/A",
        "OVER",
        "---",
        "+++++++",
        "BURNOUT",
    ],
)
def test_no_reading_is_nan(mark, read):
    values = read(f"time,Q\n0,{mark}\n1,5\n").values("Q", "W")
    assert math.isnan(values[0])
    assert values[1] == 5


@pytest.mark.parametrize(
    "cell",
    ["1 234,5", "1.234,5", "1,234.5", "1'234.5", "1\u202f234,5", "1.2345D+03", "１２３４．５"],
)
def test_spellings_of_a_number(cell, read):
    assert read(f"time;Q\n0;{cell}\n").values("Q", "W")[0] == 1234.5


def test_a_decimal_mark_is_never_guessed(read):
    text = "time;Q\n0;1.234\n1;2.500\n"
    with pytest.raises(ModelError, match=r"line 2.*1\.234 or 1234.*--decimal"):
        read(text).values("Q", "W")
    assert read(text, decimal=".").values("Q", "W")[0] == 1.234
    assert read(text, decimal=",").values("Q", "W")[0] == 1234
    assert read(text.replace("1;", "0,5;")).values("Q", "W")[0] == 1234
    assert read(text.replace(";", ",")).values("Q", "W")[0] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        (HEAD, "no rows of numbers"),
        (BODY, "line 1.*no headings"),
        (HEAD + "0,20,5,1\n", "line 2 has more cells"),
        ("time,Q,note\n0,1,5,ok\n1,2,ok\n2,2,ok\n", "line 2 has more cells"),
        ("time,Q\n0,1\n1,about 2\n", "line 3, column 'Q': 'about 2' is not a number"),
        ("time;Q\n0;1,5\n1;2.5\n", "line 3.*decimal mark"),
        ("time,Q\n0,1 W\n1,2 kW\n", "line 3.*changes its unit"),
        ("time,Q,Q\n0,1,2\n", "several columns"),
        ('time,Q,note\n0,1,"open\n1,2,\n', "line 2 has a quote"),
        (HEAD + "0,1,2\ntime [s],T [K],Q [W]\n" + BODY, "line 3.*second table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as xlsx"),
    ],
)
def test_faults_are_named_in_one_line(content, message, read):
    with pytest.raises(ModelError, match=message) as caught:
        read(content).values("Q", "W")
    assert "log.csv: " in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "ascii"}, "not valid ascii"),
        ({"decimal": ";"}, "not a decimal mark"),
        ({"heading_row": -1}, "not a line"),
        ({"heading_row": 9}, "line 9 is blank or past the end"),
        ({"heading_row": 4}, "no numbers below line 4"),
        ({"date_order": "us"}, "not a date order"),
        ({"columns": {"Q [MW]": "load"}}, r"Did you mean 'Q \[kW\]'"),
    ],
)
def test_bad_options(options, message, read):
    with pytest.raises(ModelError, match=message):
        read(CLEAN, **options)


def test_missing_and_huge_files(read, tmp_path, monkeypatch):
    with pytest.raises(ModelError, match="absent.csv: it cannot be read"):
        read_log(tmp_path / "absent.csv")
    monkeypatch.setattr(log_module, "MOST_BYTES", 20)
    with pytest.raises(ModelError, match="over the limit"):
        read(CLEAN)


def test_a_guessed_code_page_is_reported(read):
    data = "time,Мощность [W]\n0,5\n".encode("cp1251")
    with pytest.warns(ModelWarning, match="--encoding"):
        read(data)
    assert read(data, encoding="cp1251").names == ["Мощность"]
    assert read(data, columns={"Мощность": "Q"}).names == ["Q"]


def test_damage_is_reported(read):
    with pytest.warns(ModelWarning, match="line 5 is cut short"):
        assert len(read(CLEAN + "30,2")) == 3
    with pytest.warns(ModelWarning, match="line 1 has a byte"):
        assert read(b"\xff" + ("Kühler\n" + CLEAN).encode()).values("T", "K")[0] == 293.65


def test_a_long_file(read):
    log = read("time,Q\n" + "".join(f"{i},{i}.5\n" for i in range(3000)))
    assert (len(log), log.values("Q", "W")[-1]) == (3000, 2999.5)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e30, 1e30)] * 2), min_size=1, max_size=6),
    marks=st.sampled_from([",.", ";,", "\t,", "\t.", ",,"]),
)
def test_any_numbers_come_back_exactly(tmp_path_factory, rows, marks):
    text = io.StringIO()
    cells = [[repr(value).replace(".", marks[1]) for value in row] for row in rows]
    csv.writer(text, delimiter=marks[0]).writerows([["a [W]", "b[1,2].x [1]"], *cells])
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text(text.getvalue(), newline="")
    log = read_log(path, decimal=marks[1])
    assert list(zip(log.values("a", "W"), log.values("b[1,2].x", "1"), strict=True)) == rows


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from(
            [*',,;\t\n\n\n" #-', "time", "Q", "s", "1", "2.5", "9e99", "1:05", "1/2/24", "Date"]
        ),
        max_size=25,
    )
)
@pytest.mark.filterwarnings("ignore::acausal.errors.ModelWarning")
def test_any_jumble_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "jumble.csv"
    path.write_text("time,Q\n" * (len(pieces) % 2) + "".join(pieces) + "\n")
    try:
        log = read_log(path)
        assert all(len(log.values(name, "1")) == len(log) > 0 for name in log.names)
    except ModelError as error:
        assert "\n" not in str(error)
