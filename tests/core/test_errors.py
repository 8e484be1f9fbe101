"""A wrong model gets a sentence in the user's names."""

import math

import pytest
import sympy
from parts import Ambient, Heater, HeatPort, Mass, Tap, Wall, heated_block, model_of

from acausal import (
    Assert,
    Component,
    Eq,
    Input,
    ModelError,
    ModelWarning,
    Parameter,
    SolverError,
    System,
    Variable,
    der,
)
from acausal.language import component
from acausal.math import sqrt, valid, where
from acausal.solvers import course


def part(equations, **declarations):
    return type("Part", (Component,), {**declarations, "equations": equations})()


def test_two_sources_on_one_node_are_both_named():
    system = System("bench")
    system.connect(system.add("left", Ambient(T=300)).port, system.add("right", Ambient()).port)
    with pytest.raises(ModelError, match="over-determined") as caught:
        system.compile()
    for words in ("left: port.T = T", "right: port.T = T", "Nothing fixes left.port.Q_flow"):
        assert words in str(caught.value)


def test_a_missing_equation_names_the_variable_and_the_component():
    broken = part(lambda c: [Eq(c.port.Q_flow, 1)], port=HeatPort(), spare=Variable("K"))
    system = heated_block()
    system.connect(system.add("broken", broken).port, system.block.port)
    with pytest.raises(
        ModelError, match=r"under-determined by 1 .*broken.spare.*has 1 equation but needs 2"
    ):
        system.compile()


def test_dependent_linear_equations_are_named():
    twice = part(
        lambda c: [Eq(c.x + 2 * c.y, 1, "first"), Eq(2 * c.x + 4 * c.y, 3, "second")],
        x=Variable(),
        y=Variable(),
    )
    with pytest.raises(ModelError, match="over-determined.*'first'.*'second'"):
        model_of(twice)


def test_a_parameter_with_no_value_is_named():
    with pytest.raises(ModelError, match="No value for part.C.*J/K"):
        model_of(Mass())


def test_an_input_with_no_value_may_come_with_the_solve():
    model = model_of(part(lambda c: [Eq(c.y, 2 * c.u)], u=Input(), y=Variable()))
    assert model.steady({"part.u": 2})["part.y"] == 4
    with pytest.raises(ModelError, match="No value for part.u"):
        model.steady()


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (lambda c: [Eq(c.x, 1 if c.x > 0 else 2)], "an `if` cannot test a symbol"),
        (lambda c: [Eq(c.x, math.exp(c.x))], "Use acausal.math"),
        (lambda c: [c.x == 1], r"write Eq\(a, b\)"),
        (lambda c: [Eq(c.x, 1 if c.x == 2 else 0)], "an `if` cannot test a symbol"),
        (lambda c: [Eq(c.x, 1 if c.x else 0)], "an `if` cannot test a symbol"),
        (lambda c: [c.x + 1], "not an equation"),
        (lambda c: [sympy.Eq(c.x, 1)], "Eq from acausal"),
        (lambda c: [Eq(c.x, "1 + 1")], "not an expression"),
        (lambda c: [Eq(c.x, sympy.Symbol("k"))], "symbol k, which no component declares"),
        (lambda c: [Eq(c.xx, 1)], "no 'xx'. Did you mean 'x'"),
        (lambda c: [Eq(c.x, sympy.gamma(c.x))], "cannot be compiled"),
    ],
)
def test_mistakes_in_equations(equations, words):
    with pytest.raises(ModelError, match=f"part.*{words}"):
        model_of(part(equations, x=Variable()))


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda s: s.add("block", Mass(C=1)), "already has 'block'"),
        (lambda s: s.add("again", s.block), "already in use as block"),
        (lambda s: s.add("other", Mass), r"Call it: Mass\("),
        (lambda s: s.add("a.b", Mass(C=1)), "no dot"),
        (lambda s: Mass(c=1), "no parameter 'c'. Did you mean 'C'"),
        (lambda s: Mass(T=300), "start="),
        (lambda s: s.connect(s.block, s.heater), "Name one of its ports: port"),
        (lambda s: s.connect(s.block.port), "two or more"),
        (lambda s: s.connect(s.block.port, Tap().port), "Join ports of one kind"),
        (lambda s: s.connect(s.block.port, Heater().port), "Heater .* never added"),
        (
            lambda s: s.add("w", Wall(G=s.heater.Q / s.block.T)),
            "w.G must be known before the solve",
        ),
        (lambda s: s.add("w", Wall(G=s.block.C)), "w.G: the units do not match"),
    ],
)
def test_mistakes_in_building(mistake, words):
    system = heated_block()
    with pytest.raises(ModelError, match=words):
        mistake(system)
        system.compile()


