"""Find the headings, the units and the data among a file's rows."""

from __future__ import annotations

import collections
import re
import unicodedata
from dataclasses import dataclass, field

from acausal.errors import ModelError
from acausal.logs.cells import COMMENT_MARK, PLAIN_NUMBER, is_missing, is_moment, is_text, is_value
from acausal.logs.spelling import is_common_unit, split_heading, unbracketed
from acausal.logs.table import STATE_THE_ROW, Cell, Column, Row, Table, shown
from acausal.logs.times import is_time_heading

ROWS_SEARCHED = 1000
_TOTAL = re.compile(r"(grand )?(totals?|sum(me)?|average|avg|mean|mittelwert)\b[.:]?", re.I)
_STATISTIC = re.compile(r"(min|max)(imum)?\b|(st|standard )d|median|count|end\b|stop", re.I)
_COMMENT = re.compile(rf"(?!#\d)(?:{COMMENT_MARK.pattern})")  # '#1' may label a case
_MARK_AND_LABEL = rf"(?:{COMMENT_MARK.pattern})(?: ?\w+:(?= |$))?"  # as in '#Fields:'
_MARK_BEFORE_HEADING = re.compile(rf"^{_MARK_AND_LABEL} ?(?=[\w\[(°])")
_SUMMARY = "Rename a row that is a case, or delete a summary"
_NO_READINGS = "A note or a row that is commented out holds no readings"
_ONE = re.compile(r"[1１]([.,]0*)?([eE]\+?0+)?")
_TIME_FORMAT = re.compile(r"[dmyhs]{1,4}([-/.: ][dmyhs0f]{1,4})+|TS|RN", re.I)
_NO_ROW = Row(0, [])


@dataclass
class _Section:
    """Rows of text, and the rows of values that follow them."""

    head: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)

    def value_columns(self) -> set[int]:
        sample = self.body[:50]
        counts = collections.Counter(
            i for row in sample for i, cell in enumerate(row.cells) if is_value(cell)
        )
        return {i for i, count in counts.items() if 2 * count >= len(sample)} or set(counts)

    def weight(self) -> float:
        """Wide rows count for most, and a preamble's 'Interval, 5' for little."""
        counts = ((sum(map(is_value, row.cells)), row.cells[0]) for row in self.body[:50])
        return sum(0.1 if n == 1 and is_text(first) else n * n for n, first in counts)


def _text(cell: Cell) -> str:
    text = cell if isinstance(cell, str) else f"{cell:g}"
    return " ".join(unicodedata.normalize("NFC", text).split())


def _at(row: Row, index: int) -> Cell:
    return row.cells[index] if index < len(row.cells) else ""


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(str(row.cells[0]))) and not is_missing(row.cells[0])


def _unmarked(row: Row, width: int) -> Row:
    """A row of headings or units, without a comment mark. Over a column, '#' is a heading."""
    first, *rest = row.cells or [""]
    if re.fullmatch(_MARK_AND_LABEL, str(first)) and _width(row) > width:
        return Row(row.line, rest)
    return Row(row.line, [_MARK_BEFORE_HEADING.sub("", _text(first)), *rest])


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell != ""), default=0)


def _is_unit_row(row: Row, columns: set[int] | None = None) -> bool:
    """Judged, if they are known, by the columns that hold values."""
    marked = enumerate(_unmarked(row, len(row.cells)).cells)
    cells = [_text(c) for i, c in marked if not is_missing(c) and (not columns or i in columns)]
    words = [cell for cell in cells if not _ONE.fullmatch(cell)]
    if any(map(is_value, words)):
        return False
    units = [
        word
        for word in words
        if unbracketed(word) != word or is_common_unit(word) or _TIME_FORMAT.fullmatch(word)
    ]
    return bool(units) and 2 * len(units) >= len(words)


