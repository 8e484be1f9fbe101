"""The largest models: a finely cut backplane, and a hall of 500 doors."""

from __future__ import annotations

import json
import math
import resource
import sys
import time

from harness import Row, median_seconds, output_of, show, within

from acausal_library.rigs.backplane import backplane
from acausal_library.rigs.data_hall import data_hall


def fine_mesh() -> Row:
    models = [backplane(cells=cells).compile() for cells in (200, 2000)]
    assert math.isclose(*(model.steady()["Q_air"] for model in models), rel_tol=1e-2)
    coarse, fine = (median_seconds(model.steady, 3) for model in models)
    measured = f"{fine:.3g} s against {coarse:.3g} s: {fine / coarse:.1f} times"
    work = "Backplane, cold solve at 2,000 cells against 200"
    return Row(work, measured, "15 times", fine <= 15 * coarse)


def measure_hall() -> tuple[float, float]:
    """Seconds and gigabytes. It runs in its own process, so that its memory can be read."""
    start = time.perf_counter()
    model = data_hall(doors=500).compile()
    point = model.steady()
    run = model.simulate(600, {"T_air": "38 degC"}, start=point)
    taken = time.perf_counter() - start
    assert math.isclose(point["Q_air"], point["Q_water"], rel_tol=1e-6)
    assert run.final["Q_water"] > point["Q_water"]
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def run() -> list[Row]:
    taken, memory = json.loads(output_of([sys.executable, __file__, "hall"]))
    return [
        fine_mesh(),
        within("500 doors: build, compile, cold steady and a 600 s step", taken, 60),
        Row("500 doors: peak memory", f"{memory:.2f} GB", "2 GB", memory < 2),
    ]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure_hall()))
    else:
        show(run())
