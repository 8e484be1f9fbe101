"""Delimited text to rows."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator

from acausal.errors import ModelError, ModelWarning
from acausal.logs.cells import COMMENT_MARK, is_text, is_value
from acausal.logs.table import Cell, Row

_WORD_AND_UNIT = re.compile(r'"[^"]*"|\S+(?: +[\[(][^\])]*[\])])?')

_LOOSE_MARK = re.compile(rf"^ *({COMMENT_MARK.pattern})\s+")


def split_rows(text: str, delimiter: str, *, quotes: bool = True) -> Iterator[Row]:
    """The rows that are not blank. A delimiter of ' ' means any run of spaces."""
    if delimiter == " ":
        for line, words in enumerate(text.split("\n"), 1):
            if found := _WORD_AND_UNIT.findall(_LOOSE_MARK.sub(r"\1", words)):
                yield Row(line, [word.strip('"') for word in found])
        return
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
    )
    line = 1
    try:
        for raw in reader:
            cells: list[Cell] = [cell.strip() for cell in raw]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(line) from None


def _open_quote(line: int) -> ModelError:
    return ModelError(f"line {line} has a quote that is not closed, or a huge cell. Correct it.")


def _merit(sample: str, delimiter: str) -> int:
    """How many characters become values. A delimiter must also split some heading."""
    try:
        rows = [row.cells for row in split_rows(sample, delimiter) if len(row.cells) > 1]
    except ModelError:
        return 0
    if not any(is_text(cell) for cells in rows for cell in cells):
        return 0
    return sum(len(str(cell)) for cells in rows[-60:] for cell in cells if is_value(cell))


def _delimiter(text: str) -> str:
    declared = re.match(r'"?sep=([^\w"\n])', text, re.I)
    if declared:
        return declared[1]
    sample = "\n".join(text[:2_000_000].split("\n", 1000)[:1000])
    merits = {d: _merit(sample, d) for d in "\t;,|" if d in sample}
    if any(merits.values()):
        return max(merits, key=merits.__getitem__)
    if not all(is_value(line.strip()) for line in sample.rstrip().split("\n")[-3:][1:]):
        is_spaced = not merits and all(map(is_value, sample.rstrip().rpartition("\n")[2].split()))
        return " " if is_spaced or _merit(sample, " ") else next(iter(merits), "\t")
    return "\t"


def read_rows(text: str, file: str, first_line: int = 1) -> tuple[list[Row], str]:
    """The rows from a line on, and the delimiter that was found."""
    *skipped, text = text.split("\n", first_line - 1)
    delimiter = _delimiter(text)
    rows = list(split_rows("\n" * len(skipped) + text, delimiter))
    if '"' in text:
        swallowed_row = re.compile(rf"\n[-+]?\d[^\n]*{re.escape(delimiter)} *[-+]?\d")
        for row in rows:
            if any(swallowed_row.search(str(cell)) for cell in row.cells):
                raise _open_quote(row.line)
    if len(rows) > 3 and not text.endswith("\n") and is_value(rows[-1].cells[0]):
        usual = min(len(row.cells) for row in rows[1:-1][-20:])
        if len(rows[-1].cells) < usual:
            cut = f"{file}: line {rows.pop().line} is cut short, so it was left out."
            warnings.warn(cut, ModelWarning, stacklevel=2)
    return rows, delimiter
