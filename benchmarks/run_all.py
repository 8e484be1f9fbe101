"""Run every benchmark, each in its own process, and print one Markdown table."""

import os
import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    *("backplane_speed", "simulation", "peers", "properties", "hall", "largest", "lhp", "php"),
    *("control_speed", "fmu", "sweeps", "backplane_grid", "random_loops", "critical_flux"),
    "mesh",
)

if __name__ == "__main__":
    print("| Work | Measured | Target | |\n|---|---|---|---|", flush=True)
    settings = os.environ | {"PYTHONWARNINGS": "ignore", "OPENBLAS_NUM_THREADS": "1"}
    # An installed package has its bytecode cached, so whole-process times should too.
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    scripts = [Path(__file__).with_name(f"{name}.py") for name in sys.argv[1:] or BENCHMARKS]
    sys.exit(max(subprocess.call([sys.executable, script], env=settings) for script in scripts))
