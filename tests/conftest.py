import gc
import os
import shutil

import pytest

# Small sparse problems gain nothing from BLAS threads, and the tests run in parallel.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# With the `compiler` extra installed, each FMU would otherwise be built for every platform.
if shutil.which("cc"):
    os.environ.setdefault("CC", "cc")
# As in the command line: collecting among sympy's objects is slow, and frees little.
gc.set_threshold(200_000, 20, 100)


@pytest.fixture(scope="session", autouse=True)
def late_machine_code():
    """With no idle core and an empty cache, only long runs repay a build. The bits are the same."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("acausal.compiler.kernel._HOT_EVALUATIONS", 150_000)
        yield
