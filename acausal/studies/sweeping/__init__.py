"""One model solved over a grid or a table of cases."""

from acausal.studies.sweeping.loading import load_sweep
from acausal.studies.sweeping.plot import plot_sweep
from acausal.studies.sweeping.run import sweep

__all__ = ["load_sweep", "plot_sweep", "sweep"]
