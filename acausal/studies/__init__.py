"""Studies of compiled models: sweeps, fits, optimisation, control, export and validation."""

import importlib
from typing import TYPE_CHECKING, Any

_HOMES = {
    "Figure": "figures",
    "KalmanFilter": "control.kalman",
    "MPC": "control.mpc",
    "export_fmu": "fmu",
    "fit": "fitting",
    "load_inputs": "records",
    "load_sweep": "sweeping",
    "load_values": "value_files",
    "optimize": "optimization",
    "plot_sweep": "sweeping",
    "save_values": "value_files",
    "sweep": "sweeping",
}

__all__ = [
    "MPC",
    "Figure",
    "KalmanFilter",
    "export_fmu",
    "fit",
    "load_inputs",
    "load_sweep",
    "load_values",
    "optimize",
    "plot_sweep",
    "save_values",
    "sweep",
]

if TYPE_CHECKING:
    from acausal.studies.control.kalman import KalmanFilter
    from acausal.studies.control.mpc import MPC
    from acausal.studies.figures import Figure
    from acausal.studies.fitting import fit
    from acausal.studies.fmu import export_fmu
    from acausal.studies.optimization import optimize
    from acausal.studies.records import load_inputs
    from acausal.studies.sweeping import load_sweep, plot_sweep, sweep
    from acausal.studies.value_files import load_values, save_values


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'acausal.studies' has no attribute {name!r}")
    return getattr(importlib.import_module(f"acausal.studies.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
