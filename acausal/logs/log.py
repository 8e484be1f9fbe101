"""`read_log` and what it returns."""

from __future__ import annotations

import collections
import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from acausal.errors import ModelError, UnknownNameError, listing, suggestion
from acausal.language.units import Unit, is_difference, parse_unit
from acausal.logs import delimited, epw, labview, workbook
from acausal.logs.cells import is_missing, is_number
from acausal.logs.decoding import decode
from acausal.logs.layout import find_table
from acausal.logs.moments import DATE_ORDERS
from acausal.logs.numbers import NumberReader, is_switch
from acausal.logs.spelling import conversion, is_angle, is_gauge, is_temperature, tidy
from acausal.logs.table import Column, Table, option, shown, unit_option
from acausal.logs.times import read_time

MOST_BYTES = 50_000_000
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"TDSm": "a TDMS file. Export it as CSV or .lvm",
}


@contextlib.contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise type(error)(f"{file}: {error}") from None


class Log:
    """The numeric columns of a file. `time` is in seconds, or None for a table of steady cases."""

    def __init__(
        self,
        file: str,
        time: np.ndarray | None,
        columns: dict[str, list[Column]],
        reader: NumberReader,
    ) -> None:
        self.time = time
        self._file = file
        self._columns = columns
        self._reader = reader

    @property
    def names(self) -> list[str]:
        """The columns, by their mapped names or else their headings without units."""
        return list(self._columns)

    def __len__(self) -> int:
        return len(self._reader.table.lines)

    def __repr__(self) -> str:
        kind = "steady cases" if self.time is None else "times"
        return f"<Log {self._file}: {len(self)} {kind} of {listing(self.names)}>"

    def values(self, name: str, unit: str) -> np.ndarray:
        """A column in SI, with NaN for no reading. `unit` is the model variable's declared unit."""
        with _naming(self._file):
            column = self._column(name)
            numbers, suffix = self._reader.read(column)
            scale = _scale(column, suffix, name, unit)
            values = numbers * scale.factor + scale.offset
            if is_temperature(unit) and not is_difference(unit) and (values < 0).any():
                index = int(np.argmax(values < 0))
                raise ModelError(
                    f"line {self._reader.table.lines[index]}, column {shown(column.heading)}: "
                    f"{shown(column.cells[index])} is below absolute zero. Check the column's "
                    "unit; blank the cell if it marks a failed reading."
                )
            return values

    def _column(self, name: str) -> Column:
        if name not in self._columns:
            raise UnknownNameError(
                f"no column of numbers is named {name!r}.{suggestion(name, self.names)} It has "
                f"{listing(map(repr, self.names))}; map one with columns={{HEADING: {name!r}}} "
                f"(--column HEADING={name})."
            )
        if len(self._columns[name]) > 1:
            raise ModelError(f"several columns are named {name!r}. Give each its own name.")
        return self._columns[name][0]


