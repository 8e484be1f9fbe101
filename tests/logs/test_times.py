import pytest
from pytest import approx

from acausal import ModelError


def table(heading, *times):
    return f"{heading};Q\n" + "".join(f"{time};1\n" for time in times)


@pytest.mark.parametrize(
    ("heading", "first", "second", "step"),
    [
        ("stamp", "2024-02-28 23:59:30", "2024-03-01 00:00:00", 86430),
        ("stamp", "2024-03-31T01:59:00+01:00", "2024-03-31T03:00:00+02:00", 60),
        ("stamp", "2024-03-31T01:59:00Z", "2024-03-31T01:59:00.25Z", 0.25),
        ("stamp", "20240331T015900", "20240331T020000", 60),
        ("stamp", "31.01.2024 23:59", "01.02.2024 00:00", 60),
        ("stamp", "1/31/2024 11:59:00 PM", "2/1/2024 12:00:00 AM", 60),
        ("stamp", "01/02/2024 10:00:00:050", "01/02/2024 10:00:01:550", 1.5),
        ("stamp", "31-Jan-2024 23:59:00", "01-Feb-2024 00:00:00", 60),
        ("stamp", "Wed Jan 31 23:59:00 2024", "Thu Feb  1 00:00:00 2024", 60),
        ("stamp", "2024-01-31 23:59:00", "2024-02-01", 60),
        ("Datum;Uhrzeit", "31.01.2024;23:59:59,5", "01.02.2024;00:00:01", 1.5),
        ("Time", "23:59:30", "00:00:30", 60),
        ("Elapsed", "0:00:00", "36:00:00", 129600),
        ("Time", "00:00.0", "01:30.5", 90.5),
        ("Time [mm:ss]", "00:00", "01:30", 90),
        ("Time [hh:mm]", "00:00", "01:30", 5400),
        ("Elapsed time (min)", "0", "1,5", 90),
        ("elapsed-days", "0", "2", 172800),
        ("time_ms", "0", "250", 0.25),
        ("timestamp", "1700000000", "1700000005", 5),
        ("Time [day]", "45352,25", "45352,5", 21600),
        ("Date;t [s]", "01/02/2024;0", "02/02/2024;7", 7),
    ],
)
def test_times(heading, first, second, step, read):
    log = read(table(heading, first, second))
    assert log.time == approx([0, step])
    assert log.names == ["Q"]


def test_an_ambiguous_date_needs_its_order(read):
    text = table("Time", "01/02/2024 10:00", "02/02/2024 10:00")
    with pytest.raises(ModelError, match="line 3.*ambiguous.*--date-order dmy.*--date-order mdy"):
        read(text)
    assert read(text, date_order="dmy").time[1] == 86400
    assert read(text, date_order="MDY").time[1] == 31 * 86400
    with pytest.raises(ModelError, match="not a date in the order mdy"):
        read(text.replace("02/02", "13/02"), date_order="mdy")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["Time", "10:00", "10:30"], "hours and minutes, or minutes and seconds"),
        (["Time", "45352,25", "45352,5"], "may not be seconds"),
        (["Date;Time", "45352;0,25", "45352;0,5"], "may not be seconds"),
        (["Time", "0", "5", "4"], "line 4.*does not follow"),
        (["Time", "10:00:00", "09:00:00"], "line 3.*does not follow"),
        (["Time", "0", "soon", "4"], "line 3.*not a number"),
        (["Time [kg]", "0"], "not a unit of time"),
        (["Time", "2024-02-28 10:00", "2024-02-30 10:00"], "line 3.*not a date"),
        (["Time", "2024-02-28 10:00Z", "2024-02-28 11:00"], "another time zone"),
        (["Time", "10h05", "10h06"], "line 2.*not a date or time"),
        (["Date", "2024-02-27", "2024-02-28"], "--time-column Date.*--time-column none"),
    ],
)
def test_faults(cells, message, read):
    with pytest.raises(ModelError, match=message):
        read(table(*cells))


def test_choosing_the_time_column(read):
    days = table("Date", "2024-02-27", "2024-02-28")
    assert read(days, time="Date").time.tolist() == [0, 86400]
    assert read(days, time=False).time is None
    assert read(days, time="none").time is None
    assert read(table("Date", "2024-02-27", "2024-02-27")).time is None
    assert read(table("age [h]", 1, 1, 2), time="age").time.tolist() == [3600, 3600, 7200]