def _has_values(row: Row) -> bool:
    plain = any(PLAIN_NUMBER.fullmatch(str(cell)) for cell in row.cells)  # quick, and usual
    return (plain or any(map(is_value, row.cells))) and not _is_comment(row)


def _is_channel_list(row: Row) -> bool:
    """Whether a row is like 'Time, 101, 102'."""
    numbers = [_text(cell) for cell in row.cells if is_value(cell)]
    return is_time_heading(split_heading(_text(row.cells[0]))[0]) and all(map(str.isdigit, numbers))


def _has_date_in_corner(rows: list[Row], index: int) -> bool:
    """Whether a row is like '2025/1/9 10:15, t, Load', with numbers under its words."""
    first, *rest = rows[index].cells
    words = [i for i, cell in enumerate(rest, 1) if cell != ""]
    if not words or not all(is_text(rest[i - 1]) for i in words) or not is_moment(first):
        return False
    below = next(filter(_has_values, rows[index + 1 : index + 4]), _NO_ROW)
    is_headed = index > 0 and _coverage(rows[index - 1], set(words)) == len(words)
    is_headed &= not _names_time_or_unit(rows[index])
    return not is_headed and 2 * sum(is_value(_at(below, i)) for i in words) >= len(words)


def _sections(rows: list[Row]) -> list[_Section]:
    sections = [_Section()]
    one_column = all(cell == "" for row in rows for cell in row.cells[1:])
    for index, row in enumerate(rows):
        current = sections[-1]
        if current.head and not current.body and _is_unit_row(row):
            # In 'A, 1' the A is a unit only if numbers stand below it.
            below = rows[min(index + 1, len(rows) - 1)]
            if any(
                is_text(a) and is_value(b) for a, b in zip(row.cells, below.cells, strict=False)
            ):
                current.head.append(row)
                continue
        if _has_values(row) and not (_is_channel_list(row) or _has_date_in_corner(rows, index)):
            current.body.append(row)
        elif not any(map(is_text, row.cells)):
            continue
        elif any(cell != "" for cell in row.cells[1:]) or (
            one_column and not (_is_comment(row) and current.body)
        ):
            if current.body:
                sections.append(_Section())
            sections[-1].head.append(row)
    return [section for section in sections if section.body]


def _coverage(row: Row, columns: set[int]) -> int:
    return sum(_at(row, i) != "" for i in columns)


def _has_words(row: Row, columns: set[int]) -> bool:
    return any(not is_missing(_at(row, i)) for i in columns)


def _rank(section: _Section) -> int:
    """2 if the section's headings name a time, 1 if they give a unit. A preamble seldom does."""
    parts = [
        split_heading(_MARK_BEFORE_HEADING.sub("", _text(_at(row, i))))
        for i in section.value_columns()
        for row in section.head
    ]
    if any(is_time_heading(name) for name, _ in parts):
        return 2
    return int(any(is_common_unit(unit or unbracketed(name)) for name, unit in parts))


def _first_of_table(sections: list[_Section]) -> _Section:
    """The likeliest section, or an earlier one of the same shape that a row of text cut off."""
    if not sections:
        raise ModelError("it holds no rows of numbers. Give a table with headings above numbers.")
    merits = [(_rank(section), section.weight(), i) for i, section in enumerate(sections)]
    rank, _, chosen = max(merits)
    first = sections[chosen]
    columns = first.value_columns()
    for section in reversed(sections[:chosen]):
        shared = section.value_columns() & columns
        covered = any(_coverage(row, columns) == len(columns) for row in section.head)
        alike = (0 in shared or len(shared) > 1) and min(columns) in shared
        if covered and alike and _rank(section) == rank:
            first = section
    if not first.head:
        raise ModelError(
            f"line {first.body[0].line} starts the numbers, but no headings stand above it. "
            f"Add a row that names each column, or {STATE_THE_ROW}; 0 means that there is none."
        )
    return first