def test_circular_parameters():
    circular = part(
        lambda c: [], a=Parameter(default=lambda c: 2 * c.b), b=Parameter(default=lambda c: c.a)
    )
    with pytest.raises(ModelError, match="part.a, part.b are defined in terms of each other"):
        model_of(circular)


def test_heat_with_no_way_out_has_no_steady_state():
    with pytest.raises(SolverError, match="no steady state was found. block.T keeps rising"):
        heated_block(cooled=False).compile().steady()


def test_an_insulated_block_rests_where_it_starts():
    assert heated_block(cooled=False).compile().steady({"heater.Q": 0})["block.T"] == 293.15


def test_an_equation_with_no_root_is_named():
    model = model_of(part(lambda c: [Eq(c.x**2, -1, "square")], x=Variable(start=1)))
    with pytest.raises(SolverError, match="part: 'square'"):
        model.steady()
    with pytest.raises(SolverError, match="t = 0 s.*part: 'square'"):
        model.simulate(1)


def test_a_run_that_loses_its_solution_says_when_and_where():
    emptying = part(
        lambda c: [Eq(der(c.x), -1), Eq(der(c.y), sqrt(c.x), "root")],
        x=Variable(start=2),
        y=Variable(),
    )
    with pytest.raises(SolverError, match=r"t = 2 s.*not finite.*part: 'root'"):
        model_of(emptying).simulate(5)


def test_assertions_name_the_instance_the_time_and_the_value():
    system = heated_block()
    system.equation(Assert(system.block.T < 295, "too hot at {T:.0f} K", T=system.block.T))
    model = system.compile()
    with pytest.raises(SolverError, match=r"At t = 92\.\d+ s, bench: too hot at 295 K"):
        model.simulate(1000)
    with pytest.raises(SolverError, match="too hot at 298 K"):
        model.steady()


def test_an_assertion_on_parameters_is_bad_input():
    guarded = part(lambda c: [Assert(c.a < 1, "a is {a}", a=c.a)], a=Parameter(default=0))
    with pytest.raises(ModelError, match="part: a is 2"):
        model_of(guarded).steady({"part.a": 2})


def test_leaving_a_range_warns_once_and_only_where_the_branch_is_in_use():
    class Fit(Component):
        x, y = Variable(start=0), Variable()
        used = Parameter(default=1)

        def equations(self):
            yield Eq(der(self.x), 1)
            yield Eq(self.y, where(self.used > 0, valid(self.x, 0, 1, "Re", "my fit"), 0))

    system = System("bench")
    system.add("fit", [Fit(), Fit()])
    model = system.compile()
    with pytest.warns(ModelWarning, match=r"fit\[0\].*Re = .*my fit") as caught:
        run = model.simulate(5)
    assert len(caught) == len(run.warnings) == 1
    assert not model.simulate(5, {"fit[0].used": 0, "fit[1].used": 0}).warnings


def test_a_run_that_cannot_end_is_refused_early(monkeypatch):
    monkeypatch.setattr(course, "_PACE_STEPS", 500)
    fast = part(
        lambda c: [Eq(der(c.x), 1e6 * c.v), Eq(der(c.v), -1e6 * c.x)],
        x=Variable(start=1),
        v=Variable(start=0),
    )
    with pytest.raises(
        SolverError, match="after [5-9]\\d\\d steps.*limit of 5,000,000 steps.*part"
    ):
        model_of(fast).simulate(3600)


def test_an_oversized_model_is_refused_while_it_is_built(monkeypatch):
    monkeypatch.setattr(component, "MOST_COMPONENTS", 100)
    with pytest.raises(ModelError, match="limit of 100 components"):
        System("huge").add("mass", (Mass(C=1) for _ in range(10**9)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"duration": -1}, "duration"),
        ({"duration": 1, "rtol": 0}, "rtol"),
        ({"duration": 1, "times": [2]}, "times"),
        ({"duration": 1, "start": "warm"}, "start"),
        ({"duration": 1, "start": {"block.C": 1}}, "block.C is not a variable"),
        ({"duration": 1, "start": {"room.port.T": 1}}, "room.port.T cannot be met"),
        (
            {"duration": 9, "values": {"heater.Q": lambda t: math.nan if t > 1 else 0}},
            "heater.Q at t",
        ),
        ({"duration": 9, "values": {"heater.Q": ([1, 0, 2], [1, 2, 3])}}, "heater.Q.*must rise"),
    ],
)
def test_bad_arguments_of_simulate(arguments, words):
    with pytest.raises(ModelError, match=words):
        heated_block().compile().simulate(**arguments)
