"""EnergyPlus weather files."""

import datetime
import warnings

import numpy as np
import pytest
from pytest import approx

from acausal import ModelError

DRY_BULB = "Dry Bulb Temperature"


def weather(*stamps, rate=1, dry_bulb="21.5"):
    header = (
        "LOCATION,Zürich,-,CHE,test,066600,47.4,8.6,1.0,436\nDESIGN CONDITIONS,0\n"
        "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n"
        f'COMMENTS 1,"a quote left open\nCOMMENTS 2,\nDATA PERIODS,1,{rate},Data,Sunday,1/1,12/31\n'
    )
    readings = f"?9?9E0,{dry_bulb},99.9,65,96500,0,0,310,450,9999,120,0,0,0,0,270,3.5"
    rest = "5,5,20,77777,9,999999999,0,0.1,0,88,0.2,1.5,1"
    return header + "".join(f"{','.join(map(str, s))},{readings},{rest}\n" for s in stamps)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_fields_have_their_units_and_gaps(encoding, read):
    text = weather((1999, 1, 1, 1, 60), (1999, 1, 1, 2, 60)).replace("\n", "\r\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        log = read(text.encode(encoding), columns={DRY_BULB: "T_air"})
    assert log.time.tolist() == [0, 3600]
    expected = {
        ("T_air", "K"): 294.65,
        ("Dew Point Temperature", "K"): np.nan,
        ("Relative Humidity", "1"): 0.65,
        ("Atmospheric Station Pressure", "Pa"): 96500,
        ("Global Horizontal Radiation", "W/m^2"): 450,
        ("Direct Normal Radiation", "W/m^2"): np.nan,
        ("Wind Direction", "rad"): 1.5 * np.pi,
        ("Wind Speed", "m/s"): 3.5,
        ("Liquid Precipitation Depth", "m"): 0.0015,
    }
    assert {key: log.values(*key)[1] for key in expected} == approx(expected, nan_ok=True)


@pytest.mark.parametrize(("year", "days"), [(2001, 365), (2004, 366)])
def test_a_typical_year_runs_evenly_through_months_of_different_years(year, days, read):
    dates = [datetime.date(year, 1, 1) + datetime.timedelta(n) for n in range(days)]
    stamps = [(2004 - 4 * (d.month % 3), d.month, d.day, 24, 0) for d in dates]
    log = read(weather(*stamps, (1990, 1, 1, 24, 0)))
    assert log.time.tolist() == [86400 * n for n in range(days + 1)]


@pytest.mark.parametrize("minutes", [(30, 60), (30, 0), (0, 30)])
def test_several_rows_an_hour(minutes, read):
    stamps = [(2020, 6, 1, hour, minute) for hour in (1, 2) for minute in minutes]
    assert read(weather(*stamps, rate=2)).time.tolist() == [0, 1800, 3600, 5400]


def test_saved_again_by_a_spreadsheet_with_decimal_commas(read):
    text = weather((2020, 6, 1, 1, 0), dry_bulb="-3.25").replace(",", ";").replace(".", ",")
    assert read(text).values(DRY_BULB, "K") == approx([269.9])


def test_faults_name_their_line(read):
    with pytest.raises(ModelError, match="line 10 starts '2020,2,30"):
        read(weather((2020, 2, 28, 1, 0), (2020, 2, 30, 1, 0)))
    with pytest.raises(ModelError, match="line 10.*does not follow"):
        read(weather((2020, 6, 1, 2, 0), (2020, 6, 1, 1, 0)))
    with pytest.raises(ModelError, match="line 9.*'warm' is not a number"):
        read(weather((2020, 6, 1, 1, 0), dry_bulb="warm"), columns={DRY_BULB: "T"}).values("T", "K")
    with pytest.raises(ModelError, match="no weather"):
        read(weather())
