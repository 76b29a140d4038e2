"""SI values in the units that people read."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sil.requirements.wording import STATISTICS, display_unit
from sil.simulation.metrics import ENTRY

ABSENT = "–"
_DEGREE = 180 / math.pi
# Largest first. A unit is used while the values reach the size beside it.
_LADDERS: dict[str, tuple[tuple[str, float, float], ...]] = {
    "rad": (("deg", _DEGREE, 0.01), ("arcsec", 3600 * _DEGREE, 0)),
    "rad/s": (("deg/s", _DEGREE, 1e-3), ("deg/h", 3600 * _DEGREE, 0)),
    "N m": (("N m", 1, 0.1), ("mN m", 1e3, 0.1), ("µN m", 1e6, 0)),
    "N m s": (("N m s", 1, 0.1), ("mN m s", 1e3, 0.1), ("µN m s", 1e6, 0)),
    "T": (("µT", 1e6, 1), ("nT", 1e9, 0)),
    "m": (("km", 1e-3, 10), ("m", 1, 0)),
}


@dataclass(frozen=True)
class Unit:
    """`factor` takes an SI value to this unit."""

    label: str
    factor: float = 1.0

    def of(self, values: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.asarray(values, dtype=float) * self.factor

    def number(self, value: float | None) -> str:
        return number(None if value is None else float(value) * self.factor)

    def text(self, value: float | None) -> str:
        digits = self.number(value)
        return f"{digits} {self.label}".rstrip() if value is not None and math.isfinite(value) else digits

    def titled(self, title: str) -> str:
        return f"{title} [{self.label or ABSENT}]"


def unit_for(name: str, si: str, values: ArrayLike = 0.0) -> Unit:
    """The unit that suits a quantity of that name and size."""
    if si == "rad/s" and "wheel" in name and "speed" in name:
        return Unit("rpm", 30 / math.pi)
    if si not in _LADDERS:
        factor, label = display_unit(name, si)
        return Unit(typeset(label), factor)
    size = float(np.abs(finite(values)).max(initial=0))
    return next(Unit(label, factor) for label, factor, least in _LADDERS[si] if not 0 < size * factor < least)


def time_unit(duration: float) -> Unit:
    if duration > 36_000:
        return Unit("h", 1 / 3600)
    return Unit("min", 1 / 60) if duration > 3600 else Unit("s")


def typeset(unit: str) -> str:
    return unit.replace("^2", "²").replace("^3", "³")


def finite(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    return array[np.isfinite(array)]


def number(value: float | None) -> str:
    """Four significant digits, and whole numbers in full up to ten million."""
    if value is None or math.isnan(value):
        return ABSENT
    digits = f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"
    return digits.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("inf", "∞").replace("-", "−")


def quantity(name: str, value: float | None, si: str) -> str:
    return unit_for(name, si, value or 0.0).text(value)


def title_of(name: str) -> str:
    """A metric or a signal in words: "pointing_error_rms" is "Pointing error, RMS"."""
    if name.startswith(ENTRY):
        return f"Entry into {name.removeprefix(ENTRY)}"
    stem, _, last = name.rpartition("_")
    words = f"{stem}, {STATISTICS[last]}" if last in STATISTICS and stem else name
    return words[:1].upper() + words[1:].replace("_", " ")


def capital(text: str) -> str:
    """A Greek symbol keeps its case."""
    return text[:1].upper() + text[1:] if text[:1].isascii() else text
