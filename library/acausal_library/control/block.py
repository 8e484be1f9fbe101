"""The base of the blocks, whose signals take their units from the values given."""

import re
from typing import Any

from acausal import Component, Option

_UNIT = re.compile(r"\s*[-+\N{MINUS SIGN}]?[\d.]+(?:[eE][-+]?\d+)?\s*(.*?)\s*")
_TEMPERATURES = {"K", "degC", "°C", "degF", "°F", "kelvin", "degree_Celsius", "degree_Fahrenheit"}


def unit_of(*values: Any) -> str:
    """The unit of the first value that has one: text, a pint quantity or a component's symbol."""
    for value in values:
        if isinstance(value, str):
            unit = match[1] if (match := _UNIT.fullmatch(value)) else ""
        elif hasattr(value, "magnitude"):
            unit = format(value.units, "D").replace(" ** ", "^")
        else:
            unit = getattr(getattr(value, "declaration", None), "unit", "")
        if unit:
            return "K" if unit in _TEMPERATURES else unit
    return ""


def difference_of(unit: str) -> str:
    """The unit of a difference, in which '2 degC' is 2 K."""
    return f"delta_{unit}" if unit in ("K", "Pa") else unit


class Block(Component):
    """A component with signals and no ports. With no unit its signals are plain numbers in SI."""

    unit = Option(None, doc="of the signal; by default that of the values given")

    def __init__(self, **values: Any) -> None:
        self._given = {name: getattr(value, "value", value) for name, value in values.items()}
        super().__init__(**values)

    def _unit(self, *names: str) -> str:
        return self._given_unit(*names) if self.unit is None else self.unit

    def _given_unit(self, *names: str) -> str:
        return unit_of(*map(self._given.get, names))
