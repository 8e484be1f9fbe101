"""Values, names, nesting and parameters."""

import csv
import inspect

import numpy as np
import pint
import pytest
import sympy
from parts import Ambient, Drain, DyePort, HeatPort, Mass, Tap, Wall, heated_block, model_of

from acausal import (
    Component,
    Eq,
    Input,
    ModelError,
    ModelWarning,
    Option,
    Parameter,
    System,
    Variable,
    der,
    time,
)
from acausal.math import constant, empirical, lookup, smooth_max, valid, where


@pytest.fixture(scope="module")
def bench():
    return heated_block().compile()


@pytest.mark.parametrize(
    "room",
    [308.15, "35 degC", "35°C", "95 degF", "308.15", np.float32(308.15), pint.Quantity(35, "degC")],
)
def test_a_value_may_carry_any_unit(bench, room):
    assert bench.steady({"room.T": room})["block.T"] == pytest.approx(313.15)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"heater.Q": "3 kg"}, "heater.Q.*wrong unit.*W"),
        ({"heater.Q": float("nan")}, "heater.Q = nan"),
        ({"heater.Q": "1,5 kW"}, "heater.Q.*comma"),
        ({"heater.Q": "5 furlongz"}, "heater.Q.*not a unit"),
        ({"heater.Q": "__import__('os')"}, "heater.Q.*not a value"),
        ({"heater.Q": "1 W**9**9**9"}, "heater.Q.*not a unit"),
        ({"heater.Q": None}, "heater.Q = None"),
        ({"heater.q": 1}, "Did you mean 'heater.Q'"),
        ({"block.C": -1}, "block.C = -1 J/K must be at least 0"),
        ({"wall.G": 0}, "wall.G = 0 W/K must be positive"),
        ({"block.T": 300}, "block.T is a variable"),
        ({"block.C": lambda t: 1}, "block.C is a parameter"),
        ({"heater.Q": lambda t: 1}, "needs simulate"),
    ],
)
def test_a_bad_value_gets_one_line_that_names_it(bench, values, words):
    with pytest.raises(ModelError, match=words) as caught:
        bench.steady(values)
    assert "\n" not in str(caught.value)


def test_solves_do_not_change_the_model(bench):
    first = dict(bench.steady())
    bench.simulate(10, {"heater.Q": 500, "wall.G": 1}, start={"block.T": 400})
    assert dict(bench.steady()) == first


def test_a_compiled_model_is_not_changed_by_its_system():
    system = heated_block()
    model = system.compile()
    system.heater.Q = 100
    assert model.steady()["block.T"] == pytest.approx(298.15)
    assert system.compile().steady()["block.T"] == pytest.approx(303.15)


def test_an_edited_class_is_never_served_from_a_cache():
    gain = 2

    class Amplifier(Component):
        y = Variable()

        def equations(self):
            yield Eq(self.y**3, gain)

    def solved():
        return model_of(Amplifier(start={"y": 1})).steady()["part.y"] ** 3

    assert solved() == pytest.approx(2)
    gain = 3
    assert solved() == pytest.approx(3)


class Slab(System):
    layers = Option(2, min=1, max=50)
    inside, outside = HeatPort(), HeatPort()
    thickness = Parameter("m", default=0.1, positive=True)
    k = Parameter("W/(m*K)", default=1)
    area = Parameter("m^2", default=1)
    G = Parameter(
        "W/K",
        default=lambda self: (
            where(self.thickness > 0.15, 2, 1) * self.k * self.area / self.thickness
        ),
    )

    def build(self):
        walls = self.add("layer", [Wall(G=self.G * self.layers) for _ in range(self.layers)])
        self.chain(self.inside, *walls, self.outside)


def house(**values):
    system = System("house")
    slab = system.add("slab", Slab(layers=3, **values))
    system.connect(system.add("warm", Ambient(T=300)).port, slab.inside)
    system.connect(system.add("cold", Ambient(T=280)).port, slab.outside)
    system.expose(thickness=slab.thickness, loss=slab.inside.Q_flow)
    return system.compile()


@pytest.mark.parametrize(("thickness", "loss"), [(0.1, 200), (0.2, 200), (0.4, 100)])
def test_derived_parameters_follow_as_in_a_fresh_build(thickness, loss):
    changed = house().steady({"thickness": thickness})
    assert dict(changed) == pytest.approx(dict(house(thickness=thickness).steady()))
    assert changed["loss"] == pytest.approx(loss)


def test_a_derived_or_nested_parameter_can_be_set():
    assert house().steady({"slab.G": 5})["loss"] == pytest.approx(100)
    assert house().steady({"slab.layer[0].G": 15})["loss"] == pytest.approx(150)


def test_streams_pass_through_a_nested_junction():
    pair = System("pair")
    port = pair.add("port", DyePort())
    taps = pair.add("tap", [Tap(m_flow=1, dye=0.2), Tap(m_flow=3, dye=0.6)])
    pair.connect(port, *(tap.port for tap in taps))
    system = System("outer")
    system.connect(system.add("pair", pair).port, system.add("drain", Drain()).port)
    point = system.compile().steady()
    assert (point["drain.seen"], point["pair.port.m_flow"]) == pytest.approx((0.5, -4))