def _names_time_or_unit(row: Row) -> bool:
    parts = [split_heading(_text(cell)) for cell in _unmarked(row, 0).cells]
    return any(is_time_heading(name) or is_common_unit(unit) for name, unit in parts)


def _headings_and_units(section: _Section) -> tuple[Row, Row]:
    head, columns = section.head, section.value_columns()
    best = max(_coverage(row, columns) for row in head)
    pair = None
    # Upwards, since the row under the units may look like units too, as 'Min' does.
    for above, row in zip(head[-2::-1], head[::-1], strict=False):
        is_units = _is_unit_row(row, columns) or (_is_unit_row(row) and _has_words(row, columns))
        if is_units and _coverage(above, columns) == best:
            pair = above, row
        elif pair:
            break
    if pair:
        return pair
    widest = [row for row in head if _coverage(row, columns) == best]

    def merit(row: Row) -> tuple[bool, ...]:
        names = {_at(row, i) for i in columns if not is_missing(_at(row, i))}
        return not _is_comment(row), _names_time_or_unit(row), len(names) == best

    return max(reversed(widest), key=merit), _NO_ROW


def _is_labelled(row: Row, columns: set[int]) -> bool:
    return 0 not in columns and is_text(row.cells[0])


def _is_blank_case(row: Row) -> bool:
    """Whether a row is like 'baseline,,': a label, and cells that were left blank."""
    label, *rest = row.cells
    return is_text(label) and not _is_comment(row) and bool(rest) and all(map(is_missing, rest))


def _without_footer(body: list[Row], first_is_value: bool, width: int) -> list[Row]:
    end = len(body)
    while end > 1:
        row = body[end - 1]
        label = _text(row.cells[0])
        short = sum(cell != "" for cell in row.cells) < width and not re.search(r"\d", label)
        closing = first_is_value and is_text(label) and (short or _STATISTIC.match(label))
        is_case = _has_values(row) or (not first_is_value and _is_blank_case(row))
        if is_case and not closing and not _TOTAL.fullmatch(label):
            break
        end -= 1
    return body[:end]


def _data_rows(
    rows: list[Row], section: _Section, headings: Row, last_heading: int
) -> tuple[list[Row], dict[str, list[Row]]]:
    """The rows of readings, and by their reason the others, apart from a repeated head."""
    start, columns = section.body[0].line, section.value_columns()
    above = [row.cells for row in rows if row.line < start]
    keys = {cells[0] for cells in above if is_text(cells[0])} - set(headings.cells[:1])
    # Words such as 'Avg' between the headings and the first numbers describe the columns.
    below = [
        row
        for row in rows
        if last_heading < row.line < start
        and (_width(row) == 1 or not _has_words(row, columns) or _is_labelled(row, columns))
    ]
    below += [row for row in rows if row.line >= start and row.cells not in above[-5:]]
    body = _without_footer(below, 0 in columns, len(columns))
    kept, asides = [], []
    for row in body:
        is_aside = row.cells[0] in keys or re.match(r"#\d", str(row.cells[0]))
        if _is_comment(row) or (0 in columns and is_aside):
            asides.append(row)
        elif _has_values(row) or (0 not in columns and _is_blank_case(row)):
            kept.append(row)
        else:
            words = [_at(row, i) for i in sorted(columns) if is_text(_at(row, i))]
            if len(words) >= min(2, len(columns)) and row.line > start:
                raise ModelError(
                    f"line {row.line} has text such as {shown(words[-1])} where numbers belong. "
                    f"Delete the line, put a second table in its own file, or {STATE_THE_ROW}."
                )
            asides.append(row)
    footer = below[len(body) :]
    asides += [row for row in footer if not _has_values(row)]
    remarks = [row for row in asides if not _is_comment(row) or _has_values(_unmarked(row, 0))]
    return kept, {_NO_READINGS: remarks, _SUMMARY: list(filter(_has_values, footer))}


