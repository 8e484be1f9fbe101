"""CoolProp's states, fitted by series."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from acausal.errors import ModelError
from acausal.fluids.blends import BlendSampler
from acausal.fluids.frame import Frame
from acausal.fluids.glycols import GlycolSampler
from acausal.fluids.hfe7000 import add_hfe7000
from acausal.fluids.names import HFE_7000, is_blend, is_glycol
from acausal.fluids.sampling import Sampler, Samples, nodes
from acausal.fluids.series import Array, Series, fit_positive, fit_series

# Each is at most half of what is promised: errors add up, and grow between the samples.
_KELVIN, _DENSITY, _TRANSPORT = 0.025, 8e-4, 0.01
_SLOPE = 0.05
# Vapour hotter than T_max is fitted this much more loosely, only to keep the series tame there.
_BEYOND = 20.0
_MOST_FAILURES = 0.25


def fit_fluid(name: str, T_min: float | None, T_max: float | None) -> dict[str, Any]:
    """A frame and a series for each property that CoolProp has, ready for JSON."""
    try:
        return _fit(_sampler(name), T_min, T_max)
    except ModelError:
        raise
    except (ValueError, RuntimeError, IndexError) as error:
        reason = " ".join(str(error).split())[:120]
        raise ModelError(
            f"{name}: CoolProp fails over too much of the range ({reason}). "
            "Narrow it with T_min and T_max."
        ) from error


def _sampler(name: str) -> Sampler:
    if is_glycol(name):
        return GlycolSampler(name)
    if name == HFE_7000:
        add_hfe7000()
    return BlendSampler(name) if is_blend(name) else Sampler(name)


def _fit(sampler: Sampler, T_min: float | None, T_max: float | None) -> dict[str, Any]:
    covered = sampler.choose_range(T_min, T_max)
    frame = Frame(sampler.p_crit, sampler.T_crit, sampler.molar_mass, **covered)
    bubble, dew = sampler.saturation(frame.pressure(2 * nodes(90) - 1))
    isobars = frame.pressure(2 * nodes(32) - 1)
    liquid = sampler.liquid(np.append(isobars, frame.p_max * nodes(9)[3:-1]), frame.T_min)
    frame = dataclasses.replace(
        frame,
        h_low=float(liquid["h"].min()),
        h_high=float(liquid["h"].max()),
        widest_superheat=1.02 * sampler.widest_superheat(isobars[[0, 10, 16, 22, -1]], frame.T_max),
    )
    vapour = sampler.vapour(isobars, frame.superheat(nodes(24)))
    series = _saturation(frame, bubble, dew) | _liquid(frame, liquid) | _vapour(frame, vapour)
    series |= _inverse_saturation(frame, series)
    return {"frame": dataclasses.asdict(frame), "series": series}


def _usable(values: Array) -> bool:
    return bool(np.isnan(values).mean() <= _MOST_FAILURES)


def _bridged(states: Samples, name: str, inner: Array, outer: Array) -> Array:
    """Fill CoolProp's failures, which come in thin vapour, from a power of temperature.

    A series would stray there. The law is shifted to meet the nearest good points.
    """
    logarithm = np.log(states[name])
    failed = np.isnan(logarithm)
    thin = ~failed & (states["rho"] <= np.median(states["rho"]))
    design = np.column_stack([np.ones_like(inner), np.log(states["T"]), states["rho"]])
    law = design @ np.linalg.lstsq(design[thin], logarithm[thin], rcond=None)[0]
    distance = np.hypot(*(axis[failed, None] - axis[~failed] for axis in (inner, outer)))
    weights = (distance + 1e-6) ** -6
    logarithm[failed] = law[failed] + weights @ (logarithm - law)[~failed] / weights.sum(axis=1)
    return np.exp(logarithm)


def _surface_tension(frame: Frame, bubble: Samples) -> dict[str, Series]:
    sigma, distance = bubble["sigma"], 1 - bubble["T"] / frame.T_crit
    if not _usable(sigma):
        return {}
    if np.isnan(sigma).any():
        # Such a correlation reaches zero too early, and is already wrong on the way there.
        sigma = np.where(distance > 2 * distance[np.isnan(sigma)].max(), sigma, np.nan)
        known = ~np.isnan(sigma)
        amplitude = np.interp(bubble["T"], bubble["T"][known], (sigma / distance**1.26)[known])
        sigma = amplitude * distance**1.26
    return {"sigma": fit_positive(frame.along_dome(bubble["p"]), None, sigma, _TRANSPORT / 4)}


def _saturation(frame: Frame, bubble: Samples, dew: Samples) -> dict[str, Series]:
    u = frame.along_dome(bubble["p"])
    # At low pressure a trace of vapour changes the density, so the liquid's enthalpy must be exact.
    trace = _DENSITY * (dew["h"] - bubble["h"]) * dew["rho"] / bubble["rho"]
    h_l_tolerance = np.minimum(0.002 * bubble["cp"], np.maximum(trace, 0.005))
    rho_over_p = dew["rho"] / dew["p"]
    series = {
        "h_l": fit_series(u, None, bubble["h"], h_l_tolerance),
        "h_v": fit_series(u, None, dew["h"], 0.004 * dew["cp"]),
        "s_v": fit_series(u, None, dew["s"], 0.004 * dew["cp"] / dew["T"]),
        "rho_v_over_p": fit_positive(u, None, rho_over_p, _DENSITY / 4),
    }
    # From here on its misfit is judged as an error in temperature alone.
    h_l_error = np.abs(series["h_l"](u) - bubble["h"]) / (0.002 * bubble["cp"])
    series["h_l"] = series["h_l"]._replace(misfit=float(h_l_error.max()))
    glide = dew["T"] - bubble["T"]
    if glide.max() > 1e-3:
        series["glide"] = fit_series(u, None, glide, 0.002)
    return series | _surface_tension(frame, bubble)


def _liquid(frame: Frame, states: Samples) -> dict[str, Series]:
    inner, outer = frame.liquid(states["p"], states["h"])
    # The edge of these series is the saturation curve, on which everything else stands.
    saturated = states["subcooling"] == 0
    squeeze = states["rho_p"] * frame.p_max
    # Expansion drives buoyancy. Water's passes through zero, hence the floor on its tolerance.
    expansion = states["rho_h"] * (frame.h_high - frame.h_low) / 2
    size = np.abs(expansion)
    slopes = (squeeze, _SLOPE * squeeze), (expansion, _SLOPE * np.maximum(size, size.mean() / 10))
    series = {
        "T_liquid": fit_series(inner, outer, states["T"], np.where(saturated, 0.003, _KELVIN / 2)),
        "rho_liquid": fit_series(
            inner,
            outer,
            states["rho"],
            _DENSITY / 4 * states["rho"],
            slopes=slopes,
        ),
    }
    # T ds = dh - dp / rho. With these slopes, a pump's small isentropic work comes out right.
    by_p = frame.p_max / (states["rho"] * states["T"])
    by_h = (frame.h_high - frame.h_low) / (2 * states["T"])
    series["s_liquid"] = fit_series(
        inner,
        outer,
        states["s"],
        _KELVIN / 2 * states["cp"] / states["T"],
        slopes=((-by_p, _SLOPE / 10 * by_p), (by_h, _SLOPE / 10 * by_h)),
    )
    for name in ("mu", "k", "cp"):
        relative = _TRANSPORT * np.where(saturated, 0.5, 1) * (0.5 if name == "cp" else 1)
        if _usable(states[name]):
            known = ~np.isnan(states[name])
            points = inner[known], outer[known], states[name][known], relative[known]
            series[f"{name}_liquid"] = fit_positive(*points)
    return series


def _vapour(frame: Frame, states: Samples) -> dict[str, Series]:
    """Temperature, volume and entropy are saturated values plus the superheat times a series."""
    superheat = states["h"] - states["h_dew"]
    saturated = superheat < 1e-6 * frame.widest_superheat
    superheat = np.where(saturated, 1e-6, superheat)
    inner, outer = frame.along_dome(states["p"]), frame.off_dome(superheat)
    beyond = np.maximum(states["T"] - np.maximum(frame.T_max, states["T_dew"]) - 5, 0)
    loose = np.minimum(1 + (beyond / 10) ** 2, _BEYOND)
    warming = np.where(saturated, 1 / states["cp"], (states["T"] - states["T_dew"]) / superheat)
    ratio = states["rho_dew"] / states["rho"]
    swelling = np.where(saturated, -states["rho_h"] / states["rho"], (ratio - 1) / superheat)
    gain = np.where(saturated, 1 / states["T"], (states["s"] - states["s_dew"]) / superheat)
    series = {}
    for name, values, tolerance in [
        ("warming", warming, _KELVIN / superheat),
        ("swelling", swelling, _DENSITY * ratio / superheat),
        ("entropy_gain", gain, _KELVIN / 2 * states["cp"] / (states["T"] * superheat)),
    ]:
        tolerance = np.minimum(loose * tolerance, 0.02 * values)
        series[name] = fit_series(inner, outer, values, tolerance)
    for name in filter(lambda name: _usable(states[name]), ("mu", "k", "cp")):
        relative = _TRANSPORT * np.where(np.isnan(states[name]), 3, np.minimum(loose, 5))
        values = _bridged(states, name, inner, outer)
        series[f"{name}_vapour"] = fit_positive(inner, outer, values, relative)
    return series


def _inverse_saturation(frame: Frame, series: dict[str, Series]) -> dict[str, Series]:
    """The inverse of the fitted T_sat, not of CoolProp's, so that the two agree."""
    u = 2 * nodes(90) - 1
    T = series["T_liquid"](*frame.liquid(frame.pressure(u), series["h_l"](u)))
    return {"along_dome": fit_series(2 * (T - T[0]) / (T[-1] - T[0]) - 1, None, u, 3e-5)}
