"""Every reading of a fit in one vector, with its uncertainty."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acausal.errors import ModelError, listing, suggestion
from acausal.language.units import dimension_of, size_of, split_quantity, to_si
from acausal.studies.fitting.experiments import Experiment

_FEWEST_TO_WEIGH = 4.0


class Readings:
    """Readings with no stated sigma form one group for each unit, whose scatter is estimated."""

    def __init__(self, experiments: Sequence[Experiment], sigma: Mapping[str, Any] | None) -> None:
        if sigma is not None and not hasattr(sigma, "items"):
            raise ModelError("sigma must map columns to uncertainties, as in {'block.T': 0.2}.")
        sigma = {} if sigma is None else dict(sigma.items())
        self.units = {n: each.model.unit(n) for each in experiments for n in each.names}
        for name in sigma.keys() - self.units.keys():
            raise ModelError(
                f"sigma names {name!r}, which is not measured.{suggestion(name, self.units)} "
                f"Choose from {listing(self.units)}."
            )
        places = [np.nonzero(each.read) for each in experiments]
        self.sets = np.repeat(np.arange(len(places)), [len(rows) for rows, _ in places])
        self.rows = np.concatenate([rows for rows, _ in places])
        self.names = np.concatenate(
            [
                np.array(e.names)[columns]
                for e, (_, columns) in zip(experiments, places, strict=True)
            ]
        )
        self.times = np.concatenate(
            [
                np.full(len(rows), np.nan) if each.time is None else each.time[rows]
                for each, (rows, _) in zip(experiments, places, strict=True)
            ]
        )
        self.measured = np.concatenate([each.table[each.read] for each in experiments])
        self.sigma = np.full(len(self.measured), np.nan)
        first_rows = np.cumsum([0, *(len(each.table) for each in experiments)])
        groups: dict[Any, np.ndarray] = {}
        for name, unit in self.units.items():
            chosen = self.names == name
            if name not in sigma:
                groups[dimension_of(unit)] = groups.get(dimension_of(unit), False) | chosen
            elif isinstance(sigma[name], str) or np.ndim(sigma[name]) == 0:
                self.sigma[chosen] = _stated(sigma[name], name, unit, self.measured[chosen])
            elif len(sigma[name]) == first_rows[-1]:
                rows = first_rows[self.sets[chosen]] + self.rows[chosen]
                self.sigma[chosen] = np.asarray(sigma[name], dtype=float)[rows]
            else:
                raise ModelError(f"Give one sigma for {name}, or {first_rows[-1]}: one a row.")
            if name in sigma and not (self.sigma[chosen] > 0).all():
                raise ModelError(f"The sigma of {name} must be positive for every reading.")
        for dimension, chosen in groups.items():
            size = np.sqrt(np.mean(self.measured[chosen] ** 2))
            self.sigma[chosen] = 1.0 if dimension == dimension_of("K") else 0.01 * size or 1.0
        self.groups = list(groups.values())
        self._least = 1e-3 * self.sigma

    def reweigh(self, errors: np.ndarray, leverage: np.ndarray) -> bool:
        """Set each group's sigma to its scatter. Returns whether the weights moved apart.

        A group that the parameters could fit almost exactly would take all the weight, so then
        the first guesses stay.
        """
        spare = [(1 - leverage[group]).sum() for group in self.groups]
        if not spare or self.groups[0].all() or min(spare) < _FEWEST_TO_WEIGH:
            return False
        before = self.sigma.copy()
        for group, freedom in zip(self.groups, spare, strict=True):
            scatter = np.sqrt((errors[group] ** 2).sum() / freedom)
            self.sigma[group] = np.maximum(scatter, self._least[group])
        return bool(np.ptp(np.log(self.sigma / before)) > 0.1)


def _stated(given: Any, name: str, unit: str, measured: np.ndarray) -> Any:
    """An uncertainty in SI. It is a difference, so '0.2 degC' is 0.2 K."""
    subject = f"the sigma of {name}"
    number, typed = split_quantity(given, subject)
    if typed in ("%", "percent") and any(dimension_of(unit)):
        if unit == "K":
            raise ModelError(
                f"Give {subject} in kelvin: a percentage of a temperature is ambiguous."
            )
        return number / 100 * abs(measured)
    to_si(given, unit, subject)
    return number * size_of(typed, unit) if typed else number
