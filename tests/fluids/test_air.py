"""Humid air against CoolProp."""

import casadi
import numpy as np
import pytest
import sympy
from CoolProp.CoolProp import HAPropsSI

from acausal import ModelError
from acausal.fluids.air import Air


@pytest.mark.parametrize("p", [8e4, 101325])
@pytest.mark.parametrize("celsius", [-20, 8, 24, 35, 60])
@pytest.mark.parametrize("relative", [0.1, 0.5, 0.99])
def test_humid_air(p, celsius, relative):
    air, T = Air(p), celsius + 273.15

    def coolprop(key):
        return HAPropsSI(key, "T", T, "P", p, "R", relative)

    W = coolprop("W")
    assert air.humidity_ratio(T, relative) == pytest.approx(W, rel=0.004)
    assert air.humidity_ratio_from_wet_bulb(T, coolprop("B")) == pytest.approx(W, 0.005, abs=4e-5)
    assert air.dew_point(W) == pytest.approx(coolprop("D"), abs=0.07)
    assert air.rho(T, W) == pytest.approx(1 / coolprop("Vha"), rel=0.002)
    assert air.cp(T, W) == pytest.approx(coolprop("Cha"), rel=0.0005)
    assert air.h(T, W) == pytest.approx(coolprop("H"), rel=0.002, abs=100)
    assert air.T(air.h(T, W), W) == pytest.approx(T, abs=1e-9)
    assert air.relative_humidity(T, air.humidity_ratio(T, relative)) == pytest.approx(relative)
    assert air.saturation_ratio(T) == pytest.approx(air.humidity_ratio(T, 1))


@pytest.mark.parametrize("T", [235, 300, 380, 470])
def test_dry_air(T):
    air = Air()
    for found, key in [(air.mu(T), "M"), (air.k(T), "K"), (air.cp(T), "C")]:
        assert found == pytest.approx(HAPropsSI(key, "T", T, "P", 101325, "W", 0), rel=0.002)
    assert air.dew_point(0) < 200


def test_finite_for_any_argument():
    air, T, W = Air(), casadi.SX.sym("T"), casadi.SX.sym("W")
    values = [air.rho(T, W), air.cp(T, W), air.mu(T), air.k(T), air.dew_point(W)]
    values += [air.humidity_ratio(T, W), air.humidity_ratio_from_wet_bulb(T, W)]
    values = casadi.vertcat(*values)
    function = casadi.Function("f", [T, W], [values, casadi.jacobian(values, casadi.vertcat(T, W))])
    for arguments in [(-1e4, -1), (0, 0), (300, -0.621945), (1e5, 1e5)]:
        assert all(np.isfinite(result.full()).all() for result in function(*arguments))


def test_equal_airs_share_their_primitives():
    T = sympy.Symbol("T")
    assert Air("1 atm") == Air() and Air("1 atm").mu(T) == Air().mu(T)
    assert Air().humidity_ratio("35 degC", "40 %") == Air().humidity_ratio(308.15, 0.4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Air(1.013), "near atmospheric"),
        (lambda: Air().rho(35, 0.01), "Give kelvin"),
        (lambda: Air().dew_point(-0.1), "humidity ratio of -0.1"),
        (lambda: Air().humidity_ratio(300, 40), "Give a fraction"),
        (lambda: Air().humidity_ratio(400, 0.9), "mostly steam"),
        (lambda: Air().humidity_ratio_from_wet_bulb(300, 305), "wet bulb"),
        (lambda: Air().humidity_ratio_from_wet_bulb(320, 275), "wet bulb"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ModelError, match=message):
        call()
