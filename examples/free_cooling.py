"""A year of a thermosyphon with a chiller behind it: python free_cooling.py [weather.epw]"""

import sys
import warnings

import numpy as np

from acausal.logs import read_log
from acausal_library.rigs.free_cooling import free_cooling

LOAD = 6000
NAMES = "T_outdoor", "Q_free", "Q_chiller", "fan_power", "chiller_power"


def weather(epw=None):
    """Outdoor temperatures in K, and the hours that each stands for."""
    if epw is None:
        day = np.arange(8760) / 24
        spells = np.interp(day, np.arange(366), np.random.default_rng(0).normal(0, 3, 366))
        seasons, days = np.cos(2 * np.pi * (day - 200) / 365), np.cos(2 * np.pi * (day - 0.6))
        return 284 + 9 * seasons + 4 * days + spells, 1.0
    log = read_log(epw)
    T = log.values("Dry Bulb Temperature", "K")
    known = np.isfinite(T)
    return np.interp(log.time, log.time[known], T[known]), np.median(np.diff(log.time)) / 3600


def main(epw=None):
    outdoor, step = weather(epw)
    model, points = free_cooling().compile(), []
    # The unit settles within minutes, so each hour is read from a table of steady states.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dry-out")  # the chiller superheats by design
        for T in np.arange(outdoor.max(), outdoor.min() - 2, -2):
            points.insert(0, model.steady({"T_outdoor": T}))
            if points[0]["Q_free"] > LOAD:
                break
    grid, *columns = ([point[name] for point in points] for name in NAMES)
    free, chiller, fans, running = (np.interp(outdoor, grid, column) for column in columns)
    # The chiller cycles to take what the thermosyphon leaves.
    needed = np.maximum(LOAD - free, 0) / chiller
    year = {
        "hours in all": step * outdoor.size,
        "hours of free cooling alone": step * np.sum(needed == 0),
        "hours in which the load is not met": step * np.sum(needed > 1),
        "kWh of heat": step * np.minimum(LOAD, free + chiller).sum() / 1000,
        "kWh of it by the thermosyphon": step * np.minimum(free, LOAD).sum() / 1000,
        "kWh used by the fans": step * fans.sum() / 1000,
        "kWh used by the chiller": step * (np.minimum(needed, 1) * running).sum() / 1000,
    }
    print(*(f"{value:8.0f} {label}" for label, value in year.items()), sep="\n")
    return year


if __name__ == "__main__":
    main(*sys.argv[1:2])
