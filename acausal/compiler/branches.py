"""Where a component's expressions change branch, and kernels that tell whether they can have.

A `Branch` is any comparison, rounding or kink. None of them becomes an event. Those that follow
the clock alone are located before the solver gets there; the rest are searched for in each step.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import casadi
import numpy as np
import sympy
from sympy.core.relational import Relational

from acausal.compiler.flatten import Kind
from acausal.compiler.intervals import Enclosure, is_small
from acausal.compiler.kernel import Kernel, Part
from acausal.compiler.lower import SX, Column, Lowering
from acausal.compiler.trees import nodes
from acausal.language.declarations import Expr
from acausal.language.functions import InRange, NoEvent
from acausal.language.primitive import Call, Limit

if TYPE_CHECKING:
    from acausal.compiler.program import Program
    from acausal.compiler.variant import Variant

# The clock's branches are searched in small groups, or a long table would take quadratic time.
_GROUP = 24
_CANCELLED, _UNBOUNDED = 1e-10, 1e15


class Rule(enum.Enum):
    """How a margin chooses the branch. Each rule rises with the margin."""

    POSITIVE = enum.auto()
    NOT_NEGATIVE = enum.auto()
    SIGN = enum.auto()
    FLOOR = enum.auto()

    def level(self, margin: SX) -> SX:
        if self is Rule.FLOOR:
            return casadi.floor(margin)
        if self is Rule.SIGN:
            return (margin > 0) - (margin < 0)
        return margin > 0 if self is Rule.POSITIVE else margin >= 0


class Role(enum.Enum):
    CLOCK = enum.auto()
    """It follows the clock, parameters and discrete variables alone."""
    CONDITION = enum.auto()
    """A value, a trigger or an assertion can jump there."""
    KINK = enum.auto()
    """Only a slope can jump there."""
    BOUND = enum.auto()
    """A variable's bounds end there."""
    RANGE = enum.auto()
    """A correlation's data end there. Its margin is positive outside them."""


class Branch(NamedTuple):
    margin: SX
    rule: Rule
    role: Role
    warning: str | None = None
    """The one warning that depends on it, if nothing else does."""


def branches_in(
    sides: list[Expr], conditions: list[tuple[Expr, str | None]], lower: Lowering
) -> list[Branch]:
    """Those in the sides of equations, and in triggers and assertions, each with its warning."""
    in_sides = dict.fromkeys(nodes(sides))
    can_jump, found = set(nodes(sides, lambda node: isinstance(node, NoEvent))), []
    for node in in_sides:
        for branch in _branches_at(node, lower):
            is_kink = branch.role == Role.CONDITION and node not in can_jump
            found.append(branch._replace(role=Role.KINK) if is_kink else branch)
    for condition, warning in conditions:
        for node in nodes([condition], in_sides.__contains__):
            # A comparison of a `no_event` value is tested at steps' ends and output times only.
            if not (
                isinstance(node, Relational) and any(isinstance(a, NoEvent) for a in node.args)
            ):
                branches = _branches_at(node, lower)
                found += [b._replace(warning=warning) for b in branches if b.role != Role.KINK]
    return found


def _branches_at(node: Expr, lower: Lowering) -> Iterator[Branch]:
    arguments = node.args
    if isinstance(node, Relational):
        sides = arguments[::-1] if node.rel_op in ("<", "<=") else arguments
        rules = {">": Rule.POSITIVE, "<": Rule.POSITIVE, "==": Rule.SIGN, "!=": Rule.SIGN}
        margin = lower(sides[0]) - lower(sides[1])
        yield Branch(margin, rules.get(node.rel_op, Rule.NOT_NEGATIVE), Role.CONDITION)
    elif isinstance(node, sympy.sign | sympy.Heaviside):
        yield Branch(lower(arguments[0]), Rule.SIGN, Role.CONDITION)
    elif isinstance(node, sympy.floor | sympy.ceiling):
        sign = 1 if isinstance(node, sympy.floor) else -1
        yield Branch(sign * lower(arguments[0]), Rule.FLOOR, Role.CONDITION)
    elif isinstance(node, sympy.Mod):
        yield Branch(lower(arguments[0]) / lower(arguments[1]), Rule.FLOOR, Role.CONDITION)
    elif isinstance(node, InRange):
        for limit, outwards in zip(map(float, arguments[1:3]), (-1, 1), strict=True):
            if np.isfinite(limit):
                yield Branch(outwards * (lower(arguments[0]) - limit), Rule.POSITIVE, Role.RANGE)
    else:
        for margin in _kinks_at(node, lower):
            yield Branch(margin, Rule.NOT_NEGATIVE, Role.KINK)


def _kinks_at(node: Expr, lower: Lowering) -> Iterable[SX]:
    if isinstance(node, sympy.Abs):
        return [lower(node.args[0])]
    if isinstance(node, sympy.Max | sympy.Min):
        values = [lower(argument) for argument in node.args]
        return [value - other for i, value in enumerate(values) for other in values[:i]]
    if isinstance(node, Call) and node.primitive.kinks:
        return node.primitive.kinks(*map(lower, node.args))
    return []


class Watch(NamedTuple):
    """Some branches of some instances.

    The `crossings` kernel reads an instance's columns, and then those that are `moving` three
    more times: at the end of a span, at their lowest and at their highest within it. It gives the
    number of crossings that the span may hold, where 2 stands for more, and the number of
    branches that differ at its ends. A range counts as crossed only if neither end is outside it.
    """

    role: Role
    margins: Part
    moving: np.ndarray
    crossings: Kernel
    warning: str | None = None
    """The one warning that it serves. Once that is given, it can be left unwatched."""


