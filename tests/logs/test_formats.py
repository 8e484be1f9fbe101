"""Workbooks, and the files of particular loggers and programs."""

import datetime
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from acausal import ModelError, ModelWarning
from acausal.logs import read_log, workbook

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "logger-files"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="no LabVIEW samples")


@pytest.fixture
def save(tmp_path):
    def save_sheets(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            if title == "percent":
                sheet["B2"].number_format = "0%"
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save_sheets


def test_workbook(save):
    day = datetime.date(2024, 1, 2)
    rows = [
        ["Rig 2"],
        [],
        [None, "Date", "Time", "T", "x"],
        [None, None, None, "°C", 1],
        [None, day, datetime.time(23, 59), 1.234, "0,5"],
        [None, day + datetime.timedelta(1), datetime.time(0, 0), "#N/A", 1],
    ]
    log = read_log(save(notes=[["Calibrated in May"]], run=rows))
    assert (log.names, log.time.tolist()) == (["T", "x"], [0, 60])
    assert log.values("T", "K") == approx([274.384, np.nan], nan_ok=True)
    assert log.values("x", "1").tolist() == [0.5, 1]


def test_durations_and_percentages(save):
    rows = [["time", "fill [%]"], [datetime.timedelta(0), 0.45], [datetime.timedelta(hours=30), 50]]
    log = read_log(save(percent=rows))
    assert log.time.tolist() == [0, 108000]
    assert log.values("fill", "1") == approx([0.45, 0.5])


def test_choosing_a_sheet(save):
    path = save(water=[["Q"], [1], [2]], ethanol=[["Q"], [3], [4]])
    with pytest.raises(ModelError, match="'water', 'ethanol'.*--sheet"):
        read_log(path)
    assert read_log(path, sheet="ethanol").values("Q", "W").tolist() == [3, 4]
    assert read_log(path, sheet=2).values("Q", "W").tolist() == [1, 2]
    with pytest.raises(ModelError, match="no sheet 'air'"):
        read_log(path, sheet="air")


def test_faulty_workbooks(save, monkeypatch):
    path = save(run=[["time", "Q"], [0, 1], [1, "=B2*2"]])
    with pytest.raises(ModelError, match="line 3.*formula with no saved result"):
        read_log(path).values("Q", "W")
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(ModelError, match="unpacks to over"):
        read_log(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ModelError, match="not a readable xlsx"):
        read_log(path)


def test_strict_open_xml(save, tmp_path):
    strict = "http://purl.oclc.org/ooxml/"
    usual = "http://schemas.openxmlformats.org/"
    path = save(percent=[["time", "fill [%]"], [0, 0.45], [1, 50]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for part in "spreadsheetml/2006/main", "officeDocument/2006/relationships":
                text = text.replace(usual + part, strict + part.replace("2006/", ""))
            new.writestr(name, text)
    assert read_log(tmp_path / "strict.xlsx").values("fill", "1") == approx([0.45, 0.5])


def test_open_document(tmp_path):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        stored = f'office:value-type="{kind}"' + f' office:value="{value}"' * (kind == "float")
        return f"<table:table-cell {stored}><text:p>{value}</text:p></table:table-cell>"

    rows = ["time", "Q [kW]", "fill [%]"], [0, 1.5, 0.4], [10, 2, 0.5]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "log.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="run">{body}</table:table>')
    with pytest.warns(ModelWarning, match="'fill .%.' is read as at most 1 %"):
        log = read_log(tmp_path / "log.ods")
    assert (log.time.tolist(), log.values("Q", "W").tolist()) == ([0, 10], [1500, 2000])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("clock", ["00:00:00", "06:00:00"])
def test_campbell_toa5_keeps_to_its_timestamp(clock, read):
    log = read(
        '"TOA5","Roof","CR300","4711","Std.10","CPU:roof.CR300","123","Daily"\n'
        '"TIMESTAMP","RECORD","Air_Max","Air_TMx","Time"\n'
        '"TS","RN","Deg C","","min"\n"","","Max","TMx","Tot"\n'
        f'"2023-07-01 {clock}",0,31.5,"2023-06-30 15:10:00",75\n'
        f'"2023-07-02 {clock}",1,"NAN","2023-07-01 13:40:00",20\n'
    )
    assert (log.names, log.time.tolist()) == (["RECORD", "Air_Max", "Time"], [0, 86400])
    assert log.values("Air_Max", "K") == approx([304.65, np.nan], nan_ok=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channels", [1, 2, 10])
@pytest.mark.parametrize("clock", ["Date&Time", "Date,Time"])
def test_graphtec_with_its_milliseconds(channels, clock, read):
    numbers = range(1, channels + 1)
    gap, pad = ("," if "," in clock else " "), "," * ("," in clock)
    log = read(
        "Vendor,GRAPHTEC Corporation\nModel,GL240\nSampling,500ms\nStart time,2023-11-27,14:08:41\n"
        "AMP Settings\nCH,Signal name,Input,Range,Filter,Span\n"
        + "".join(f'CH{n}," CH {n}",TEMP,TC_K,5,70.000,20.000,degC\n' for n in numbers)
        + f"Data\nNumber,{clock},ms,{','.join(f'CH{n}' for n in numbers)},Alarm1-10,AlarmOut\n"
        + f"NO.,{pad}Time,ms,{'degC,' * channels}A1234567890,A1234\n"
        + "".join(
            f"{row},2023/11/27{gap}14:08:{stamp},{'+ 24.5,' * channels}LLLLLLLLLL,LLLL\n"
            for row, stamp in enumerate(["41,500", "42,  0", "42,500"], 1)
        )
    )
    assert log.time == approx([0, 0.5, 1])
    assert log.names == ["Number", *(f"CH{n}" for n in numbers)]
    assert log.values("CH1", "K") == approx([297.65] * 3)


@pytest.mark.filterwarnings("error")
def test_hobo_with_an_event_row(read):
    log = read(
        '"Plot Title: aisle"\n"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 20, SEN S/N: 20)",'
        '"RH, % (LGR S/N: 20, SEN S/N: 20)","Stopped (LGR S/N: 20)"\n'
        "1,03/15/22 11:50:00 AM,68.0,40.0,\n2,03/15/22 12:00:00 PM,77.0,45.0,\n"
        "3,03/15/22 12:01:00 PM,,,Logged\n"
    )
    assert log.time.tolist() == [0, 600, 660]
    assert log.values("Temp", "K") == approx([293.15, 298.15, np.nan], nan_ok=True)
    assert log.values("RH", "1")[0] == approx(0.4)


def test_modelica_tables(read):
    first = "#1\n# a day\ndouble load(3,2)  # W\n0 50\n60\t50 # step\n60, 8e1\n"
    log = read(first)
    assert (log.time.tolist(), log.values("load", "W").tolist()) == ([0, 60, 60], [50, 50, 80])
    both = first + "\nfloat air(2,3)\n0;1;2\n9;3;4\n"
    with pytest.raises(ModelError, match="'load', 'air'.*--sheet"):
        read(both)
    assert read(both, sheet="air").values("air[3]", "1").tolist() == [2, 4]
    with pytest.raises(ModelError, match="line 3 declares 4 rows of 2 numbers, but 6"):
        read(first.replace("(3,", "(4,"))


def labview(*segments, delimiter="\t"):
    text = "LabVIEW Measurement|\nSeparator|Tab\nDecimal_Separator|.\n***End_of_Header***|\n"
    for clock, steps, rows in segments:
        text += (
            f"\nChannels|2\nSamples|2|2\nDate|2024/01/02|2024/01/02\nTime|{clock}|{clock}\n"
            f"Y_Unit_Label|Deg C|Watts\nX0|0|0\nDelta_X|{steps}\n***End_of_Header***\n"
            f"X_Value|T|Q|Comment\n{rows}"
        )
    return text.replace("|", delimiter)


@pytest.mark.parametrize("delimiter", "\t,")
def test_labview_segments_are_placed_by_their_clocks(delimiter, read):
    rows = '|20.125|5|"hot\n|21|6\n'
    segments = ("10:00:00.5", "0.5|0.5", rows), ("10:01:00.5", "0.5|0.5", rows)
    log = read(labview(*segments, delimiter=delimiter))
    assert (log.names, log.time.tolist()) == (["T", "Q"], [0, 0.5, 60, 60.5])
    assert log.values("T", "K") == approx([293.275, 294.15] * 2)
    assert log.values("Q", "W").tolist() == [5, 6, 5, 6]


def test_labview_faults(read):
    with pytest.raises(ModelError, match="sampled at different times"):
        read(labview(("10:00:00", "1|2", "|20|5\n")))
    with pytest.raises(ModelError, match="no data"):
        read(labview())
    single = labview(("10:00:00", "1|1", "|20|5\n|20|5\n")).replace("Samples\t2", "Samples\t1")
    with pytest.warns(ModelWarning, match="records no times"):
        read(single)


@needs_samples
def test_real_labview_files():
    before = sorted(SAMPLES.iterdir())
    short = read_log(SAMPLES / "short.lvm")
    assert short.time == approx(np.arange(10) / 25600)
    assert short.values("Excitation (Trigger)", "N")[[0, -1]].tolist() == [0.914018, 0.680572]

    noted = read_log(SAMPLES / "with_comments.lvm", columns={"Pressão ABS.": "p"})
    assert (noted.names, noted.time[-1]) == (["p", "Temperatura", "Volume"], 9.723275)
    assert noted.values("p", "Pa")[0] == approx(1.833787e6)
    assert noted.values("Temperatura", "K")[0] == approx(278.629238)

    sparse = read_log(SAMPLES / "with_empty_fields.lvm")
    assert np.isnan(sparse.values("Untitled", "V")).all()
    assert sparse.values("Dev0/Ai0 1", "V")[-1] == -0.020074
    assert sorted(SAMPLES.iterdir()) == before
