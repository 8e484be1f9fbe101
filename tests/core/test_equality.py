"""`==` and `!=` on expressions are right or refused."""

import dataclasses
import operator
from fractions import Fraction

import numpy as np
import pytest
import sympy

from acausal import (
    Assert,
    Component,
    Discrete,
    Eq,
    ModelError,
    Parameter,
    System,
    Variable,
    When,
    der,
    time,
)
from acausal.math import maximum, sin, where

TESTS = [
    *("a == 2", "2 == a", "a == b", "a != b", "a != 2.0", "a == b + 1", "a + 1 == b"),
    *("a + b == 4", "4 == a + b", "a % 2 == 0", "a * b != 4", "a - 1 == a - 2", "-a == a"),
    *("der(x) == 0", "time == 5", "5 != time", "2 * time == 5", "time == a", "a == time"),
    *("sin(x) == 0", "maximum(a, b) == 2", "where(a > 0, 1, 0) == 1"),
    *("(a > 0) == (b > 0)", "(a > 0) == True", "sympy.true == (a > 0)"),
    *("np.float64(2) == a", "a == np.int64(2)", "np.float32(4) != a + b", "Fraction(2) == a"),
    *("(a > 0) == np.True_", "(np.array([a, b]) == 2).all()", "(a + b == np.ones(2)).all()"),
    *("sympy.Integer(2) == a", "sympy.Float(4) != a + b", "sympy.S.Half == a", "sympy.pi == a"),
    *("sympy.oo != a", "a == sympy.Integer(2)", "a == '2 K'", "(a, b) == (2, 2)"),
    *(
        "a in (1, 2)",
        "a in [sympy.Integer(2)]",
        "a + b not in [3, 4]",
        "operator.eq(a, b)",
        "operator.ne(a + b, 4)",
    ),
]


def system():
    made = System("s")
    x = made.add("x", Variable(start=0))
    return made, x, *(made.add(name, Discrete("1", start=2)) for name in "ab")


NAMES = {"np": np, "operator": operator, "Fraction": Fraction, "sin": sin, "maximum": maximum}


def compiled(text, module=__name__, file="<test>"):
    names = globals() | NAMES | {"__name__": module}
    return eval(compile(f"lambda x, a, b: {text}", file, "eval"), names)


@pytest.mark.parametrize("text", TESTS)
def test_a_test_of_values_is_refused_at_system_level(text):
    with pytest.raises(ModelError, match=r"is a symbol.*sympy\.(Eq|Ne)\(a, b\)"):
        compiled(text)(*system()[1:])


@pytest.mark.parametrize("text", ["a == b", "a + b != 4", "time == 5", "sin(x) == 0"])
@pytest.mark.parametrize(
    "use",
    [
        "Eq(der(x), where({}, 1, 0))",
        "Eq(der(x), sympy.Piecewise((1, {}), (0, True)))",
        "Eq(der(x), 1 if {} else 0)",
        "When({}, {{a: 1}})",
        "Assert({}, 'holds')",
    ],
)
def test_it_is_refused_in_the_equations_of_an_installed_library(use, text):
    write = compiled(use.format(text), "pumps.parts", "/venv/site-packages/pumps/parts.py")

    class Part(Component):
        x, a, b = Variable(), Discrete(), Discrete()

        def equations(self):
            yield write(self.x, self.a, self.b)

    made = System("s")
    made.add("part", Part())
    with pytest.raises(ModelError, match=r"part: .* is a symbol.*sympy\.(Eq|Ne)"):
        made.compile()


def test_an_installed_library_cannot_branch_on_a_symbol():
    with pytest.raises(ModelError, match="cannot test a symbol"):
        compiled("1 if a else 0", "pumps", "/venv/site-packages/pumps.py")(*system()[1:])


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("sympy.Eq(a, b)", True),
        ("sympy.Ne(a, b)", False),
        ("sympy.Eq(a + b, 4)", True),
        ("sympy.Eq(a % 2, 1)", False),
        ("sympy.Eq(where(a > 0, 1, 0), 1)", True),
        ("sympy.Eq(maximum(a, b), 2)", True),
        ("abs(a - b) < 1e-9", True),
    ],
)
def test_the_cure_works_in_where(text, holds):
    made, x, a, b = system()
    made.equation(Eq(der(x), where(compiled(text)(x, a, b), 1, -1)))
    assert made.compile().simulate(1).final["x"] == pytest.approx(1 if holds else -1)


def test_the_cure_works_in_events_and_assertions():
    class Stages(Component):
        x, stage, seen = Variable(start=0), Discrete("1"), Discrete("1")
        gain = Parameter("1", default=1)

        def equations(self):
            yield Eq(der(self.x), where(sympy.Eq(self.stage, 1), self.gain, 0))
            yield When(time > 1, {self.stage: 1})
            yield When(sympy.Eq(self.stage, 1), {self.seen: self.seen + 1})
            yield Assert(sympy.Ne(self.gain, 0), "the gain is zero")

    made = System("s")
    made.add("part", Stages())
    model = made.compile()
    final = model.simulate(3).final
    assert (final["part.x"], final["part.seen"]) == pytest.approx((2, 1), abs=1e-4)
    with pytest.raises(ModelError, match="the gain is zero"):
        model.simulate(3, {"part.gain": 0})


def test_answers_that_hold_for_every_value_are_given():
    _, _, a, b = system()
    assert a == a and a + b == b + a and (2 * a != 2 * a) is False
    assert a != None and a + b != "auto"  # noqa: E711


def test_containers_find_symbols_and_expressions():
    @dataclasses.dataclass
    class Pair:
        value: object

    _, x, a, b = system()
    assert b in [a, b] and x not in (a, b, time) and a + b in [a, a * b, a + b]
    assert [a, b, x].index(x) == 2 and [a, b, a].count(a) == 2
    assert sympy.Symbol("u") not in [a, b]
    assert Pair(b) in [Pair(a), Pair(b)]


def test_keys_with_one_hash_stay_apart():
    _, _, a, b = system()
    table = {a: 0, b: 1, a - 1: 2, a - 2: 3, a**-1: 4, a**-2: 5, 2: 6}
    assert [table[key] for key in table] == list(range(7))
    assert table.get(a - 2) == 3 and len({*table}) == 7


def test_sympys_algorithms_work_on_symbols():
    _, x, a, b = system()
    assert sympy.solve(a * x - b, x) == [b / a]
    assert sympy.diff(x**3, x) == 3 * x**2
    assert sympy.simplify(sympy.sin(x) ** 2 + sympy.cos(x) ** 2) == 1
    assert sympy.factor(a**2 - b**2) == (a - b) * (a + b)
    assert sympy.Matrix([[a, 1], [0, b]]).det() == a * b


def test_other_sympy_expressions_compare_by_form():
    u, v = sympy.symbols("u v")
    assert (u == v, u + v == 2, sympy.Integer(2) == u, sympy.Dummy("time") == 5) == (False,) * 4
    assert u != 0 and (u > 0) != (v > 0) and u not in (1, 2) and sympy.Integer(2) == 2
    assert sympy.Basic.__eq__(u, u)
