"""The speed of a sampled step and of an MPC move."""

from __future__ import annotations

import statistics
import warnings
from functools import partial
from typing import Any

import numpy as np
from harness import Row, median_seconds, seconds, show, within

from acausal import Model, ModelWarning, Point, native
from acausal.studies import MPC
from acausal_library.rigs.backplane import backplane

SAMPLES = np.arange(200)
MPC_SECONDS = 10


def stepper_rows(model: Model, point: Point) -> list[Row]:
    noise = np.random.default_rng(0).normal(size=len(SAMPLES))
    cases = {
        "inputs held": ("V_air", 0 * SAMPLES),
        "fan jittering by 0.5 % each step": ("V_air", 0.005 * noise),
        "fan swinging by 5 % a minute": ("V_air", 0.05 * np.sin(SAMPLES / 10)),
        "pump swinging by 10 % a minute": ("V_water", 0.1 * np.sin(SAMPLES / 10)),
    }
    stepper, rows = model.stepper(1, start=point), []

    def play(name: str, changes: np.ndarray) -> None:
        stepper.reset()
        for change in changes:
            stepper.step({name: point[name] * (1 + change)})

    for case, (name, changes) in cases.items():
        step = median_seconds(partial(play, name, changes), 5) / len(SAMPLES)
        rows.append(within(f"Backplane, 1 s step, {case}", step, 1.5e-3))
    return rows


def mpc_row(plant_model: Model, point: Point) -> Row:
    model = backplane(cells=4).compile()
    limit = point["T_air_out"] + 1.5
    mpc = MPC(
        model,
        MPC_SECONDS,
        inputs={"V_air": (0.45, 0.6), "V_water": (1e-4, 8e-4)},
        cost=lambda v: 250 * (v["V_air"] / 0.5) ** 3 + 150 * (v["V_water"] / 4.75e-4) ** 3,
        limits={"T_air_out": (None, limit)},
        rates={"V_air": 0.02, "V_water": 1e-4},
        horizon=6,
        moves=3,
        start="steady",
    )
    native.compile_all()
    plant, times = plant_model.stepper(MPC_SECONDS, start=point), []

    def move(air: dict[str, float]) -> None:
        moves.append(mpc.step(values=air, measured={"T_air_out": plant.point["T_air_out"]}))

    moves: list[Any] = []
    for rise in np.repeat([0, 2, -1], 10):
        air = {"T_air": point["T_air"] + rise}
        times.append(seconds(partial(move, air)))
        plant.step(moves[-1].values | air)
    measured = f"{statistics.median(times):.2f} s median, {max(times):.2f} s at worst"
    met = max(times) <= MPC_SECONDS / 10 and all(move.status != "failed" for move in moves)
    return Row("MPC move, 10 s samples, 6 ahead, 4 cells", measured, "1 s", met)


def run() -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        model = backplane().compile()
        point = model.steady()
        return [*stepper_rows(model, point), mpc_row(model, point)]


if __name__ == "__main__":
    show(run())
