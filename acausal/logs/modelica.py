"""Modelica's table files: '#1', then matrices, each declared as 'double name(rows,columns)'."""

from __future__ import annotations

import re

from acausal.errors import ModelError, listing
from acausal.logs.cells import PLAIN_NUMBER
from acausal.logs.table import Cell, Column, Table, chosen_sheet, option, shown

_DECLARATION = re.compile(
    r"^[ \t]*(?:double|float)[ \t]+([^\s(]+)[ \t]*\( *(\d{1,9}) *, *(\d{1,9}) *\)", re.M
)


def is_table_file(text: str) -> bool:
    return text.lstrip().startswith("#1") and bool(_DECLARATION.search(text))


def read_table(text: str, sheet: str | int | None) -> Table:
    """The first column is the time. The others are numbered as Modelica does, from 2."""
    declared = list(_DECLARATION.finditer(text))
    names = [match[1] for match in declared]
    if sheet is None and len(names) > 1:
        raise ModelError(
            f"it holds the tables {listing(map(repr, names))}. "
            f"Choose one, as in {option('sheet', names[0])}."
        )
    place = 0 if sheet is None else names.index(chosen_sheet(sheet, names))
    name, height, width = names[place], int(declared[place][2]), int(declared[place][3])
    start, end = declared[place].end(), [*(m.start() for m in declared), len(text)][place + 1]
    first_line = text.count("\n", 0, start) + 1
    cells: list[Cell] = []
    lines: list[int] = []
    for line, content in enumerate(text[start:end].split("\n"), first_line):
        for word in re.findall(r"[^\s,;]+", content.partition("#")[0]):
            if not PLAIN_NUMBER.fullmatch(word):
                raise ModelError(f"line {line}: {shown(word)} is not a number. Correct it.")
            cells.append(float(word))
            lines.append(line)
    if len(cells) != height * width or not cells:
        raise ModelError(
            f"line {first_line} declares {height} rows of {width} numbers, but {len(cells)} "
            "numbers follow. Correct the size, and write decimals with a point."
        )
    headings = ["time", *(name if width == 2 else f"{name}[{n}]" for n in range(2, width + 1))]
    columns = [Column(each, each, [], cells[i::width]) for i, each in enumerate(headings)]
    columns[0].units = ["s"]
    return Table(columns, lines[::width], ".")