def test_an_exposed_port_and_parameter_act_for_the_part():
    inner = System("inner")
    mass = inner.add("mass", Mass(C=1))
    inner.expose(skin=mass.port, C=mass.C)
    outer = System("outer")
    outer.add("body", inner)
    outer.chain(inner.skin, outer.add("wall", Wall(G=1)), outer.add("room", Ambient(T=300)).port)
    run = outer.compile().simulate(2, {"body.C": 2}, rtol=1e-9)
    assert run["body.skin.T"][-1] == pytest.approx(300 - 6.85 / np.e)


def test_an_input_may_follow_an_expression_of_time_and_variables():
    system = heated_block()
    system.heater.Q = constant("10 W/K") * (system.block.T - 293.15) + constant("2 W/s") * time
    model = system.compile()
    assert model.simulate(100, rtol=1e-9)["block.T"][-1] == pytest.approx(298.15)
    with pytest.raises(ModelError, match="heater.Q is driven by"):
        model.steady({"heater.Q": 1})


def test_prefixed_units_convert():
    class Store(Component):
        E = Variable("kJ", start="1 kJ")
        P = Input("MW", default="2 MW")
        tau = Parameter("ms", default="4 ms")

        def equations(self):
            yield Eq(der(self.E), self.P - self.E / self.tau)

    model = model_of(Store())
    assert model.steady()["part.E"] == pytest.approx(8000)
    assert model.steady().to("part.E", "kJ") == pytest.approx(8)
    assert model.unit("part.E") == "J"


@pytest.mark.parametrize(
    "wrong",
    [
        lambda c: c.T + c.Q,
        lambda c: c.Q,
        lambda c: sympy.exp(c.T),
        lambda c: smooth_max(c.T, c.Q, 1),
    ],
)
def test_mismatched_units_are_refused(wrong):
    class Odd(Component):
        T = Parameter("K", default=1)
        Q = Parameter("W", default=1)
        y = Variable("K")

        def equations(self):
            yield Eq(self.y, wrong(self), "odd one")

    with pytest.raises(ModelError, match="part, in 'odd one': the units do not match.*empirical"):
        model_of(Odd())


def test_correlations_tables_and_sympy_functions():
    class Many(Component):
        q = Parameter("W/m^2", default=1e4)
        h = Variable("W/(m^2*K)")
        table, piece, slope = Variable("m"), Variable(), Variable()

        def equations(self):
            yield Eq(self.h, empirical(3 * self.q**0.5 + 1 / self.q**2, "W/(m^2*K)"))
            yield Eq(self.table, lookup(self.q, [0, 2e4], [1, 2]))
            yield Eq(
                self.piece, sympy.Piecewise((sympy.Max(1, self.slope), self.q > 5e3), (0, True))
            )
            yield Eq(self.slope, sympy.diff(self.q**2, self.q))

    model = model_of(Many())
    names = "part.h", "part.table", "part.piece"
    assert [model.steady()[name] for name in names] == pytest.approx([300, 1.5, 2e4])
    assert model.steady({"part.q": 1})["part.piece"] == 0


def test_results_as_frame_and_csv(bench, tmp_path):
    run = bench.simulate(10, times=[0, 5, 10])
    frame = run.to_frame()
    assert list(frame.index) == [0, 5, 10]
    assert frame.attrs["units"]["block.T"] == "K"
    run.to_csv(tmp_path / "run.csv", ["block.T"])
    header, *rows = csv.reader((tmp_path / "run.csv").read_text().splitlines())
    assert header == ["time [s]", "block.T [K]"]
    assert [float(row[1]) for row in rows] == list(run["block.T"])
    assert bench.steady().to_frame().loc["block.T"].tolist() == [pytest.approx(298.15), "K"]
    assert run.at(5)["block.T"] == run["block.T"][1]
    assert "block.T" in run and "block.X" not in run


def test_a_point_starts_another_compilation_of_the_system(bench):
    run = heated_block().compile().simulate(100, start=bench.steady())
    np.testing.assert_allclose(run["block.T"], 298.15)


def test_the_signature_lists_the_keywords():
    assert list(inspect.signature(Slab).parameters) == ["layers", "thickness", "k", "area", "G"]


class Sums(Component):
    x = Parameter("1", default=2)
    once = Variable("1")
    twice = Variable("1")

    def equations(self):
        yield Eq(self.once, sum(i * self.x for i in range(1500)))
        yield Eq(self.twice, 2 * sum(i * self.x for i in range(1500)))


def test_two_equal_sums_of_over_a_thousand_terms_compile():
    system = System()
    system.add("sums", Sums())
    point = system.compile().steady()
    assert (point["sums.once"], point["sums.twice"]) == (1499 * 1500, 1499 * 3000)


def test_a_range_can_be_put_on_what_a_formula_does_not_use():
    system = System()
    Re = system.add("Re", Input("1", default=10))
    h = system.add("h", Variable("W/K"))
    system.equation(Eq(h, valid(Re, None, 100, "Re", "my fit", result=constant("3 W/K"))))
    model = system.compile()
    assert model.steady()["h"] == 3
    with pytest.warns(ModelWarning, match="Re = 200 is outside the range of my fit"):
        assert model.steady({"Re": 200})["h"] == 3
    with pytest.warns(ModelWarning, match="my fit"):
        assert valid(200, None, 100, "Re", "my fit", result=3) == 3
