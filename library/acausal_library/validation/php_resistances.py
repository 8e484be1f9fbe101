"""Every measured resistance of a pulsating heat pipe, and the lumped model's with a rig left out.

To leave a rig out, the correlation's factor and its exponent of the density ratio are fitted again
to the other rigs, by least squares in the logarithm of the resistance.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from acausal import Fluid, Model, Point, System
from acausal_library.rigs import php, php_diaz, php_plate, php_wang, php_winarta

# Values of `h_factor` at which each point is solved, and between which the fit interpolates.
_FACTORS = np.array([0.7, 1.0, 1.6])


@functools.cache
def compiled(rig: Callable[[str], System], fluid: str) -> Model:
    return rig(fluid).compile()


@dataclass(frozen=True, eq=False)
class Reading:
    """A measured resistance in K/W, between the two temperatures named in `across`."""

    rig: str
    label: str
    resistance: float
    build: Callable[[str], System]
    fluid: str
    values: Mapping[str, Any]
    across: tuple[str, str] = ("T_source", "T_sink")
    pipes: tuple[str, ...] = ("pipe",)
    kind: str = "measured"

    @property
    def model(self) -> Model:
        return compiled(self.build, self.fluid)

    @property
    def density_ratio(self) -> float:
        fluid = Fluid(self.fluid)
        p = fluid.p_sat(self.at_defaults[f"{self.pipes[0]}.T_sat"])
        return float(fluid.rho_v(p) / fluid.rho_l(p))

    @functools.cached_property
    def at_defaults(self) -> Point:
        return self.model.steady(self.values)

    def computed(self, h_factor: float = 1.0) -> float:
        point = self.at_defaults
        if h_factor != 1:
            factors = {f"{pipe}.h_factor": h_factor for pipe in self.pipes}
            point = self.model.steady({**self.values, **factors}, start=point)
        return (point[self.across[0]] - point[self.across[1]]) / point["load"]


@functools.cache
def readings() -> tuple[Reading, ...]:
    return tuple(_readings())


def _readings() -> Iterator[Reading]:
    for load, measured in (php.LOAD, php.RESISTANCES), (php.LOW_LOAD, php.LOW_LOAD_RESISTANCES):
        for fluid, R in measured.items():
            label = f"{fluid.lower()} at {load:g} W"
            yield Reading("Bastakoti", label, R, php.php, fluid, {"load": load})
    for (fluid, fill, load), R in php_wang.RESISTANCES.items():
        label, values = f"{fluid}, fill {fill}, at {load} W", {"fill": fill, "load": load}
        yield Reading("Wang and Jia", label, R, php_wang.php_wang, fluid, values)
    for (fluid, plate), onset in php_diaz.ONSETS.items():
        if onset.condenser is not None:
            yield Reading(
                "Diaz-Caraveo",
                f"{fluid} at {onset.load} W, from the fluid to the condenser",
                round((onset.adiabatic - onset.condenser) / onset.load, 4),
                php_diaz.php_diaz,
                fluid,
                # The plate was still wet here, though the model's limit comes sooner.
                {"load": onset.load, "T_sink": plate + 273.15, "pipe.limit_factor": 10},
                across=("pipe.T_sat", "pipe.condenser.T"),
                kind="inferred",
            )
    build, R = php_winarta.php_winarta, php_winarta.RESISTANCE
    yield Reading("Winarta", "methanol at 79.5 W", R, build, "Methanol", {})
    yield Reading(
        "ASETS-II",
        "butane at 40 W",
        php_plate.RESISTANCE,
        php_plate.php_plate,
        "n-Butane",
        {},
        across=("T_source", "T_ends"),
        pipes=("near", "far"),
    )


@functools.cache
def _error_curves(points: tuple[Reading, ...]) -> np.ndarray:
    errors = [[np.log(p.computed(f) / p.resistance) for p in points] for f in _FACTORS]
    return np.polyfit(np.log(_FACTORS), errors, 2)


def fitted_factors(
    points: tuple[Reading, ...], without: str | None = None, with_exponent: bool = False
) -> np.ndarray:
    """Each point's `h_factor`, from a fit to every rig but one."""
    terms = np.array([[1, np.log(p.density_ratio)] for p in points])[:, : 1 + with_exponent]
    is_used, curves = [p.rig != without for p in points], _error_curves(points)
    best = least_squares(lambda x: np.polyval(curves, terms @ x)[is_used], np.zeros(terms.shape[1]))
    return np.exp(terms @ best.x)


def left_out(points: tuple[Reading, ...], with_exponent: bool) -> list[float]:
    """Each point's resistance, from a fit without its rig."""
    factors = {rig: fitted_factors(points, rig, with_exponent) for rig in {p.rig for p in points}}
    return [point.computed(factors[point.rig][i]) for i, point in enumerate(points)]
