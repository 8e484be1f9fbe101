"""The largest load that a loop carries, and what limits it."""

from collections.abc import Mapping
from typing import Any

from acausal import Model, SolverError, to_si
from acausal_library.heatpipes.load_search import (
    MOST_SOLVES,
    TEMPERATURE_SCALE,
    Capacity,
    LoadSearch,
    Trial,
    positive_load,
)

_MARGINS = {"capillary_margin": "capillary limit", "liquid_margin": "liquid supply"}
_OVERFILLED = ".overfilled"
# In K. Below its coolest load a loop may first warm a little.
_PLATEAU = 10.0
_MOST_FAILED_STARTS = 5


def capacity(
    model: Model,
    T_max: Any,
    values: Mapping[Any, Any] | None = None,
    *,
    load: str = "load",
    temperature: str = "T_source",
    first_load: Any = 10,
) -> Capacity:
    """The largest steady `load` that keeps `temperature` under `T_max` and every wick wet.

    The load rises from `first_load`, past any range in which a small load runs too hot, until a
    limit is within 0.05 K or 0.1 %. That is "temperature", "capillary limit", "liquid supply" or
    "overcharge".
    """
    limit, first = to_si(T_max, "K", "T_max"), positive_load(first_load)
    watched = {n: _MARGINS[end] for n in model.names if (end := n.split(".")[-1]) in _MARGINS}
    search = LoadSearch(
        model=model,
        values=values,
        load=load,
        temperature=temperature,
        T_max=limit,
        margins=lambda point: ((kind, point[name]) for name, kind in watched.items()),
    )
    most = search.climb(_first_good(search, first, limit))
    is_overfilled = any(most.point[n] > 0.5 for n in model.names if n.endswith(_OVERFILLED))
    is_the_cause = is_overfilled and most.limit != "temperature"
    return most._replace(limit="overcharge") if is_the_cause else most


def _first_good(search: LoadSearch, load: float, limit: float) -> Trial:
    """Double the load while the loop fails, or is too hot but not yet clearly warming."""
    coolest: Trial | None = None
    failures: list[SolverError] = []
    for _ in range(MOST_SOLVES):
        try:
            trial = search.attempt(load, coolest.point if coolest else None)
        except SolverError as error:
            failures.append(error)
            if coolest or len(failures) == _MOST_FAILED_STARTS:
                break
        else:
            if trial.margin >= 0:
                return trial
            if not coolest or trial.margin > coolest.margin:
                coolest = trial
            elif trial.margin < coolest.margin - _PLATEAU / TEMPERATURE_SCALE:
                break
        load *= 2
    if coolest is None:
        raise failures[0]
    temperature = search.temperature
    raise SolverError(
        f"No load that was tried keeps {temperature} under {limit - 273.15:.4g} °C: the least was "
        f"{coolest.point[temperature] - 273.15:.4g} °C, at {coolest.load:.4g} W. Raise T_max, or "
        "lower first_load."
    )
