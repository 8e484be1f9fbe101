"""Connectors: the variables that components exchange at a port."""

from __future__ import annotations

from typing import Any, ClassVar, Self, TypeVar

from acausal.errors import ModelError
from acausal.language.declarations import Declaration, Flow, ModelSymbol, Stream, Variable

Kind = TypeVar("Kind")


def declared(cls: type, kind: type[Kind]) -> dict[str, Kind]:
    """A class's attributes of one kind, inherited ones first."""
    attributes: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        attributes.update(vars(base))
    return {name: value for name, value in attributes.items() if isinstance(value, kind)}


def inflow_name(stream: str) -> str:
    """The name of the hidden twin that holds `in_stream` of a stream variable."""
    return f"{stream}_in_stream"


def _optional_pair(connector: str, variables: dict[str, Variable]) -> tuple[str, ...]:
    names = [name for name, variable in variables.items() if variable.optional]
    flows = [name for name in names if isinstance(variables[name], Flow)]
    potentials = [name for name in names if not isinstance(variables[name], Flow | Stream)]
    if names and (len(names), len(potentials), len(flows)) != (2, 1, 1):
        raise ModelError(
            f"{connector} has {' and '.join(names)} as optional. "
            "Make one Variable and one Flow optional, or none."
        )
    return *potentials, *flows


class Connector:
    """A port. Joined ports share each `Variable`, sum each `Flow` to zero and mix each `Stream`.

    `medium` names the component's attribute, such as "fluid", that joined ports must agree on.
    """

    _variables: ClassVar[dict[str, Variable]] = {}
    _flows: ClassVar[list[str]] = []
    _streams: ClassVar[list[str]] = []
    _potentials: ClassVar[list[str]] = []
    _optional: ClassVar[tuple[str, ...]] = ()
    """The potential and the flow that a component may leave out. Neither is listed above."""

    def __init__(self, *, medium: str | None = "fluid", doc: str = "") -> None:
        self._medium = medium
        self._doc = doc
        self._name = ""
        self._owner: Any = None

    def __init_subclass__(cls) -> None:
        for name, found in declared(cls, Declaration).items():
            if not isinstance(found, Variable):
                raise ModelError(f"{cls.__name__}.{name}: a connector holds only variables.")
        variables = declared(cls, Variable)
        cls._optional = _optional_pair(cls.__name__, variables)
        required = {name: v for name, v in variables.items() if not v.optional}
        cls._flows = [name for name, v in required.items() if isinstance(v, Flow)]
        cls._streams = [name for name, v in required.items() if isinstance(v, Stream)]
        cls._potentials = [name for name in required if name not in cls._flows + cls._streams]
        if cls._streams and len(cls._flows) != 1:
            raise ModelError(
                f"{cls.__name__} has a Stream and {len(cls._flows)} Flow variables. "
                "Declare exactly one Flow to carry it."
            )
        cls._variables = variables | {inflow_name(name): variables[name] for name in cls._streams}

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Self:
        return self if instance is None else instance._port(self._name)

    @property
    def component(self) -> Any:
        """The component that this port belongs to."""
        return self._owner

    def _bound(self, owner: Any, name: str) -> Self:
        port = object.__new__(type(self))
        port.__dict__.update(self.__dict__, _owner=owner, _name=name)
        return port

    def _symbol(self, name: str) -> ModelSymbol:
        if self._owner is None:
            raise ModelError(
                f"This {type(self).__name__} belongs to no component. Use the port of an instance."
            )
        return self._owner._symbol(f"{self._name}.{name}")

    def _mass_flow(self) -> ModelSymbol:
        if not self._flows:
            raise ModelError(f"{self!r} has no Flow variable, so it is in no circuit.")
        return self._symbol(self._flows[0])

    def __repr__(self) -> str:
        if self._owner is None:
            return f"{type(self).__name__}()"
        return f"{self._owner._label()}.{self._name}"
