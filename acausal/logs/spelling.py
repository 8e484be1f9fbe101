"""Units as they are attached to headings."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from acausal.errors import ModelError
from acausal.language.spellings import is_gauge, tidy
from acausal.language.units import Unit, parse_unit, same_dimension, si_scale

_ANGLE = re.compile(r"°|deg(rees?)?|m?rad(ians?)?", re.I)
# Telling units from headings needs a short list: nearly any letter is a unit to pint.
_SYMBOL = (
    r"(?:[kKMmμuchd]?(?:Wh?|Pa|J|g|m|s|L|l|V|A|N|Hz|bar)|K|C|F|h|delta_\w+|[°*][CFK]|°|%(?:RH)?|"
    r"(?i:oC|deg(?:rees?)?\.? ?[CFK]?|rad|min(?:ute)?s?|sec(?:ond)?s?|hrs?|hours?|days?|rpm|cfm|"
    r"lp[mh]|gp[mh]|cmh|psi[agd]?|(?:m?bar|kpa)[ag]?|atm|ohms?|volts?|(?:kilo)?watts?|vdc|kw|hz|"
    r"celsius|fahrenheit|kelvin|percent|pct|inch(?:es)?|ft|lbs?|btuh?|hp|tons?|mph|fpm|torr|"
    r"(?:in|mm)(?:h2o|wc)|mmhg|kgp?[hs]|m3h|lmin))"
)
_COMMON = re.compile(
    rf"(?:1/)?{_SYMBOL}(?:(?:\^?-?\d)?[ */()]{{1,2}}{_SYMBOL}|\d?K){{0,4}}(?:\^?-?\d)?\)?"
)
_BRACKETED = re.compile(r"(.*?)( ?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_SEPARATOR = re.compile(r" in | ?/ ?|, ?| (?=°|%|deg)|(?=°)|_(?=deg[CF]$)")
_ANY_BRACKETS = re.compile(r"[\[({<]([^\[\]{}<>()]+)[\])}>]")
_WORD_BREAK = re.compile(
    r"[_ ,:-]+|\.(?=\w\w)|(?<=[a-z]{3})(?=(?:[kK]W|kPa|[Dd]eg[CF]|[CF]|(?<![km])W)$)"
)
# As subscripts these mean cold, fluid, gas, liquid, inlet, least and so on.
_SUBSCRIPT = re.compile(r"[a-z]|in|min")


class Hint(NamedTuple):
    """Words of a heading that may be its unit, as in 'load_kW', and the heading without them."""

    stem: str
    unit: str
    is_doubtful: bool = False


def is_common_unit(text: str) -> bool:
    return len(text) < 30 and bool(_COMMON.fullmatch(tidy(text)))


def unbracketed(text: str) -> str:
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit in 'T [K]', 'T (K)', 'T / K' or 'T in K'. 'cell[3]' has no unit."""
    if len(heading) > 300:
        return heading, ""
    match = _BRACKETED.fullmatch(heading.replace("（", "(").replace("）", ")"))
    if match and match[1]:
        unit = (match[3] or match[4] or "").strip()
        if re.fullmatch(r"[\d, ]+", unit) and (unit != "1" or not match[2]):
            return heading, ""
        # In 'Temp, °C (S/N: 1)' the brackets hold a remark.
        before = split_heading(match[1])
        is_remark = is_common_unit(before[1]) and not is_common_unit(unit)
        return before if is_remark else (match[1].rstrip(","), unit)
    for separator in _SEPARATOR.finditer(heading, 1):
        if is_common_unit(heading[separator.end() :]):
            return heading[: separator.start()], heading[separator.end() :]
    return heading, ""


def _joined(words: list[str]) -> str:
    """'kg_s' and 'kg_per_s' as 'kg/s', 'bar_g' as 'barg', and 'deg_C' as 'deg C'."""
    if is_gauge("".join(words)):
        return "".join(words)
    if words[0].lower().startswith("deg"):
        return " ".join(words)
    first, *rest = (word for word in words if word != "per" or len(words) == 1)
    return f"{first}/{' '.join(rest)}" if rest else first


def hints(name: str, others: Iterable[str] = ()) -> list[Hint]:
    """What may be a unit in a name, likeliest first. `others` are the names beside it."""
    if len(name) > 300:
        return []
    found = [
        Hint(tidy(name.replace(match[0], " ")), match[1])
        for match in _ANY_BRACKETS.finditer(name)
        if is_common_unit(match[1])
    ]
    breaks = list(_WORD_BREAK.finditer(name))
    starts, ends = [0, *(b.end() for b in breaks)], [*(b.start() for b in breaks), len(name)]
    words = [name[start:end] for start, end in zip(starts, ends, strict=True)]
    for last in reversed(range(len(words))):
        for first in range(max(last - 3, 0), last + 1):
            unit = _joined(words[first : last + 1])
            is_inner = first == 0 or last < len(words) - 1
            if not (is_common_unit(unit) or unit in ("c", "f", "k", "w", "in")):
                continue
            if first == 0 and len(words[0]) == 1:
                continue  # the quantity's own symbol, as in 'm_flow' or 'C_wall'
            before, after = name[: starts[first]], name[ends[last] :]
            stem = (before[:-1] if breaks and first and breaks[first - 1][0] else before) + after
            # T_C is no unit beside T_A and T_B.
            series = re.compile(f"{re.escape(before)}[A-Za-z]{re.escape(after)}")
            is_lettered = len(unit) == 1 and any(o != name and series.fullmatch(o) for o in others)
            is_short = is_inner or len(stem) < 3 or unit == "in"
            is_doubtful = is_lettered or (is_short and bool(_SUBSCRIPT.fullmatch(unit)))
            is_doubtful |= name.endswith(("nkW", "ckW", "eakW"))  # 'SinkW', 'RackW', 'PeakW'
            stem = stem.strip("_ ,:.-")
            found.append(Hint(stem, unit.replace("pct", "%"), is_doubtful))
            if unit == "K/W":
                found.append(Hint(stem, "kW"))  # 'Load K W', from a program that splits words
    return found


def is_temperature(unit: str) -> bool:
    return same_dimension(parse_unit(unit).dimension, parse_unit("K").dimension)


def is_angle(unit: str) -> bool:
    return bool(_ANGLE.fullmatch(unit))


def conversion(given: str, wanted: str) -> Unit | None:
    """How to turn values in `given` into SI, or None if it does not measure what `wanted` does."""
    given = tidy(given)
    if is_angle(given) != is_angle(wanted):
        return None
    try:
        return si_scale(given, wanted)
    except ModelError:
        return None


def fitting_hint(found: Iterable[Hint], wanted: str) -> Hint | None:
    """The first that measures what `wanted` does."""
    return next((hint for hint in found if conversion(hint.unit, wanted)), None)
