"""A data file named on the command line, with the options that say how to read it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from acausal.cli.request import pairs
from acausal.errors import ModelError, suggestion

if TYPE_CHECKING:
    from acausal.logs import Log


@dataclass
class LogFile:
    path: Path | None
    columns: Sequence[str] | None
    units: Sequence[str] | None
    time: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    heading_row: int | None
    unit_row: int | None

    def __post_init__(self) -> None:
        if self.path is None and any(vars(self).values()):
            raise ModelError("Options such as --column and --unit describe a file. Name the file.")

    def read(self, known: Sequence[str], steady: bool = False) -> Log:
        """`known` are the model's names. 'T Air' and 'T_AIR' stand for T_air, if for no other."""
        columns = pairs(self.columns, "--column", "HEADING=NAME")
        log = self._read(columns, steady)
        spelled: dict[str, list[str]] = {}
        for name in known:
            spelled.setdefault(_loose(name), []).append(name)
        respelled = {}
        for heading in log.names:
            names = [] if heading in known else spelled.get(_loose(heading), [])
            # Case tells one-letter names apart, as P from p.
            if len(names) == 1 and len(_loose(heading)) > 2 and names[0] not in log.names:
                respelled[heading] = names[0]
        for name in set(columns.values()) - {"time", *known}:
            raise ModelError(
                f"--column: the model has no {name!r}.{suggestion(name, known[:3000])}"
            )
        if not respelled:
            return log
        with warnings.catch_warnings(action="ignore"):  # the first reading gave them
            return self._read(respelled | columns, steady)

    def _read(self, columns: dict[str, str], steady: bool) -> Log:
        from acausal.logs import read_log

        assert self.path is not None
        return read_log(
            self.path,
            columns=columns,
            units=pairs(self.units, "--unit", "HEADING=UNIT"),
            time=False if steady else self.time,
            date_order=self.date_order,
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            heading_row=self.heading_row,
            unit_row=self.unit_row,
        )


def _loose(name: str) -> str:
    return name.casefold().replace("_", "").replace(" ", "")
