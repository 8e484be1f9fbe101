"""`simulate` beside the first release, which integrated in Python, and at the same tolerance.

The two run in turn, each in its own process, and the least time of each counts. Errors are root
mean squares against a run at a hundredth of the tolerance, as a share of the output's largest.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import Row, show, within

RELEASE = "0df4524"
ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 5
RACES = {
    "backplane step": ("Backplane, 600 s after a 5 K step of air", 2.5),
    "backplane rest": ("Backplane, 600 s from rest", 2.5),
    "hall": ("Hall of ten doors, 600 s after a 3 K step of air", 2.5),
    "tang steady": ("lhp-tang, an hour of six load steps, from steady", 4),
    "tang rest": ("lhp-tang, an hour of six load steps, from rest", 4),
    "slug": ("php-slug, 10 s from rest", 4),
    "week": ("Air-to-air thermosyphon, a week of hourly weather", None),
    "digital": ("A small model, 200 samples of a 1 s digital controller", None),
}
Ask = Callable[..., dict[str, Any]]


@contextlib.contextmanager
def worker(root: Path) -> Iterator[Ask]:
    """A process that times cases with the packages under a folder."""
    paths = os.pathsep.join([str(root), str(root / "library")])
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("transients.py")],
        env=os.environ | {"PYTHONPATH": paths},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def ask(*arguments: Any) -> dict[str, Any]:
            print(json.dumps(arguments), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def race(name: str, ours: Ask, theirs: Ask) -> tuple[Row, float]:
    rounds = [(ours(name), theirs(name)) for _ in range(ROUNDS)]
    new, old = (min(side, key=lambda run: run["seconds"]) for side in zip(*rounds, strict=True))
    exact = np.array(ours(name, 1e-8)["output"])
    errors = [np.sqrt(np.mean((r["output"] - exact) ** 2)) / abs(exact).max() for r in (new, old)]
    (work, target), ratio = RACES[name], old["seconds"] / new["seconds"]
    measured = (
        f"{new['seconds']:.3g} s against {old['seconds']:.3g} s: {ratio:.1f} times faster; errors "
        f"{errors[0]:.0e} and {errors[1]:.0e}; {100 * new['idas']:.1f} % by IDAS"
    )
    return Row(
        work, measured, f"{target} times" if target else "", target and ratio >= target
    ), new["seconds"]


def run(names: list[str]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with worker(ROOT) as ours, worker(Path(folder)) as theirs:
            for name in names:
                if name == "year":
                    yield within("The same thermosyphon, a year", ours(name)["seconds"], 60)
                    continue
                row, seconds = race(name, ours, theirs)
                yield row
                if name == "digital":
                    yield within("One of those samples", seconds / 200, 1e-3)


if __name__ == "__main__":
    for found in run(sys.argv[1:] or [*list(RACES)[:-1], "year", "digital"]):
        show([found])
