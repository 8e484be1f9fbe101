"""An SX function's instructions as C.

Each operation gives the same bits as in CasADi's interpreter. Only a NaN's sign and payload may
differ.
"""

from __future__ import annotations

import decimal
import functools
import hashlib
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import casadi

from acausal.simd.targets import has_accurate_pow

MOST_INSTANCES = 16
"""CasADi fixes an external function's shape, so each count up to this has its own entry point."""

_INLINE = {
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_TWICE: "{0} + {0}",
    casadi.OP_INV: "1.0 / {0}",
    casadi.OP_LT: "TRUTH({0} < {1})",
    casadi.OP_LE: "TRUTH({0} <= {1})",
    casadi.OP_EQ: "TRUTH({0} == {1})",
    casadi.OP_NE: "TRUTH({0} != {1})",
    casadi.OP_NOT: "TRUTH({0} == 0.0)",
    casadi.OP_AND: "TRUTH(({0} != 0.0) & ({1} != 0.0))",
    casadi.OP_OR: "TRUTH(({0} != 0.0) | ({1} != 0.0))",
    casadi.OP_IF_ELSE_ZERO: "ONLY({0} != 0.0, {1})",
    casadi.OP_SIGN: "PICK({0} < 0.0, ALL(-1.0), PICK({0} > 0.0, ALL(1.0), {0}))",
    casadi.OP_FABS: "MAGNITUDE({0})",
    casadi.OP_FMIN: "FMIN({0}, {1})",
    casadi.OP_FMAX: "FMAX({0}, {1})",
    casadi.OP_SQRT: "root({0})",
    casadi.OP_FLOOR: "round_down({0})",
    casadi.OP_CEIL: "round_up({0})",
}
_UNARY = (
    *("exp", "expm1", "log", "log1p", "erf"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_BINARY = "pow", "atan2", "hypot", "fmod", "remainder", "copysign"
_LIBM = {getattr(casadi, f"OP_{name.upper()}"): name for name in (*_UNARY, *_BINARY)}
_LIBM[casadi.OP_CONSTPOW] = "pow"


@functools.cache
def _text(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@functools.cache
def identity() -> str:
    """A hash of all that shapes the source, besides the function and the number of lanes."""
    files = map(_text, ("source.py", "lanes.h", "power.h", "entries.h"))
    return hashlib.sha256(repr((*files, _extrema(), has_accurate_pow())).encode()).hexdigest()


@functools.cache
def _extrema() -> str:
    """C leaves open which of two zeros fmin and fmax return, so ask the interpreter."""
    x, lines = casadi.SX.sym("x", 2), []
    for name, beats in (("fmin", "<"), ("fmax", ">")):
        probe = casadi.Function("probe", [x], [getattr(casadi, name)(x[0], x[1])])
        negative = [math.copysign(1, float(probe([zero, -zero]))) < 0 for zero in (0.0, -0.0)]
        first = {
            (False, True): f"(a {beats}= b)",
            (True, False): f"(a {beats} b)",
            (False, False): f"(a {beats} b) | ((a == b) & (BITS(a) >= 0))",
            (True, True): f"(a {beats} b) | ((a == b) & (BITS(a) < 0))",
        }[negative[0], negative[1]]
        lines.append(f"#define {name.upper()}(a, b) PICK({first} | (b != b), a, b)")
    return "\n".join(lines)


def _literal(value: float) -> str:
    if math.isfinite(value):
        return value.hex()
    return '__builtin_nan("")' if math.isnan(value) else "-" * (value < 0) + "__builtin_inf()"


@functools.cache
def _power_tables() -> str:
    """The constants of power.h. Most are a high part and the rest, which doubles their digits."""

    def table(name: str, values: Iterable[float]) -> str:
        entries = ", ".join(map(_literal, values))
        return f"static const double {name}[] __attribute__((aligned(64))) = {{{entries}}};"

    def split(value: decimal.Decimal, bits: int) -> tuple[float, float]:
        high = round(value * 2**bits) / 2**bits
        return high, float(value - decimal.Decimal(high))

    with decimal.localcontext(decimal.Context(prec=40)):
        ln2 = decimal.Decimal(2).ln()
        inverses = [32 / (33 + 2 * i) for i in range(16)]
        # With 40 bits, sums of these and of multiples of log(2) are exact.
        logs = [split(-decimal.Decimal(inverse).ln(), 40) for inverse in inverses]
        powers = [split((ln2 * i / 16).exp(), 52) for i in range(16)]
        tables = {
            "LN2": split(ln2, 40),
            "INVERSE": inverses,
            "LOG_HIGH": [high for high, _ in logs],
            "LOG_LOW": [low for _, low in logs],
            "EXP_HIGH": [high for high, _ in powers],
            "EXP_LOW": [low for _, low in powers],
        }
    return "\n".join(table(name, values) for name, values in tables.items())


def _wrapper(name: str, lanes: int) -> str:
    """The C that defines `lanes_<name>` from the C library's function."""
    if name in _UNARY:
        return f"double {name}(double);\nUNARY({name})"
    at_once = name == "pow" and lanes > 1 and has_accurate_pow()
    definition = f"{_power_tables()}\n{_text('power.h')}" if at_once else f"BINARY({name})"
    return f"double {name}(double, double);\n{definition}"


def _statements(function: casadi.Function) -> Iterator[str]:
    names: dict[int, str] = {}
    for k in range(function.n_instructions()):
        operation = function.instruction_id(k)
        reads, writes = function.instruction_input(k), function.instruction_output(k)
        if operation == casadi.OP_OUTPUT:
            yield f"y[{writes[1]}] = {names[reads[0]]};"
            continue
        if operation == casadi.OP_INPUT:
            value = f"x[{reads[1]}]"
        elif operation == casadi.OP_CONST:
            value = f"ALL({_literal(function.instruction_constant(k))})"
        elif operation in _LIBM:
            value = f"lanes_{_LIBM[operation]}({', '.join(names[i] for i in reads)}, n)"
        else:
            value = _INLINE[operation].format(*(names[i] for i in reads))
        names[writes[0]] = f"t{k}"
        yield f"V t{k} = {value};"


def write(function: casadi.Function, lanes: int) -> str | None:
    """The C of a function from one dense column to another; None if an operation has no C form."""
    operations = set(map(function.instruction_id, range(function.n_instructions())))
    if operations - {casadi.OP_INPUT, casadi.OP_CONST, casadi.OP_OUTPUT, *_INLINE, *_LIBM}:
        return None
    pattern = function.jac_sparsity(0, 0)
    called = {_LIBM[operation] for operation in operations & _LIBM.keys()}
    return "\n".join(
        [
            f"#define LANES {lanes}",
            f"#define WIDTH {function.nnz_in()}",
            f"#define SIZE {function.nnz_out()}",
            f"static const int STARTS[] = {{{', '.join(map(str, pattern.colind()))}}};",
            f"static const int ROWS[] = {{{', '.join(map(str, [*pattern.row(), 0]))}}};",
            "#define EACH(f, x) " + ", ".join(f"f({i}, x)" for i in range(lanes)),
            _text("lanes.h"),
            _extrema(),
            _text("entries.h"),
            *(_wrapper(name, lanes) for name in sorted(called)),
            *(f"ENTRY({count})" for count in range(1, MOST_INSTANCES + 1)),
            "static void body(const V *restrict x, V *restrict y, int n) {",
            *_statements(function),
            "}\n",
        ]
    )
