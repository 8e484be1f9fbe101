"""What every format is reduced to, and the wording of cures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from acausal.errors import ModelError, listing

Cell = str | float


class Row(NamedTuple):
    line: int
    cells: list[Cell]


@dataclass
class Column:
    """`name` is the heading without its unit; `units` are all those that the file states for it."""

    heading: str
    name: str
    units: list[str]
    cells: list[Cell]
    unit_is_given: bool = False


@dataclass
class Table:
    """`usual_decimal` is the mark that the format implies where the numbers leave it open.

    `clock` is the heading of the time column, if the format fixes it. `left_out` holds the rows
    below the headings that are not in the table, by the reason.
    """

    columns: list[Column]
    lines: list[int]
    usual_decimal: str | None = None
    clock: str | None = None
    left_out: dict[str, list[Row]] = field(default_factory=dict)

    def leave_out(self, places: set[int], reason: str) -> None:
        self.left_out[reason] = [
            Row(self.lines[i], [column.cells[i] for column in self.columns]) for i in sorted(places)
        ]
        self.lines = [line for i, line in enumerate(self.lines) if i not in places]
        for column in self.columns:
            column.cells = [cell for i, cell in enumerate(column.cells) if i not in places]


def shown(cell: Cell) -> str:
    """A cell, quoted and cut short, for a one-line message."""
    if not isinstance(cell, str):
        return f"{cell:g}"
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def option(name: str, value: str | int) -> str:
    """An option as Python and the command line spell it."""
    argument = value if str(value).replace("-", "").isalnum() else repr(value)
    flag = "time-column" if name == "time" else name.replace("_", "-")
    return f"{name}={value!r} (--{flag} {argument})"


def chosen_sheet(sheet: str | int, titles: Sequence[str]) -> str:
    """The title that the user means, by itself or by its number from 1."""
    if str(sheet) in titles:
        return str(sheet)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise ModelError(f"it has no sheet {sheet!r}. Choose from {listing(map(repr, titles))}.")


def unit_option(column: Column, unit: str) -> str:
    return f"units={{{column.name!r}: {unit!r}}} (--unit {column.name + '=' + unit!r})"


NO_TIME = "time=False (--time-column none)"
STATE_THE_ROW = "give the headings' line with heading_row=N (--heading-row N)"
