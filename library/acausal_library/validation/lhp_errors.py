"""Relative errors of a loop heat pipe's predictions, as figures."""

from collections.abc import Sequence
from statistics import fmean

from acausal import Point
from acausal.studies import Figure

_MOST_MEAN_ERROR = 15
AT_DEFAULTS = "nothing is fitted to it alone, but it is one of the six that chose two defaults"


def rise(point: Point) -> float:
    """The source's temperature above the sink's."""
    return point["T_source"] - point["T_sink"]


def mean_errors(
    name: str, ratios: Sequence[float], note: str = "", *, fitted: bool = False
) -> list[Figure]:
    """The mean size and the bias of some errors, from their ratios of computed to measured."""
    size, bias = 100 * fmean(abs(r - 1) for r in ratios), 100 * fmean(r - 1 for r in ratios)
    met = size <= _MOST_MEAN_ERROR
    return [
        Figure(
            f"{name}: mean error", 0, size, "%", fitted=fitted, target="15 %", met=met, note=note
        ),
        Figure(
            f"{name}: bias",
            0,
            bias,
            "%",
            fitted=fitted,
            target="not cold",
            met=bias >= 0,
            note=note,
        ),
    ]
