"""Names, identity, limits and supplied properties."""

import copy
import math
import pickle

import numpy as np
import pytest
import sympy

from acausal import Fluid, ModelError
from acausal_library.fluid.supplements import complete_fluid

p, h = sympy.symbols("p h")


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *[("water", "Water"), ("BUTANE", "n-Butane"), ("co2", "CarbonDioxide")],
        *[("R-134a", "R134a"), ("r1234ze(e)", "R1234ze(E)"), ("FC-72", "n-Perfluorohexane")],
    ],
)
def test_names(typed, name):
    assert Fluid(typed).name == name


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Fluid("R134aa"), "Unknown fluid 'R134aa'. Did you mean 'R134a'"),
        (lambda: Fluid(""), "Unknown fluid"),
        (lambda: Fluid(134), "not a fluid's name"),
        (lambda: Fluid("R32[0.5]&R134a[0.5]"), "mixture.*glide"),
        (lambda: Fluid("INCOMP::DowQ"), "backend"),
        (lambda: Fluid("R22", T_min=-40), "absolute zero"),
        (lambda: Fluid("R22", T_max="3 kg"), "T_max.*wrong unit"),
        (lambda: Fluid("R22", T_max=80).p_max, "T_max = -193.15 °C"),
        (lambda: Fluid("water", T_min=260).p_min, "triple point"),
        (lambda: Fluid("R22", sigma=0), "sigma = 0 N/m is not positive"),
        (lambda: Fluid("R22", sigma=lambda T: 1 - T / 300), "not positive.*T_max"),
        (lambda: Fluid("R22", sigma=lambda T: math.sqrt(300 - T)), "failed with"),
        (lambda: Fluid("R22", sigma=lambda T: 1 + (T > 300)), "without jumps"),
        (lambda: Fluid("CO2").T_sat("70 bar"), "CarbonDioxide at 70 bar.*critical"),
        (lambda: Fluid("CO2").p_sat("35 degC"), "35 °C.*critical"),
        (lambda: Fluid("R134a").T_sat([5e5, -1]), "R134a at -1 Pa.*T_min"),
        (lambda: Fluid("R134a").rho(5e5, 1e5), "below its range.*T_min"),
        (lambda: Fluid("R134a").table([5e5, 5e5], [4e5, 9e5]), "above its range.*T_max"),
        (lambda: Fluid("R134a").table(0, 4e5), "below its lowest pressure"),
        (lambda: Fluid("water").h(1e5, 260), "triple point"),
        (lambda: Fluid("water").T_sat(5e6), "50 bar.*T_max"),
        (lambda: Fluid("water").T(1e5, math.nan), "Water.T: h = nan"),
        (lambda: Fluid("water").T([1e5] * 2, [1e5] * 3), "shapes"),
        (lambda: Fluid("water").T_sat("20 degC"), "wrong unit"),
    ],
)
def test_bad_input_gets_one_line(call, message):
    with pytest.raises(ModelError, match=message) as caught:
        call()
    assert "\n" not in str(caught.value)


def test_numbers_arrays_text_and_symbols():
    fluid = Fluid("R134a")
    assert type(fluid.T_sat(5e5)) is float
    assert fluid.h("5 bar", "35 degC") == fluid.h(5e5, 308.15)
    assert fluid.T([[5e5], [6e5]], [2e5, 3e5, 4e5]).shape == (2, 3)
    assert fluid.T_sat([]).shape == (0,)
    node = fluid.rho(p, h)
    assert node.args == (p, h)
    assert float(node.subs({p: 5e5, h: 3e5})) == fluid.rho(5e5, 3e5)
    slope = float(node.diff(p).subs({p: 5e5, h: 3e5}))
    assert slope == pytest.approx(fluid.table(5e5, 3e5).drho_dp)
    assert fluid.h(p, "35 degC").args[1] == 308.15


def test_limits_are_shared():
    fluid = Fluid("R134a")
    assert fluid.T(p, h).primitive.limits == fluid.mu(p, h).primitive.limits
    (limit,) = fluid.T_sat(p).primitive.limits
    assert limit.margin(5e5) > 0 > limit.margin(0.91 * fluid.p_crit)


