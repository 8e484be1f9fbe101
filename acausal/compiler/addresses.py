"""Where each quantity lives in the one vector of values that kernels read.

The vector is: unknowns, their time derivatives, known values, and derivatives of inputs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from acausal.compiler.aliases import Aliases
from acausal.compiler.blocks import Block
from acausal.compiler.flatten import Flat, Kind
from acausal.compiler.index_reduction import Derivative
from acausal.compiler.kernel import Kernel, Part
from acausal.compiler.parameters import Parameters
from acausal.errors import ModelError

NOWHERE = -1


class Addresses:
    """`unknowns` are the quantities solved for; `promoted` derivatives are unknowns too."""

    def __init__(
        self,
        flat: Flat,
        aliases: Aliases,
        parameters: Parameters,
        unknowns: np.ndarray,
        has_rate: np.ndarray,
        promoted: Sequence[Derivative] = (),
    ) -> None:
        self.flat, self.aliases, self.unknowns = flat, aliases, unknowns
        self.size = size = len(unknowns) + len(promoted)
        self.promoted = {derivative: len(unknowns) + i for i, derivative in enumerate(promoted)}
        self.known_start = 2 * size
        self.input_rates: dict[Derivative, int] = {}
        self.differentiated: set[int] = set()
        """The known values whose rate an equation reads."""
        self._known_end = self.known_start + len(parameters.quantities)
        self._has_rate = has_rate
        self.own = np.where(parameters.position >= 0, parameters.position + 2 * size, NOWHERE)
        """Each parameter's address, and that of each input's value at the start."""
        leaders = self.own.copy()
        leaders[unknowns] = np.arange(len(unknowns))
        self.value = leaders[aliases.leader]
        self.sign = aliases.sign
        self.time = int(self.own[flat.time])

    @property
    def length(self) -> int:
        return self._known_end + len(self.input_rates)

    def of_derivative(self, unknown: int, order: int) -> int:
        return self.promoted[unknown, order] if order else unknown

    def _rate(self, quantity: int, order: int) -> int:
        address = int(self.value[quantity])
        if address >= self.known_start:
            self.differentiated.add(address)
            if self.flat.kinds[self.aliases.leader[quantity]] != Kind.INPUT:
                return int(self.own[self.flat.zero])
            return self.input_rates.setdefault((address, order), self.length)
        if (address, order) in self.promoted:
            return self.promoted[address, order]
        if order > 1 or not self._has_rate[address]:
            name = self.flat.name_of(quantity)
            raise ModelError(
                f"der({name}) is read, but {name} is not a state. Use der({name}) in an equation."
            )
        return self.size + address

    def part(
        self, kernel: Kernel, block: Block, outputs: Sequence[Any] = (), rows: Any = slice(None)
    ) -> Part:
        """A kernel applied to a block's instances, or to some rows of them."""
        quantities = block.quantities[rows][:, kernel.slots]
        addresses = self.value[quantities]
        for index, order in kernel.rates:
            addresses[:, index] = [self._rate(q, order) for q in quantities[:, index].tolist()]
        labels = block.labels[rows] if isinstance(rows, slice) else [block.labels[r] for r in rows]
        return Part(kernel, addresses, self.sign[quantities], labels, outputs)

    def name(self, address: int) -> str:
        """The name of an unknown or of its derivative."""
        if address >= self.size:
            return f"der({self.name(address - self.size)})"
        if address < len(self.unknowns):
            return self.flat.name_of(int(self.unknowns[address]))
        unknown, order = list(self.promoted)[address - len(self.unknowns)]
        return "der(" * order + self.name(unknown) + ")" * order
