"""A channel's `dryout_margin` against Groeneveld's (2019) measurements on water."""

from __future__ import annotations

import functools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Row, show

from acausal import Fluid, Model, SolverError, System
from acausal_library.fluid import Channel, FlowBoundary, PressureBoundary
from acausal_library.thermal import EvenLoad

DATA = Path(__file__).parents[2] / "shared" / "measurements" / "water-chf.csv"
BANDS = ((0, 300), (300, 1000), (1000, 2000), (2000, 8000))


@functools.cache
def heated_tube() -> Model:
    water, line = Fluid("Water", T_max=620), System("line")
    feed = line.add("feed", FlowBoundary(fluid=water, m_flow=0.01, T=300))
    tube = line.add("tube", Channel(fluid=water, length=1, rise=1, diameter=0.01))
    drain = line.add("drain", PressureBoundary(fluid=water, p=1e5))
    line.chain(feed.port, tube, drain.port)
    line.add("load", EvenLoad(tube.heat, Q=0))
    return line.compile()


def errors(band: tuple[float, float], highest: float, count: int) -> np.ndarray:
    """Predicted over measured, less 1, up to the `highest` pressure. A failed solve gives NaN."""
    data = pd.read_csv(DATA, skiprows=[1])
    is_inside = data["Mass Flux"].between(*band) & (1e3 * data["Pressure"] <= highest)
    data = data[is_inside & (data["Inlet Subcooling"] > 0) & (data["Inlet Temperature"] > 1)]
    found = []
    for _, row in data.sample(count, random_state=0).iterrows():
        bore, length = row["Tube Diameter"], row["Heated Length"]
        values = {
            "tube.diameter": bore,
            "tube.length": length,
            "tube.rise": length,
            "feed.m_flow": row["Mass Flux"] * np.pi / 4 * bore**2,
            "feed.T": row["Inlet Temperature"] + 273.15,
            "drain.p": 1e3 * row["Pressure"],
            "load.Q": 1e3 * row["CHF"] * np.pi * bore * length,
        }
        try:
            with warnings.catch_warnings(action="ignore"):
                found.append(1 / (1 - heated_tube().steady(values)["tube.dryout_margin"]) - 1)
        except SolverError:
            found.append(np.nan)
    return np.array(found)


def run(count: int = 60) -> list[Row]:
    rows = []
    for highest in (1.5e6, 12e6) if DATA.exists() else ():
        for band in BANDS:
            found = errors(band, highest, count)
            name = f"Critical flux to {highest / 1e6:g} MPa, {band[0]} to {band[1]} kg/(m² s)"
            mean, bias = np.nanmean(abs(found)), np.nanmean(found)
            measured = f"{mean:.1%}; bias {bias:+.1%}; {np.isnan(found).sum()} not solved"
            rows.append(Row(name, measured, "15 %", bool(mean <= 0.15)))
    return rows


if __name__ == "__main__":
    show(run())
