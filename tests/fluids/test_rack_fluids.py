"""Glycols, blends, HFE-7000, entropy and the reference state."""

import pickle

import numpy as np
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from pytest import approx

from acausal import Fluid, ModelError
from acausal.fluids.sampling import default_state

BLENDS = {"R513A": "R513A.mix", "R515B": "R1234ze(E)[0.938504]&R227EA[0.061496]"}


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *[("PG25", "INCOMP::APG[0.25]"), ("eg 40 %", "INCOMP::AEG[0.4]")],
        *[("INCOMP::MEG-20%", "INCOMP::MEG[0.2]"), ("incomp::mpg[.250]", "INCOMP::MPG[0.25]")],
        *[("r-513a", "R513A"), ("R513A.mix", "R513A"), ("R410A.mix", "R410A")],
        *[("R32[0.7]&r125[0.3]", "R125[0.3]&R32[0.7]"), ("R1224yd(Z)", "R1224YDZ")],
        *[("Novec 649", "Novec649"), ("Novec 7000", "HFE-7000")],
    ],
)
def test_names(typed, name):
    fluid = Fluid(typed)
    assert fluid.name == name and Fluid(name) == fluid == pickle.loads(pickle.dumps(fluid))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("R454B", "glide of 1.50 K"),
        ("R514A", "No blend of that number"),
        ("R410", "No blend of that number"),
        ("HFE-7200", "Unknown fluid"),
        ("R135a", "Unknown fluid"),
        ("glycol", "'PG25'"),
        ("PG80", "80 % glycol by volume.*10 to 60"),
        ("INCOMP::MPG[25]", "2500 % glycol by mass"),
        ("R32[0.5]&R125[0.4]", "sum to 1"),
        ("R32&R125", "sum to 1"),
        ("R134a[0.5]&Neon[0.5]", "cannot boil"),
    ],
)
def test_no_other_fluid_is_offered_as_a_spelling(name, message):
    with pytest.raises(ModelError, match=message) as caught:
        Fluid(name)
    assert "Did you mean" not in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["PG25", "INCOMP::MEG[0.6]"])
def test_glycol_follows_coolprop_down_to_freezing(name):
    fluid, random = Fluid(name), np.random.default_rng(1)
    assert fluid.T_min == approx(PropsSI("T_freeze", fluid.name), abs=0.01)
    p, T = random.uniform(1.2e5, 16e5, 200), random.uniform(fluid.T_min + 0.01, 373.1, 200)
    h, s, rho, cp, mu, k = PropsSI(list("HSDCVL"), "P", p, "T", T, fluid.name).T
    assert fluid.T(p, h) == approx(T, abs=0.05)
    assert fluid.s(p, h) == approx(s, abs=0.5)
    assert fluid.rho(p, h) == approx(rho, rel=0.001)
    for found, expected in ((fluid.cp, cp), (fluid.mu, mu), (fluid.k, k)):
        assert found(p, h) == approx(expected, rel=0.012)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pg: pg.h("2 bar", "-11 degC"), "from -9.97 °C.*freezes"),
        (lambda pg: pg.h("5 bar", "110 degC"), "up to 100 °C.*data end"),
        (lambda pg: pg.h("0.2 bar", "80 degC"), "boils at 61.* °C at 0.2 bar"),
        (lambda pg: pg.rho(2e4, pg.h_l(2e4) + 1e5), "boils"),
        (lambda pg: Fluid(pg, T_min="-30 degC").T_min, "where it freezes"),
    ],
)
def test_glycol_is_only_a_liquid(call, message):
    with pytest.raises(ModelError, match=message):
        call(Fluid("PG25"))


@pytest.mark.parametrize("name", BLENDS)
def test_a_blend_follows_coolprops_mixture(name):
    fluid, p = Fluid(name), np.geomspace(1.5e5, 18e5, 7)
    for quality, side in enumerate("lv"):
        T, h, rho = PropsSI(["T", "H", "D"], "P", p, "Q", quality, BLENDS[name]).T
        assert getattr(fluid, f"h_{side}")(p) == approx(h, abs=20)
        assert getattr(fluid, f"rho_{side}")(p) == approx(rho, rel=0.001)
        T += 20 if quality else -4
        h, s = PropsSI(["H", "S"], "P", p, "T", T, BLENDS[name]).T
        assert fluid.T(p, h) == approx(T, abs=0.05)
        assert fluid.s(p, h) == approx(s, abs=0.2)
    assert fluid.T_sat(p) == approx(PropsSI("T", "P", p, "Q", 0, BLENDS[name]), abs=0.01)


def test_a_blends_transport_lies_between_its_components():
    blend, parts = Fluid("R513A"), ("R1234yf", "R134a")
    p = blend.p_sat(298.15)
    for found, key in ((blend.mu_l, "V"), (blend.k_l, "L"), (blend.sigma, "I")):
        low, high = (PropsSI(key, "T", 298.15, "Q", 0, part) for part in parts)
        assert low < found(p) < high
    assert blend.mu_l(p) == approx(PropsSI("V", "P", p, "Q", 0, "R513A.mix"), rel=0.03)
    assert blend.k_l(p) == approx(PropsSI("L", "P", p, "Q", 0, "R513A.mix"), rel=0.03)


# thermo 0.6.1's fits to REFPROP: pressure, latent heat, and the liquid's density and cp.
@pytest.mark.parametrize(
    ("T", "expected", "cp"),
    [(273.15, [24037, 147632, 1471.8], 1230.3), (373.15, [681899, 100928, 1164.0], 1407.0)],
)
def test_hfe_7000(T, expected, cp):
    fluid = Fluid("HFE-7000")
    p = fluid.p_sat(T)
    assert [p, fluid.h_fg(p), fluid.rho_l(p)] == approx(expected, rel=0.002)
    assert fluid.cp_l(p) == approx(cp, rel=0.035)


@pytest.mark.parametrize("name", ["Water", "Ammonia", "R134a", "CO2"])
def test_entropy_and_its_inverse(name):
    fluid, random = Fluid(name), np.random.default_rng(3)
    p = np.exp(random.uniform(np.log(1.1 * fluid.p_min), np.log(fluid.p_max), 200))
    h = random.uniform(fluid.h(p, fluid.T_min + 0.1), fluid.h(p, fluid.T_max))
    assert fluid.s(p, h) == approx(PropsSI("S", "P", p, "H", h, fluid.name), abs=0.2)
    assert fluid.h_ps(p, fluid.s(p, h)) == approx(h, abs=1)


def test_isentropic_pumping_takes_volume_times_pressure():
    water = Fluid("Water")
    h = water.h(1e5, 300)
    assert water.h_ps(6e5, water.s(1e5, h)) - h == approx(5e5 / water.rho(1e5, h), rel=0.01)
    with pytest.raises(ModelError, match="above its range"):
        water.h_ps(1e5, 9e3)


def test_a_reference_state_neither_reaches_a_fit_nor_is_lost():
    def saturated(state):
        state.update(CoolProp.QT_INPUTS, 0, 273.15)
        return state.hmass(), state.smass()

    CoolProp.set_reference_state("R134a", "ASHRAE")
    try:
        own = saturated(CoolProp.AbstractState("HEOS", "R134a"))
        assert saturated(default_state("R134a")) == approx((200e3, 1e3), rel=1e-5)
        assert saturated(CoolProp.AbstractState("HEOS", "R134a")) == approx(own, rel=1e-9)
    finally:
        CoolProp.set_reference_state("R134a", "DEF")
    assert own[0] < 100e3
