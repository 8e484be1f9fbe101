"""Find a table's time column and read it as seconds."""

from __future__ import annotations

import itertools
import re

import numpy as np

from acausal.errors import ModelError
from acausal.logs.cells import is_missing, is_moment, is_number, is_text
from acausal.logs.moments import Moment, day_numbers, elapsed, split_moment
from acausal.logs.numbers import NumberReader
from acausal.logs.spelling import conversion
from acausal.logs.table import NO_TIME, Column, Table, option, shown, unit_option

_TIME = re.compile(
    r"(elapsed|rel(ative|\.)?|run|test|log|date|unix|epoch)?[-_/ ]?time([-_ ]?(stamp|elapsed))?|"
    r"elapsed|epoch|x_value|(elapsed[_ ])?(seconds|minutes|hours)|(uhr|lauf)?zeit(stempel)?|temps|"
    r"tiempo|tempo|tijd|tid|czas|время|时间|時間|(?-i:t)",
    re.I,
)
_UNIT_IN_NAME = re.compile(
    r"(?:(.*)[-_ .])?(s|secs?|seconds|ms|msec|milliseconds|us|mins?|minutes|h|hrs?|hours|days)",
    re.I,
)
_SECOND_PARTS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}
_EARLIEST_UNIX_TIME = 5e8


def is_time_heading(name: str) -> bool:
    suffixed = _UNIT_IN_NAME.fullmatch(name)
    return bool(_TIME.fullmatch(name) or (suffixed and _TIME.fullmatch(suffixed[1] or "")))


def _sample(column: Column) -> list[str | float]:
    return list(itertools.islice(itertools.filterfalse(is_missing, column.cells), 200))


def _holds_moments(column: Column) -> bool:
    sample = _sample(column)
    return 2 * sum(map(is_moment, sample)) > len(sample)


def _holds_elapsed_time(column: Column) -> bool:
    if not is_time_heading(column.name) or _holds_moments(column):
        return False
    if column.name == "t" and column.units:  # also a common name for a temperature
        return conversion(column.units[0], "s") is not None
    return any(map(is_number, _sample(column)))


def _skip_untimed(columns: list[Column], table: Table) -> None:
    untimed = {i for column in columns for i, cell in enumerate(column.cells) if is_missing(cell)}
    heading = shown(columns[-1].heading)
    if len(untimed) == len(table.lines):
        raise ModelError(f"column {heading} holds no times. Choose another, or give {NO_TIME}.")
    if untimed:
        table.leave_out(untimed, f"A row with no time in column {heading} cannot be placed")


def _from_numbers(column: Column, reader: NumberReader) -> np.ndarray:
    values, suffix = reader.read(column)
    in_name = _UNIT_IN_NAME.fullmatch(column.name)
    stated = [*column.units, suffix, in_name[2].lower() if in_name else ""]
    given = next((unit for unit in stated if unit), None)
    # A spreadsheet counts days since 1900, and a time of day as a fraction of one.
    beside_date = any(other.name.lower() in ("date", "datum") for other in reader.table.columns)
    spreadsheet_days = 3e4 < values[0] < 7e4 or (beside_date and 0 < values[0] <= values[-1] < 1)
    if given is None and (spreadsheet_days or values[0] > 1e11):
        raise ModelError(
            f"column {shown(column.heading)} starts at {values[0]:.12g}, which may not be seconds. "
            f"Give its unit, as in {unit_option(column, 'day' if spreadsheet_days else 'ms')}."
        )
    unit = conversion(given or "s", "s")
    if unit is None:
        raise ModelError(
            f"the time column {shown(column.heading)} is in {given!r}, which is not a unit of "
            f"time. Give {unit_option(column, 's')}, another time column, or {NO_TIME}."
        )
    origin = values[0] if values[0] * unit.factor > _EARLIEST_UNIX_TIME else 0.0
    return (values - origin) * unit.factor


def _moments(columns: list[Column], table: Table) -> list[Moment]:
    texts = [str(cell) for cell in columns[-1].cells]
    if len(columns) == 2:
        # A spreadsheet's date carries a midnight, which the column beside it replaces.
        dates = (str(cell).removesuffix(" 00:00:00") for cell in columns[0].cells)
        texts = [f"{date} {clock}" for date, clock in zip(dates, texts, strict=True)]
    return [split_moment(line, text) for line, text in zip(table.lines, texts, strict=True)]


