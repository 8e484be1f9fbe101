"""The backplane at its default resolution, from Python and from the command line."""

from __future__ import annotations

import sys
from pathlib import Path

from harness import Row, median_seconds, output_of, show, within

from acausal_library.rigs.backplane import backplane


def run() -> list[Row]:
    model = backplane().compile()
    point, command = model.steady(), Path(sys.executable).with_name("acausal")
    works = {
        "Backplane, warm solve after 1 K of air": (
            lambda: model.steady({"T_air": "36 degC"}, start=point),
            0.01,
        ),
        "Backplane, cold solve": (model.steady, 1),
        "`acausal steady backplane`, second run": (
            lambda: output_of([command, "steady", "backplane"]),
            1.5,
        ),
        "`acausal --help`": (lambda: output_of([command, "--help"]), 0.3),
    }
    return [within(name, median_seconds(work), limit) for name, (work, limit) in works.items()]


if __name__ == "__main__":
    show(run())
