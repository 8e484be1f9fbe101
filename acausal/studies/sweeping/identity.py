"""A digest of what a compiled model computes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

import numpy as np

from acausal.compiler.kernel import Stack
from acausal.model import Model
from acausal.solvers.settings import settable


def model_digest(model: Model, settings: Iterable[str] = (), outputs: Iterable[str] = ()) -> str:
    """It changes with any equation, limit, event or default, and with how those follow the
    `settings` and give the `outputs`. It is the same in every process."""
    program, digest = model._program, hashlib.sha256()
    flat = program.flat
    readers = [program.reader(flat.find(name)) for name in outputs]
    for row in range(program.triggers.size):
        part, _, output = program.triggers.locate(row)
        assign = part.outputs[output].assign
        digest.update(repr([slot for slot, _ in assign]).encode())
        readers.append(program.for_instance(program.triggers, row, [v for _, v in assign])[0])
    stacks = [program.residuals, program.initial, program.guards, program.triggers, Stack(readers)]
    stacks += [program.initial_settings, program.sample_starts, program.sample_periods]
    stacks += [program.delay_times]
    kernels = [part.kernel for stack in stacks for part in stack.parts]
    for kernel in dict.fromkeys(kernels):
        digest.update(kernel.function.serialize().encode())
    if chosen := tuple(sorted({settable(program, name) for name in settings})):
        digest.update(program.parameters.follow(chosen)[1].serialize().encode())
    numbers = [array for stack in stacks for array in (stack.gather, stack.signs)]
    numbers += [program.parameters.defaults, program.parameters.lower, program.parameters.upper]
    numbers += [program.starts.lower, program.starts.upper]
    for array in numbers:
        digest.update(np.nan_to_num(np.asarray(array, dtype="<f8"), nan=-1e300).tobytes())
    digest.update(repr((flat.name, list(flat.names))).encode())
    return digest.hexdigest()[:32]