def _check_widths(body: list[Row], headings: Row, columns: set[int]) -> None:
    """Refuse rows whose numbers have slid out from under their headings."""
    last = _width(headings) - 1
    for row in body:
        extra = [cell for cell in row.cells[last + 1 :] if cell != ""]
        if any(map(is_value, extra)) or (
            extra and last not in columns and is_value(row.cells[last])
        ):
            raise ModelError(
                f"line {row.line} has more cells than line {headings.line} has headings. Name "
                "every column; with decimal commas, separate the cells by semicolons or tabs. If "
                f"those are not the headings, {STATE_THE_ROW}."
            )


def make_column(heading: str, unit: str, cells: list[Cell]) -> Column:
    """A column from its heading and the unit that the file states apart from it."""
    heading = _text(heading)
    name, own = split_heading(heading)
    unit = "1" if _ONE.fullmatch(unit) else unbracketed(_text(unit))
    if unit and own and own != unit and not is_common_unit(own):
        name, own = heading, ""
    if own and unit == "-":
        unit = ""
    return Column(heading, name, [text for text in dict.fromkeys([own, unit]) if text], cells)


def _row_at(rows: list[Row], line: int, meaning: str) -> Row:
    found = next((row for row in rows if row.line == line), None)
    if line and found is None:
        raise ModelError(f"line {line} is blank or past the end, so it holds no {meaning}.")
    return found or _NO_ROW


def _stated_section(rows: list[Row], last_heading: int) -> _Section:
    below = [row for row in rows if row.line > last_heading][:ROWS_SEARCHED]
    if not (body := list(filter(_has_values, below))):
        raise ModelError(f"it has no numbers below line {last_heading}. Check the line's number.")
    return _Section([row for row in below if row.line < body[0].line], body)


def find_table(
    rows: list[Row],
    usual_decimal: str | None,
    heading_row: int | None = None,
    unit_row: int | None = None,
) -> Table:
    """The table in a file that may also hold a preamble, notes and a footer.

    The lines of the headings and of the units are found unless given. 0 means that there is none.
    """
    margin = min((next(i for i, c in enumerate(r.cells) if c != "") for r in rows), default=0)
    if margin:
        rows = [Row(row.line, row.cells[margin:]) for row in rows]
    clock = None
    if heading_row is None and len(rows) > 3 and rows[0].cells[0] == "TOA5":
        # Campbell's second line has the names, and its third the units.
        heading_row, clock = rows[1].line, "TIMESTAMP" if "TIMESTAMP" in rows[1].cells else None
        unit_row = rows[2].line if unit_row is None else unit_row
    if heading_row is None:
        section = _first_of_table(
            _sections([r for r in rows[:ROWS_SEARCHED] if r.line != unit_row])
        )
        headings, units = _headings_and_units(section)
    else:
        headings = _row_at(rows, heading_row, "headings")
        section = _stated_section(rows, max(heading_row, unit_row or 0))
        found = (row for row in section.head if _is_unit_row(row, section.value_columns()))
        units = next(found, _NO_ROW)
    if unit_row is not None:
        units = _row_at(rows, unit_row, "units")
    body, left_out = _data_rows(rows, section, headings, max(headings.line, units.line))
    if not body:
        raise ModelError(f"it holds no rows of readings. If it should, {STATE_THE_ROW}.")
    width = max(map(_width, body))
    if heading_row == 0:
        headings = Row(0, [f"column {number + 1}" for number in range(width)])
    headings, units = _unmarked(headings, width), _unmarked(units, width)
    _check_widths(body, headings, section.value_columns())
    columns = [
        make_column(_text(cell), _text(_at(units, index)), [_at(row, index) for row in body])
        for index, cell in enumerate(headings.cells)
    ]
    if is_moment(columns[0].heading) and all(map(is_missing, columns[0].cells)):
        del columns[0]
    return Table(columns, [row.line for row in body], usual_decimal, clock, left_out)
