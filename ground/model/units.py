"""Numbers with units, as datasheets spell them."""

import math
import re
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ground.files.numerals import parse_number, plain_minus

# The length of the unit "orbit", while a scenario is being read.
ORBIT_PERIOD: ContextVar[float | None] = ContextVar("orbit_period", default=None)

_NUMBER = r"[-+]?(?:\d[\d_]*(?:[.,]\d*)*|[.,]\d+)(?:[eE][-+]?\d+)?|[-+]?(?i:nan|inf(?:inity)?)\b"
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SYMBOLS = {
    "°": "deg",
    "º": "deg",
    "″": "arcsec",
    '"': "arcsec",
    "”": "arcsec",
    "′": "arcmin",
    "'": "arcmin",
    "’": "arcmin",
    "%": "percent",
    "·": " ",
    "⋅": " ",
    "×": " ",
    "\u2126": "ohm",
}
# Spelt-out names and these short ones mean the same in any letter case; prefixes such as m and M do not.
_ANY_CASE = re.compile(
    r"(?i)\b(rpm|dps|deg|rad|sec|min|hr|kg|km|arcsec|arcmin|degree|radian|second|minute|hour|day|orbit|gauss|tesla)s?(?![a-z])"
)
_RESPELLINGS = [
    (r"(?i)\bhz\b", "Hz"),
    (r"(?:√|sqrt|rt-)\s*(?:\(\s*([A-Za-z]+)\s*\)|([A-Za-z]+))", r"(\1\2^0.5)"),
    (r"(?<=[A-Za-z\d])[-.](?=[A-Za-z])", " "),
    (r"(?<=N)(m?)(s?)\b", r" \1 \2"),
    (r"(?<=A)m(?=\^?2)|(?<=kg)m(?=\^?2)|(?<=\bg)[cm]?m(?=\^?2)|(?<=Wb)m", r" \g<0>"),
    (r"(?<=[A-Za-z)])(?=-?\d)", "^"),
]
# Only names, brackets and one small exponent each may reach pint, which would evaluate any arithmetic.
_PLAIN_UNIT = re.compile(r"(?:1\s*(?=/))?(?:[^\W\d]|[\s*/()]|(?<=[^\W\d]|\))\^-?\d(?:\.\d)?)*")
_LONGEST_UNIT = 60


def split_quantity(text: str) -> tuple[Any, str]:
    """ "[1, 0, 2] deg/s" is ([1.0, 0.0, 2.0], "deg/s"). Raises ValueError."""
    plain = " ".join(plain_minus(text).split())
    if plain.startswith("[") and "]" in plain:
        end = plain.rindex("]") + 1
        return _parse_list(plain[:end]), plain[end:].strip()
    match = re.match(_NUMBER, plain)
    if match is None:
        raise ValueError(f'{_shown(text)} does not start with a number. Write it like "1.5 s" or "[1, 0, 2] deg/s".')
    return parse_number(match[0].replace("_", ""), may_be_thousands=True), plain[match.end() :].strip()


def unit_factor(given: str, wanted: str, *, frequency: bool = False) -> float:
    """What to multiply by to get from one unit to the SI one. A `frequency` in rad/s may also be in Hz or 1/s."""
    factor, dimension = _measure(given)
    wanted_dimension = _measure(wanted)[1]
    if "[orbit]" in dimension:
        period = ORBIT_PERIOD.get()
        if period is None:
            raise ValueError('the unit "orbit" needs a valid [orbit] table. Add one, or give the time in seconds.')
        dimension = dict(dimension)
        power = dimension.pop("[orbit]")
        factor *= period**power
        dimension["[time]"] = dimension.get("[time]", 0) + power
    if wanted == "N m s" and dimension.get("[angle]") == -1:
        # Damping and friction are torques per rate.
        dimension = {name: power for name, power in dimension.items() if name != "[angle]"}
    if frequency and dimension == {"[time]": -1}:
        return factor * (2 * math.pi if "hz" in given.lower() or "hertz" in given.lower() else 1)
    if dimension != wanted_dimension:
        remedy = f'Give it in "{wanted}" or a unit like it.' if wanted else "Give a bare number."
        raise ValueError(f"the unit {_shown(given)} has the wrong dimension. {remedy}")
    return factor


def _parse_list(text: str, depth: int = 0) -> list[Any]:
    inner = text[1:-1].strip()
    if inner.startswith("[") and depth == 0 and re.fullmatch(r"(?:\[[^\[\]]*\][\s,;]*)+", inner):
        return [_parse_list(row, 1) for row in re.findall(r"\[[^\[\]]*\]", inner)]
    if ";" in inner:
        cells = inner.split(";")
    elif re.search(r"\d,\d", inner) and " " in inner:
        # "[0,5, 1,5]" and "[0,5 1,5]": the spaces separate, so the other commas are decimal.
        cells = re.split(r",? ", inner)
    else:
        cells = inner.split("," if "," in inner else None)
    return [parse_number(cell.strip(), may_be_thousands=True) for cell in cells if cell.strip()]


@lru_cache(maxsize=256)
def _measure(unit: str) -> tuple[float, dict[str, float]]:
    """The unit's size in SI, and its dimension."""
    unknown = ValueError(f'{_shown(unit)} is not a unit that Slewkit knows. Write it like "mN m", "deg/s" or "kg m^2".')
    if len(unit) > _LONGEST_UNIT:
        raise unknown
    spelt = unit.translate(_SUPERSCRIPTS).translate(str.maketrans(_SYMBOLS)).replace("**", "^")
    spelt = _ANY_CASE.sub(lambda name: name[1].lower(), spelt)
    for pattern, replacement in _RESPELLINGS:
        spelt = re.sub(pattern, replacement, spelt)
    if not _PLAIN_UNIT.fullmatch(spelt) or re.search(r"\*\s*\*", spelt):
        raise unknown
    try:
        quantity = _registry().Quantity(1.0, _registry().parse_units(" ".join(spelt.split())))
        return float(quantity.to_root_units().magnitude), dict(quantity.dimensionality)
    except Exception as error:  # pint's parser raises many kinds.
        raise unknown from error


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(Path(__file__).with_name("units.txt"))


def _shown(text: str) -> str:
    return f'"{text[:40]}…"' if len(text) > 40 else f'"{text}"'
