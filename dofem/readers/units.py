"""The units that a table's header may name.

Only lengths and frequencies are ever converted, so a short table serves. pint would take a second to load, and would
read a header in capitals, such as MM, as something else.
"""

import re
import unicodedata
from typing import NamedTuple

MICRO = "\N{GREEK SMALL LETTER MU}"
PREFIXES = {"p": -12, "n": -9, "u": -6, MICRO: -6, "m": -3, "c": -2, "d": -1, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
SPELLED = dict(
    zip(("pico", "nano", "micro", "milli", "centi", "deci", "kilo", "mega", "giga", "tera"), "pnumcdkMGT", strict=True)
)
# Each unit's spellings, in lower case, with its kind and its size in SI units. All may take a prefix.
BASES = {
    "m|met(?:er|re)s?": ("length", 1.0),
    "hz|hertz|1/s(?:ec)?|s\\^?-1|cps": ("frequency", 1.0),
    "rad(?:ians?)?(?:/|per|[.·*]?(?=s\\^?-1))s(?:ec(?:ond)?s?)?(?:\\^?-1)?": ("angular frequency", 1.0),
    "pa|pascals?": ("stress", 1.0),
    "n|newtons?": ("force", 1.0),
}
PLAIN = {
    "microns?": ("length", 1e-6),
    "å|a°|[aå]ngstr(?:o|ö|oe)ms?": ("length", 1e-10),
    'in|inch(?:es)?|"': ("length", 0.0254),
    "mils?|thou": ("length", 2.54e-5),
    "ft|foot|feet": ("length", 0.3048),
    "rpm|1/min": ("frequency", 1 / 60),
    "-|1|none|dimensionless|": ("none", 1.0),
}


class Unit(NamedTuple):
    kind: str
    size: float


def unit_of(written: str) -> Unit | None:
    """None if the unit is not known."""
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", written)).replace("\N{MINUS SIGN}", "-")
    for pattern, (kind, size) in PLAIN.items():
        if re.fullmatch(pattern, text.lower()):
            return Unit(kind, size)
    for pattern, (kind, size) in BASES.items():
        if found := re.fullmatch(f"(.*?)-?(?:{pattern})", text, re.IGNORECASE):
            prefix = SPELLED.get(found[1].lower(), found[1])
            if prefix not in PREFIXES or (kind == "length" and text.isupper() and len(found[1]) == 1):
                prefix = prefix.swapcase()
            if prefix in PREFIXES:
                return Unit(kind, size * 10.0 ** PREFIXES[prefix])
    return None


def is_named(written: str) -> bool:
    """Whether a header names a unit at all, known or not."""
    return unit_of(written) != Unit("none", 1.0)


def as_it_stands(column: str, written: str) -> list[str]:
    """The note for a unit that the table gives no means to convert."""
    if not is_named(written):
        return []
    return [f"{column} in {written} was taken as it stands, so the case must use that unit too"]
