"""The GPU rack: a cold steady solve, and ten minutes from rest."""

from __future__ import annotations

from harness import Row, median_seconds, show, within

from acausal_library.rigs.gpu_rack import gpu_rack


def measure(fluid: str) -> list[Row]:
    model, name = gpu_rack(fluid).compile(), f"GPU rack on {fluid}"
    return [
        within(f"{name}, cold solve", median_seconds(model.steady), 0.5),
        within(f"{name}, 600 s from rest", median_seconds(lambda: model.simulate(600), 3), 3),
    ]


if __name__ == "__main__":
    show(measure("R1233zd(E)") + measure("R515B"))
