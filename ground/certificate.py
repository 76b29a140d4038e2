"""The evidence that a design works."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ground.analysis.loop import Margins, SampledLoop

# Closer to one than this, a pole cannot be told from an integrator.
_MARGINAL = 1e-12


@dataclass(frozen=True)
class Figure:
    """A named number in SI, or a word."""

    name: str
    value: float | str
    unit: str = ""


@dataclass(frozen=True)
class Check:
    """`claim` says what must hold. `failure` gives the measured cause and the remedy, for when it does not."""

    claim: str
    holds: bool
    failure: str


@dataclass(frozen=True, eq=False)
class Certificate:
    """For one mode. `scope` says what it covers.

    `poles` are the closed loop's from tick to tick, or Floquet multipliers where `per` is "orbit". `margins` are
    those of `loop`, and absent if it is unstable.
    """

    scope: str
    poles: np.ndarray | None = None
    per: str = "tick"
    margins: Margins | None = None
    loop: SampledLoop | None = field(default=None, repr=False)
    figures: tuple[Figure, ...] = ()
    checks: tuple[Check, ...] = ()

    @staticmethod
    def of_loop(
        loop: SampledLoop, scope: str, remedy: str, *, figures: tuple[Figure, ...] = (), checks: tuple[Check, ...] = ()
    ) -> "Certificate":
        """Adds the check of stability, whose failure ends with `remedy`."""
        radius = loop.spectral_radius()
        stable = radius < 1 - _MARGINAL
        stability = Check(
            "the sampled loop is stable",
            stable,
            f"the sampled loop is unstable, with spectral radius {radius:.6g}. {remedy}",
        )
        return Certificate(
            scope, loop.poles(), "tick", loop.margins() if stable else None, loop, figures, (stability, *checks)
        )

    @property
    def passed(self) -> bool:
        return all(check.holds for check in self.checks)

    @property
    def spectral_radius(self) -> float | None:
        return None if self.poles is None else float(np.abs(self.poles).max())

    def figure(self, name: str) -> float | str:
        return {figure.name: figure.value for figure in self.figures}[name]

    def summary(self) -> dict[str, Any]:
        """For JSON: SI, with null for what is absent or infinite."""
        margins = {
            f"{name}_margin": getattr(self.margins, name, None) for name in ("gain", "lower_gain", "phase", "delay")
        }
        return {
            "passed": self.passed,
            "scope": self.scope,
            "spectral_radius": _plain(self.spectral_radius),
            "per": self.per,
            **{name: _plain(value) for name, value in margins.items()},
            "crossover": _plain(getattr(self.margins, "crossover", None)),
            "figures": [
                {"name": figure.name, "value": _plain(figure.value), "unit": figure.unit} for figure in self.figures
            ],
            "checks": [{"claim": check.claim, "holds": bool(check.holds)} for check in self.checks],
        }


def _plain(value: float | str | None) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None
