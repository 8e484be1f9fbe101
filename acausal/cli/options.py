"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def switch(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


Words = list[str] | None
Word = str | None
File = Path | None

MODEL = Annotated[str, argument("MODEL", "A name from `acausal list`, or file.py:function.")]
SET = Annotated[
    Words, flag("--set", "NAME=VALUE", "A parameter or input, in SI or with a unit. Repeatable.")
]
OPTION = Annotated[
    Words, flag("--option", "NAME=VALUE", "A keyword of the model's function. Repeatable.")
]
FLUID = Annotated[Word, flag("--fluid", "NAME", "The working fluid, by its CoolProp name.")]
VALUES = Annotated[
    File, flag("--values", "FILE", "A .toml file of values, as `fit` saves. --set overrides it.")
]
SHOW = Annotated[
    Words, flag("--show", "NAME", "Give only this quantity, such as 'pipe.cell[:].T'. Repeatable.")
]
OUT = Annotated[File, flag("--out", "FILE", "Save the results in SI, as .csv or .json.")]
PLOT = Annotated[File, flag("--plot", "FILE", "Save a picture, as .png, .svg or .pdf.")]
REPORT = Annotated[File, flag("--report", "FILE", "Save a self-contained .html report.")]
JSON = Annotated[bool, switch("--json", "Print one JSON object in place of the table.")]

START = Annotated[
    Words, flag("--start", "FROM", "rest (the default), steady, or NAME=VALUE. Repeatable.")
]
HOLD = Annotated[bool, switch("--hold", "Step from each row of the file to the next; do not ramp.")]

COLUMN = Annotated[
    Words, flag("--column", "HEADING=NAME", "The quantity in a column of the file. Repeatable.")
]
UNIT = Annotated[Words, flag("--unit", "HEADING=UNIT", "The unit of a column. Repeatable.")]
TIME_COLUMN = Annotated[
    Word, flag("--time-column", "HEADING", "The file's time column, or none for steady cases.")
]
DATE_ORDER = Annotated[Word, flag("--date-order", "ORDER", "The file's dates: dmy, mdy or ymd.")]
DECIMAL = Annotated[Word, flag("--decimal", "MARK", "The file's decimal mark: . or ,")]
ENCODING = Annotated[Word, flag("--encoding", "NAME", "The file's encoding, such as cp1250.")]
SHEET = Annotated[Word, flag("--sheet", "NAME", "The file's sheet or table, or its number from 1.")]
HEADING_ROW = Annotated[
    int | None, flag("--heading-row", "LINE", "The line of the file's headings, or 0 for none.")
]
UNIT_ROW = Annotated[
    int | None, flag("--unit-row", "LINE", "The line of the file's units, or 0 for none.")
]