@pytest.mark.parametrize("given", [{}, {"sigma": 0.01, "mu_liquid": lambda T: 0.1 / T}])
def test_equal_fluids_share_their_primitives(given):
    fluid = Fluid("R134a", **given)
    twins = Fluid("r134A", **given), Fluid(fluid), copy.deepcopy(fluid)
    for twin in (*twins, pickle.loads(pickle.dumps(fluid))):
        assert twin == fluid and hash(twin) == hash(fluid)
        assert twin.mu(p, h).primitive is fluid.mu(p, h).primitive
    assert fluid != Fluid(fluid, k_liquid=0.1) != Fluid("R22")


def test_a_missing_property_is_an_error_only_when_used():
    acetone = Fluid("Acetone")
    assert acetone.T_sat(101325) == pytest.approx(329.22, abs=0.05)
    with pytest.raises(ModelError, match=r"viscosity.*Fluid\('Acetone', mu_liquid="):
        acetone.mu(p, h)
    assert Fluid(acetone, mu_liquid="0.3 mPa*s").mu_l(1e5) == pytest.approx(3e-4)


def test_supplied_functions_are_followed():
    def viscosity(T):
        return 1e-5 * math.exp(1000 / T)

    fluid = Fluid("Acetone", mu_liquid=viscosity, mu_vapour=lambda T: 2.5e-8 * T)
    assert fluid.lacking == ("k_liquid", "k_vapour")
    assert fluid.mu(1e5, fluid.h(1e5, 280)) == pytest.approx(viscosity(280), rel=2e-3)
    assert fluid.mu(1e5, fluid.h(1e5, 400)) == pytest.approx(1e-5, rel=2e-3)
    assert fluid.mu_l(1e5) == pytest.approx(viscosity(fluid.T_sat(1e5)), rel=2e-3)


def test_a_changed_function_is_never_stale():
    tension = [0.01]

    def sigma(T):
        return tension[0]

    before = Fluid("R134a", sigma=sigma)
    tension[0] = 0.02
    assert Fluid("R134a", sigma=sigma).sigma(5e5) == pytest.approx(0.02, rel=1e-3)
    assert before.sigma(5e5) == pytest.approx(0.01, rel=1e-3)


# thermo 0.6.1 at 25 °C: mu_l, mu_v, k_l, k_v and sigma.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("acetone", [3.156e-4, 7.532e-6, 0.1535, 0.01181, 0.02271]),
        ("FC-72", [6.688e-4, 1.080e-5, 0.06521, 0.01122, 0.01167]),
        ("R113", [6.531e-4, 1.028e-5, 0.07229, 0.00830, 0.01719]),
        ("R141b", [4.086e-4, 9.189e-6, 0.09064, 0.009872, 0.01820]),
        ("R1336mzz(Z)", [3.637e-4, 1.018e-5, 0.07214, 0.01144, 0.01547]),
        ("R1224yd(Z)", [2.935e-4, 1.071e-5, 0.07804, 0.01062, 0.01357]),
        ("HFE-7000", [4.250e-4, 1.091e-5, 0.06521, 0.01179, 0.01230]),
        ("Novec649", [6.219e-4, 1.102e-5, 0.05783, 0.01169, 0.01065]),
    ],
)
def test_the_library_completes_fluids(name, expected):
    fluid = complete_fluid(name)
    assert not fluid.lacking and complete_fluid(fluid) == fluid
    at = fluid.p_sat(298.15)
    found = [getattr(fluid, each)(at) for each in ("mu_l", "mu_v", "k_l", "k_v", "sigma")]
    assert found == pytest.approx(expected, rel=0.01)
    assert np.all(np.diff(fluid.mu_l(np.geomspace(fluid.p_min, fluid.p_max))) < 0)


def test_r1233zd_gets_its_surface_tension():
    fluid = complete_fluid("R1233zd(E)")
    assert fluid.sigma(fluid.p_sat(298.15)) == pytest.approx(0.01456, rel=0.005)


def test_data_are_not_stretched_over_a_wider_range():
    assert "mu_liquid" in complete_fluid(Fluid("acetone", T_min=200)).lacking


def test_completion_keeps_what_the_user_gave():
    assert complete_fluid("water") == Fluid("water")
    assert complete_fluid(Fluid("acetone", mu_liquid=1e-3)).mu_l(1e5) == 1e-3
