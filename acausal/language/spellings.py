"""Units as the trade, loggers and people spell them, turned into spellings that pint may know."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

_DEGREES = r"(?:°|o|\*|deg(?:rees?)?\.?|grad)?[ _]?"
_TEMPERATURES = {
    "degC": re.compile(_DEGREES + "(?:c|celsius|centigrade|с)", re.I),
    "degF": re.compile(_DEGREES + "(?:f|fahrenheit)", re.I),
    "K": re.compile(_DEGREES + "(?:k|kelvins?)", re.I),
}
_MARKED_PRESSURE = re.compile(
    r"(m?bar|psi|[kMh]?Pa)[ _]?\(?(?:(?P<gauge>g|gauge|ü)|a|abs|absolute|d|diff)\)?", re.I
)
# Whole units, in lower case.
_ALIASES = {
    **{unit.lower(): unit for unit in ("W", "kW", "kWh", "Wh", "Pa", "kPa", "hPa", "Hz", "kg")},
    **dict.fromkeys(("s", "secs"), "s"),
    **dict.fromkeys(("h", "hrs"), "h"),
    **dict.fromkeys(("%rh", "% rh"), "%"),
    **dict.fromkeys(('"', "′′", "in."), "inch"),
    **dict.fromkeys(("mil", "mils"), "thou"),
    **dict.fromkeys(("kgh", "kgph"), "kg/h"),
    **dict.fromkeys(("kgs", "kgps"), "kg/s"),
    **dict.fromkeys(("lpm", "lmin"), "L/min"),
    **dict.fromkeys(("cmh", "m3h"), "m^3/h"),
    **dict.fromkeys(("r/min", "u/min"), "rpm"),
    **dict.fromkeys(("ton", "tons", "tr", "rt"), "ton_of_refrigeration"),
    **dict.fromkeys(("inwc", "in wc", "inwg", "in wg", "in. w.g.", "in h2o", "inh2o"), "inWC"),
    **dict.fromkeys(("mmwc", "mmaq", "mm h2o", "mmh2o"), "mmWC"),
}
_ALIASES |= {"mins": "min", "°": "deg", "vdc": "V", "adc": "A", "nm": "N*m", "btuh": "Btu/h"}
_ALIASES |= {"lph": "L/h", "lps": "L/s", "cmm": "m^3/min", "hp": "hp"}
_SQUARE_OR_CUBE = re.compile(r"\b([cdm]?m|ft|in)([23])\b")
# pint would read these as watts per millikelvin.
_PER_METRE_KELVIN = re.compile(r"[Ww] ?/ ?\(?m[Kk]\)?$")


def tidy(text: str) -> str:
    """One spelling for look-alike characters and runs of spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
        text = re.sub("[·⋅∙]", "*", text).replace("\N{MINUS SIGN}", "-")
    return " ".join(text.split())


def is_gauge(text: str) -> bool:
    marked = _MARKED_PRESSURE.fullmatch(tidy(text))
    return bool(marked and marked["gauge"])


def readings(text: str) -> Iterator[str]:
    """What a unit may mean, likeliest first. The dimension that is wanted picks among them."""
    text = _PER_METRE_KELVIN.sub("W/(m*K)", text)
    if marked := _MARKED_PRESSURE.fullmatch(tidy(text)):
        text = marked[1]
    yield _SQUARE_OR_CUBE.sub(r"\1^\2", text)
    text = tidy(text)
    for name, pattern in _TEMPERATURES.items():
        if pattern.fullmatch(text):
            yield name
    yield _ALIASES.get(text.lower(), text)
    # In lower case, a mega would become a milli.
    if re.fullmatch("[A-Za-z]{4,}|[A-Z]{3}", text) and not re.match("M(PA|BAR|W|OHM)", text, re.I):
        yield text.lower()
    if not re.search(r"[/\d]", text):
        return
    text = re.sub(r"(?:° ?|deg ?|\b)([CF])\b", r" delta_deg\1", text).replace("°K", " K")
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", re.sub("^/", "1/", text))
    text = re.sub(r"(?<=[a-z\d])K\b", " K", re.sub(r"(?<=\^\d)(?=[a-z])", " ", text))
    text = re.sub(r"(?<=\w)[-.](?= ?[A-Za-z])", " ", text)
    if text.count("/") == 1:
        yield "{}/({})".format(*text.split("/"))
    yield text