def _parts(column: Column, table: Table) -> tuple[bool, bool]:
    """Whether a column of moments has dates, and whether it has times of day."""
    sample = zip(table.lines, column.cells[:200], strict=False)
    moments = [split_moment(line, str(cell)) for line, cell in sample if is_moment(cell)]
    dated = any(moment.date for moment in moments)
    return dated, not dated or any(moment.seconds for moment in moments)


def _from_moments(columns: list[Column], table: Table, date_order: str | None) -> np.ndarray:
    moments = _moments(columns, table)
    if not all(moment.could_be_minutes for moment in moments):
        return elapsed(moments, date_order)
    form = "".join(columns[0].units[:1]).lower()
    if not re.fullmatch(r"h+:m+(in)?|m+(in)?:s+", form):
        raise ModelError(
            f"line {moments[0].line}: {shown(moments[0].text)} could be hours and minutes, or "
            f"minutes and seconds. Give {unit_option(columns[0], 'hh:mm')}, or 'mm:ss'."
        )
    if form.startswith("h"):
        return elapsed(moments, date_order)
    seconds = np.array([moment.seconds or 0.0 for moment in moments]) / 60
    return seconds - seconds[0]


def _time_columns(table: Table, chosen: Column | None, date_order: str | None) -> list[Column]:
    """One column, a date beside a time of day, or none."""
    if chosen is None:
        chosen = next(filter(_holds_elapsed_time, table.columns), None)
    if chosen is not None and not _holds_moments(chosen):
        return [chosen]
    kinds = [(column, _parts(column, table)) for column in table.columns if _holds_moments(column)]
    kinds.sort(key=lambda kind: (kind[0] is not chosen, not is_time_heading(kind[0].name)))
    dates = [column for column, (_, timed) in kinds if not timed]
    clocks = [column for column, (dated, _) in kinds if not dated]
    stamps = [column for column, parts in kinds if all(parts)]
    if chosen is None and kinds and not clocks and is_time_heading(kinds[0][0].name):
        chosen = kinds[0][0]  # a daily table's clock, rather than the times of each day's peak
    if stamps and (chosen is None or chosen is stamps[0]):
        return stamps[:1]
    if chosen is not None and chosen.heading == table.clock:
        return [chosen]
    if clocks:
        return [*dates[:1], clocks[0]]
    if not dates:
        # Times in a form that we cannot read are a fault, not a table of steady cases.
        named = (column for column in table.columns if is_time_heading(column.name))
        return [column for column in named if any(map(is_text, _sample(column)))][:1]
    if chosen is not None or is_time_heading(dates[0].name):
        return dates[:1]
    if len(set(dates[0].cells)) < len(table.lines) or len(table.lines) == 1:
        return []
    _skip_untimed(dates[:1], table)
    day_numbers(_moments(dates[:1], table), date_order)
    raise ModelError(
        f"column {shown(dates[0].heading)} has dates but no times of day. Give "
        f"{option('time', dates[0].heading)} for a time series, or {NO_TIME} for steady cases."
    )


def _second_parts(clock: Column, reader: NumberReader) -> tuple[np.ndarray, Column] | None:
    """The column after a clock of whole seconds, if it counts the milliseconds within each."""
    columns = reader.table.columns
    for before, column in itertools.pairwise(columns):
        size = _SECOND_PARTS.get(column.name.lower()) or _SECOND_PARTS.get(column.name.lower()[:-1])
        if (
            before is clock
            and size
            and not any(re.search(r":\d\d[.,]", str(c)) for c in clock.cells)
        ):
            parts = reader.read(column)[0] * size
            if ((parts >= 0) & (parts < 1)).all():
                return parts, column
    return None


def read_time(
    reader: NumberReader, chosen: Column | None, date_order: str | None
) -> tuple[np.ndarray | None, list[Column]]:
    """Seconds for each row, or None for steady cases, and the columns that they came from."""
    table = reader.table
    columns = _time_columns(table, chosen, date_order)
    if not columns:
        return None, []
    _skip_untimed(columns, table)
    used = list(columns)
    if _holds_moments(columns[0]) or not any(map(is_number, _sample(columns[0]))):
        seconds = _from_moments(columns, table, date_order)
        if found := _second_parts(columns[-1], reader):
            seconds = seconds + (found[0] - found[0][0])
            used.append(found[1])
    else:
        seconds = _from_numbers(columns[0], reader)
    faults = np.flatnonzero(~(np.diff(seconds, prepend=seconds[0]) >= 0))
    if faults.size:
        raise ModelError(
            f"line {table.lines[faults[0]]}: the time {shown(columns[-1].cells[faults[0]])} does "
            "not follow the one before it. Sort the rows and undo any clock change, or give "
            f"{NO_TIME} for steady cases."
        )
    return seconds, used