def _scale(column: Column, suffix: str, name: str, wanted: str) -> Unit:
    stated = column.units if column.unit_is_given or not suffix else [*column.units, suffix]
    example = "degC" if is_temperature(wanted) else "deg" if is_angle(wanted) else wanted
    subject = f"column {shown(column.heading)}"
    if not stated:
        if example in ("degC", "deg"):
            kind = "a temperature" if example == "degC" else "an angle"
            raise ModelError(
                f"{subject} is {kind} with no unit. Add the unit to its heading, or give it, as "
                f"in {unit_option(column, example)}."
            )
        return parse_unit("1")
    scales = []
    for given in stated:
        scale = conversion(given, wanted)
        if scale is None and is_gauge(given):
            raise ModelError(
                f"{subject} is a gauge pressure ({given}). Add the atmosphere's pressure to it, "
                "and head it with an absolute unit."
            )
        if scale is None:
            raise ModelError(
                f"{subject} is in {shown(given)}, which does not convert to {name}'s unit, "
                f"{wanted}. If the column is right, give its unit, as in "
                f"{unit_option(column, example)}."
            )
        scales.append(scale)
    if len(set(scales)) > 1:
        raise ModelError(
            f"{subject} is marked both {' and '.join(map(shown, stated))}. Choose, as in "
            f"{unit_option(column, stated[0])}."
        )
    return scales[0]


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise ModelError(f"it cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MOST_BYTES:
        raise ModelError(
            f"it is over the limit of {MOST_BYTES // 10**6} MB. Keep only the period and the "
            "columns that you need."
        )
    for signature, cure in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ModelError(f"it is {cure}.")
    return data


def _read_table(
    data: bytes, file: str, encoding: str | None, sheet: str | int | None, wanted: Sequence[str]
) -> Table:
    if data.startswith(b"PK\x03\x04"):
        return find_table(workbook.read_rows(data, sheet), None)
    if data.startswith(b"LOCATION") and epw.is_epw(data.decode("latin-1")):
        encoding = encoding or "latin-1"  # only the place's name is at stake, and it is not used
    text = decode(data, encoding, wanted, file)
    if epw.is_epw(text):
        return epw.read_table(text)
    if labview.is_labview(text):
        return labview.read_table(text, file)
    rows, delimiter = delimited.read_rows(text, file)
    return find_table(rows, None if delimiter in ";\t" and delimiter in text else ".")


def _find(table: Table, heading: str, mapped: Mapping[int, str]) -> int:
    """The place of the column that the user means, by its heading, bare name or mapped name."""
    for fold in tidy, lambda text: tidy(text).casefold():
        for names in (
            [column.heading for column in table.columns],
            [column.name for column in table.columns],
            [mapped.get(index, "") for index in range(len(table.columns))],
        ):
            found = [i for i, name in enumerate(names) if name and fold(name) == fold(heading)]
            if len(found) > 1:
                raise ModelError(
                    f"several columns are headed {heading!r}. Give the whole heading, unit "
                    "included, or rename one in the file."
                )
            if found:
                return found[0]
    headings = [column.heading for column in table.columns if column.heading]
    raise UnknownNameError(
        f"no column is headed {heading!r}.{suggestion(heading, headings)} "
        f"Choose from {listing(map(shown, headings), 12)}."
    )


def _is_numeric(column: Column) -> bool:
    cells = dict.fromkeys(column.cells)
    readings = any(is_number(cell) or is_switch(cell) for cell in cells)
    return readings or all(is_missing(cell) or str(cell).startswith("=") for cell in cells)


def _named(
    table: Table, mapped: Mapping[int, str], clocks: list[Column]
) -> dict[str, list[Column]]:
    kept = {
        index: column
        for index, column in enumerate(table.columns)
        if not any(column is clock for clock in clocks)
        and (index in mapped or (column.heading and _is_numeric(column)))
    }
    counts = collections.Counter(c.name for index, c in kept.items() if index not in mapped)
    named: dict[str, list[Column]] = {}
    for index, column in kept.items():
        clashes = counts[column.name] > 1 or column.name in mapped.values()
        name = mapped.get(index, column.heading if clashes else column.name)
        if index in mapped or name not in mapped.values():
            named.setdefault(name, []).append(column)
    return named


def read_log(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    time: str | Literal[False] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Log:
    """Read a CSV, TSV, xlsx, LabVIEW .lvm or EnergyPlus .epw file.

    `columns` maps headings to variable names, and `units` headings to units. `time` is the time
    column's heading, or False (or 'none') for steady cases. `date_order` is 'dmy', 'mdy' or 'ymd';
    `decimal` is '.' or ','; `sheet` is a name, or a number from 1. What is not given is found from
    the file; where the file leaves it open, a ModelError asks for it.
    """
    columns, units, file = columns or {}, units or {}, os.fspath(path)
    date_order = date_order and date_order.lower()
    if date_order not in (None, *DATE_ORDERS):
        raise ModelError(
            f"{date_order!r} is not a date order. Give {option('date_order', 'dmy')}, mdy or ymd."
        )
    if decimal not in (None, ".", ","):
        raise ModelError(
            f"{decimal!r} is not a decimal mark. Give {option('decimal', ',')} or '.'."
        )
    with _naming(file):
        table = _read_table(_read_bytes(path), file, encoding, sheet, [*columns, *units])
        mapped = {_find(table, heading, {}): name for heading, name in columns.items()}
        for heading, unit in units.items():
            column = table.columns[_find(table, heading, mapped)]
            column.units, column.unit_is_given = [unit], True
        reader = NumberReader(table, decimal)
        if time is False or time == "none":
            return Log(file, None, _named(table, mapped, []), reader)
        time = time or next((heading for heading, name in columns.items() if name == "time"), None)
        chosen = table.columns[_find(table, time, mapped)] if time else None
        seconds, clocks = read_time(reader, chosen, date_order)
        return Log(file, seconds, _named(table, mapped, clocks), reader)
