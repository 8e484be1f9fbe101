"""One interface to everything that advances a model in time, so that each test runs on all."""

import functools
import shutil
import warnings
from typing import NamedTuple

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from acausal import SolverError
from acausal.studies import export_fmu

ENGINES = ["simulate", "stepper 60", "stepper 900", "fmu 1", "fmu 60", "fmu 900"]


class Course(NamedTuple):
    time: np.ndarray
    values: dict
    warnings: list

    def __getitem__(self, name):
        return self.values[name]


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    @functools.cache
    def export(model):
        folder = tmp_path_factory.mktemp("fmu")
        names = [name for name in model.names if "." not in name]
        parameters = [name for name in names if name in model.parameters]
        outputs = [name for name in names if name not in {*parameters, *model.inputs}]
        with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            patch.setenv("CFLAGS", "-O0")
            export_fmu(model, folder / "model.fmu", parameters=parameters, outputs=outputs)
        unzipped = fmpy.extract(folder / "model.fmu", folder / "unzipped")
        return unzipped, outputs, [str(each.message) for each in caught]

    return export


@pytest.fixture(params=ENGINES)
def advance(request, exported):
    """`advance(model, values)` gives the model's short names at 0, 900 and 1,800 s."""
    kind, _, interval = request.param.partition(" ")
    times = np.array([0.0, 900.0, 1800.0])

    def by_simulate(model, values):
        run = model.simulate(times[-1], values, times=times, rtol=1e-7)
        return Course(run.time, run, list(run.warnings))

    def by_stepper(model, values):
        stepper = model.stepper(float(interval), values, rtol=1e-7)
        points = [stepper.point, *(stepper.step() for _ in range(1800 // int(interval)))]
        kept = points[:: 900 // int(interval)]
        found = {n: np.array([p[n] for p in kept]) for n in model.names if "." not in n}
        return Course(times, found, list(points[-1].warnings))

    def by_fmu(model, values):
        folder, outputs, messages = exported(model)
        messages = list(messages)
        try:
            rows = fmpy.simulate_fmu(
                folder,
                stop_time=times[-1],
                output_interval=float(interval),
                start_values=values,
                logger=lambda *fields: messages.append(fields[-1].decode()),
                validate=False,
                relative_tolerance=1e-7,
            )
        except FMICallException:
            raise SolverError(messages[-1]) from None
        kept = rows[np.isin(rows["time"], times)]
        return Course(kept["time"], {name: kept[name] for name in outputs}, messages)

    if kind == "fmu" and not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    engine = {"simulate": by_simulate, "stepper": by_stepper, "fmu": by_fmu}[kind]
    return lambda model, values=None: engine(model, values or {})