def _crossing_kernel(
    margins: Kernel, rules: Sequence[Rule], moving: list[int], role: Role
) -> Kernel:
    inputs = casadi.SX.sym("first", len(margins.columns))
    last, low, high = (casadi.SX.sym(name, len(moving)) for name in ("last", "low", "high"))
    enclose = Enclosure(inputs[moving], last, low, high)
    at_first = margins.function(inputs)
    at_last = enclose.at_last(at_first)
    crossings = changes = casadi.SX(0)
    for index, rule in enumerate(rules):
        begin, end = at_first[index], at_last[index]
        least, most = enclose(begin)
        spread = rule.level(most) - rule.level(least)
        is_changed = casadi.fabs(rule.level(end) - rule.level(begin)) > 0
        if role == Role.KINK:
            # Terms that cancel leave the margin at zero, where only round-off changes its sign.
            size, width = casadi.fmax(casadi.fabs(begin), casadi.fabs(end)), most - least
            counts = casadi.logic_or(size >= _CANCELLED * width, width > _UNBOUNDED)
            spread, is_changed = casadi.if_else(counts, spread, 0), is_changed * counts
        elif role == Role.RANGE:
            spread *= casadi.fmax(begin, end) <= 0
        # A margin that keeps between its end values crosses once.
        is_direct = most - least <= (1 + 1e-6) * casadi.fabs(end - begin)
        is_once = casadi.logic_and(is_direct, spread <= (2 if rule is Rule.SIGN else 1))
        crossings = crossings + casadi.if_else(spread > 0, 2 - is_once, 0)
        changes = changes + is_changed
    columns = margins.columns + [margins.columns[position] for position in moving] * 3
    outputs = casadi.cse(casadi.vertcat(crossings, changes))
    return Kernel(casadi.vertcat(inputs, last, low, high), outputs, columns, [])


def _role(branch: Branch, kinds: set[Kind], holds_fluid: bool) -> Role | None:
    """Kinks and ranges among fluid properties are too many and too dear to search for."""
    if Kind.VARIABLE not in kinds and Kind.INPUT not in kinds:
        return Role.CLOCK if Kind.TIME in kinds else None
    if branch.role == Role.KINK and holds_fluid:
        return None
    return branch.role if branch.role == Role.CONDITION or is_small(branch.margin) else None


def _watched(variant: Variant) -> list[tuple[Role, Kernel, list[int], Kernel, str | None]]:
    template, groups = variant.template, {}  # type: ignore[var-annotated]

    def is_moving(column: Column) -> bool:
        return variant.varies(column) or template.kinds[column[0]] == Kind.TIME

    if not (written := template.branches()):
        return []
    holds_fluid = any(isinstance(check.topic, Limit) for check in template.checks)
    margins = casadi.cse(variant.expanded([branch.margin for branch in written]))
    tests = [check.fails for check in template.checks] + [e.trigger for e in template.events]
    consulted = {*variant.residuals().columns, *variant.kernel("tests", tests.copy).columns}
    for branch, margin in zip(written, margins, strict=True):
        read = template.columns.used_by(margin)
        kinds = {template.kinds[slot] for slot, _ in read}
        role = _role(branch._replace(margin=margin), kinds, holds_fluid)
        # A kink in a mere output can hide nothing from the solver.
        if role and (role != Role.KINK or consulted.issuperset(read)):
            group = groups.setdefault((role, branch.warning), {})
            group[margin.element_hash(), branch.rule] = margin
    found = []
    for (role, warning), group in groups.items():
        size = _GROUP if role == Role.CLOCK else len(group)
        members = list(group.items())
        for first in range(0, len(members), size):
            chosen = members[first : first + size]
            kernel = Kernel.of(template.columns, [margin for _, margin in chosen], variant.varies)
            moving = [i for i, column in enumerate(kernel.columns) if is_moving(column)]
            rules = [rule for (_, rule), _ in chosen]
            if moving:
                crossings = _crossing_kernel(kernel, rules, moving, role)
                found.append((role, kernel, moving, crossings, warning))
    return found


def watches_of(program: Program) -> list[Watch]:
    """Every branch in a program, and the bounds of its variables."""
    watches = []
    for block, variant in program.variants:
        if variant.watched is None:
            variant.watched = _watched(variant)
        for role, margins, moving, crossings, warning in variant.watched:
            part = program.addresses.part(margins, block)
            watches.append(Watch(role, part, np.array(moving), crossings, warning))
    starts = program.starts
    for bounds, outwards in ((starts.lower, -1), (starts.upper, 1)):
        for bound in np.unique(bounds[np.isfinite(bounds)]).tolist():
            where = np.flatnonzero(bounds == bound)[:, None]
            value = Part(_identity(), where, np.ones(where.shape))
            # A variable may rest on its bound, with round-off on both sides.
            beyond = bound + outwards * 1e-4 * max(abs(bound), starts.usual[where].max())
            watches.append(threshold(value, beyond, Role.BOUND))
    return watches


@functools.cache
def _identity() -> Kernel:
    value = casadi.SX.sym("value")
    return Kernel(value, value, [(0, 0)], [0])


def threshold(value: Part, level: float, role: Role) -> Watch:
    """The branch at which a part's one output passes a level."""
    margins, crossings = _threshold_kernels(value.kernel, level)
    part = Part(margins, value.addresses, value.signs, value.labels)
    return Watch(role, part, np.arange(len(margins.columns)), crossings)


@functools.lru_cache(maxsize=64)
def _threshold_kernels(value: Kernel, level: float) -> tuple[Kernel, Kernel]:
    inputs: Any = casadi.SX.sym("x", len(value.columns))
    margins = Kernel(inputs, value.function(inputs) - level, value.columns, [])
    return margins, _crossing_kernel(margins, [Rule.SIGN], [*range(inputs.numel())], Role.BOUND)
