"""What one cell holds: a number, a moment, nothing or text."""

from __future__ import annotations

import re
from typing import NamedTuple

from acausal.language.spellings import tidy
from acausal.logs.spelling import is_common_unit
from acausal.logs.table import Cell

PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
COMMENT_MARK = re.compile(r"#+|%+|//+|;+|!+")
_NUMBER = re.compile(r"([-+]?) ?((?:\d|[.,]\d)(?:[\d.,]|[ '’](?=\d{3}))*)([eEdD][-+]?\d+)? ?(.*)")
_FORMS = {
    point: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{point}]\d*)?")
    for point, group in (".,", ",.")
}
_MISSING = re.compile(
    r"|[-+*#?_.–—]+|#[a-z/0]+[!?]?|[-+]?(?:nan|inf(?:inity)?|∞|1\.#[a-z]+\d*|"
    r"over(?:load|flow| ?range)?|under(?:flow| ?range)?|ovld?|ovr|o\.?l\.?)|n[/.]?a\.?|"
    r"<na>|nat|null|none|\\n|missing|open(?: ?t/?c)?|burn ?out|err(?:or)?",
    re.I,
)
_MOMENT = re.compile(
    r"(?:[a-z]{3,9},? )?(?:\d{1,4}(?:[-/年]|\. ?)\d{1,2}(?:[-/月]|\. ?)\d{1,4}|"
    r"\d+:\d\d|\d{8}[T ]\d{4}|(?:\d\d?(?:st|nd|rd|th)?[-./ ]{0,2})?"
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"[-./, ]{1,2}\d\d?(?:st|nd|rd|th)?[-./, ]{0,2}\d)"
    r"(?:[-+\d\s:.,/日TZ]|[ap]\.?m\b|\bat\b|(?-i:\b[A-Z]{2,5}\b))*",
    re.I,
)


class Numeral(NamedTuple):
    """A number as written. `marks` are the decimal marks under which it is well formed."""

    sign: str
    digits: str
    exponent: str
    unit: str
    marks: str

    def value(self, mark: str) -> float:
        digits = re.sub(rf"[^\d{mark}]", "", self.digits).replace(",", ".")
        return float(self.sign + digits + (self.exponent and "e" + self.exponent[1:]))


def numeral(text: str) -> Numeral | None:
    """Take apart '-1 234,5', '1,234.5' or '80 W'."""
    if len(text) > 60:
        return None
    match = _NUMBER.fullmatch(tidy(text).lstrip("'=").strip('"').replace("–", "-"))
    if not match or (match[4] and not is_common_unit(match[4])):
        return None
    marks = "".join(mark for mark, form in _FORMS.items() if form.fullmatch(match[2]))
    if match[3] and len(marks) == 2:  # nobody groups thousands before an exponent
        marks = "".join(mark for mark in marks if mark in match[2]) or marks
    return Numeral(match[1], match[2], match[3] or "", match[4], marks) if marks else None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank or holds a logger's or spreadsheet's word for no reading."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(PLAIN_NUMBER.fullmatch(cell) or numeral(cell))


def is_moment(cell: Cell) -> bool:
    """Whether a cell looks like a date, a time of day or both."""
    if not isinstance(cell, str) or len(cell) > 60:
        return False
    return bool(_MOMENT.fullmatch(tidy(cell).lstrip("'"))) and not numeral(cell)


def is_value(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or is_moment(cell))


def is_text(cell: Cell) -> bool:
    return not is_value(cell) and not is_missing(cell)
