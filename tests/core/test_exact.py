"""Closed forms, from components written as a user would."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parts import Drain, Tap, heated_block, model_of

from acausal import Component, Eq, Input, Parameter, System, Table, Variable, der


class Lag(Component):
    u = Input("1", default=1)
    tau = Parameter("s")
    y = Variable("1", start=0)

    def equations(self):
        yield Eq(self.tau * der(self.y) + self.y, self.u)


def test_insulated_block_heats_linearly():
    model = heated_block(cooled=False).compile()
    run = model.simulate(600, {"heater.Q": 80}, start={"block.T": 300}, rtol=1e-8)
    np.testing.assert_allclose(run["block.T"], 300 + 0.04 * run.time, rtol=1e-9)
    assert (run.time[0], run.time[-1]) == (0, 600)
    assert (np.diff(run.time) > 0).all()


@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-8, 1e-10])
def test_error_follows_the_tolerance(rtol):
    run = heated_block().compile().simulate(1000, rtol=rtol)
    exact = 293.15 + 5 * (1 - np.exp(-run.time / 200))
    np.testing.assert_allclose(run["block.T"], exact, rtol=20 * rtol)


def test_a_ramp_is_followed_at_high_order():
    ramp = Table([0, 2], [0, 2000])
    run = heated_block().compile().simulate(2, {"heater.Q": ramp}, rtol=1e-10)
    exact = 293.15 + 100 * (run.time - 200 * (1 - np.exp(-run.time / 200)))
    np.testing.assert_allclose(run["block.T"], exact, atol=1e-6)
    assert run.steps < 100


@pytest.mark.parametrize(("count", "last"), [(10, 0.5420703), (100, 0.5132988)])
def test_lags_in_series(count, last):
    system = System("lags")
    lags = system.add("lag", [Lag(tau=1 / count) for _ in range(count)])
    for before, after in zip(lags, lags[1:], strict=False):
        system.connect(before.y, after.u)
    model = system.compile()
    assert model.simulate(1, rtol=1e-9)[f"lag[{count - 1}].y"][-1] == pytest.approx(last, abs=1e-7)
    assert model.steady()["lag[:].y"] == pytest.approx(np.ones(count))


def test_second_derivatives_and_derivatives_of_expressions():
    class Spring(Component):
        x = Variable(start=1)
        y = Variable(start=1)

        def equations(self):
            yield Eq(der(der(self.x)), -4 * self.x)
            yield Eq(der(self.y**2), 1)

    run = model_of(Spring()).simulate(3, rtol=1e-9)
    np.testing.assert_allclose(run["part.x"], np.cos(2 * run.time), atol=1e-6)
    np.testing.assert_allclose(run["part.y"], np.sqrt(1 + run.time), atol=1e-6)


@pytest.fixture(scope="module")
def junction():
    system = System("junction")
    taps = system.add("tap", [Tap(m_flow=0, dye=dye) for dye in (0.1, 0.5, 0.7, 1.0)])
    system.connect(system.add("drain", Drain()).port, *(tap.port for tap in taps))
    return system.compile()


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4))
def test_a_junction_mixes_by_flow_and_loses_nothing(junction, flows):
    point = junction.steady({f"tap[{i}].m_flow": flow for i, flow in enumerate(flows)})
    assert point["tap[:].taken"].sum() + point["drain.taken"] == pytest.approx(0, abs=1e-7)
    given_out = np.maximum(flows, 0)
    if given_out.sum() > 0.01:
        mean = given_out @ [0.1, 0.5, 0.7, 1.0] / given_out.sum()
        assert point["drain.seen"] == pytest.approx(mean, abs=1e-5)


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_an_unknown_with_two_roots_keeps_to_its_own(rtol):
    class Root(Component):
        x, area, side = Variable(start=1), Variable(start=1), Variable(start=1)

        def equations(self):
            yield Eq(der(der(self.x)), -4 * self.x)
            yield Eq(der(self.area), 1)
            yield Eq(self.side**2, self.area)

    run = model_of(Root()).simulate(30, rtol=rtol)
    np.testing.assert_allclose(run["part.side"], np.sqrt(1 + run.time), rtol=100 * rtol)
