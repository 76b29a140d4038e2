"""What a paper's module hands back: tables of rows, and plots.

A module has one public function, which runs the paper's cases through the product:

    def reproduce() -> Findings:
        rows = [
            # Held to the printed value, within 1 %.
            Row("Settling time", settling, published=725, rtol=0.01, unit="s"),
            # Held to a printed limit.
            Row("Peak rate", peak, published=at_most(0.01), unit="rad/s"),
            # An erratum: held to the corrected value, and the reason is required.
            Row("‖z‖", z, published=6.15e-3, expected=6.15e-4, rtol=0.01, reason="The exponent is a misprint."),
            # The paper prints no number, so an independent value stands in.
            Row("Smallest γ", gamma, expected=1.0128, atol=1e-3),
            # Shown and not judged.
            Row("Mean angle", angle, published=2.45, asserted=False, reason="The tumble is chaotic."),
        ]

        def draw(figure: "Figure") -> None:
            figure.subplots().plot(time, rate)

        return Findings({"Table 1": rows}, [Plot("rates", "Body rates in the slew", draw)])
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Literal["reproduced", "erratum", "confirmed", "shown", "fail"]


@dataclass(frozen=True)
class Bounds:
    """A range that stands where a number would, ends included. No tolerance is added to it."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"≤ {figures(self.high)}"
        if self.high == math.inf:
            return f"≥ {figures(self.low)}"
        return f"{figures(self.low)} to {figures(self.high)}"


def at_most(limit: float) -> Bounds:
    return Bounds(high=limit)


def at_least(limit: float) -> Bounds:
    return Bounds(low=limit)


def figures(value: float) -> str:
    """Five significant figures, with the short exponents that papers print."""
    if value == 0 or not math.isfinite(value) or 1e-3 <= abs(value) < 1e5:
        return f"{value + 0.0:.5g}"
    mantissa, exponent = f"{value:.4e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


@dataclass(frozen=True)
class Row:
    """One of our values beside the paper's.

    `ours` is held to `expected` if there is one, else to `published`, within `atol + rtol * |that value|`.
    `published` may be a claim in words, such as "lower"; `expected` then puts a number to it.
    Set `refutes` where `expected` contradicts such a claim, or a formula that the paper does not evaluate.
    A row that is not `asserted` may still give a tolerance: it is how far the value may move between machines.
    """

    quantity: str
    ours: float
    published: float | Bounds | str | None = None
    expected: float | Bounds | None = None
    rtol: float = 0.0
    atol: float = 0.0
    unit: str = ""
    reason: str = ""
    asserted: bool = True
    refutes: bool = False

    def __post_init__(self) -> None:
        if self.asserted and self.target is None:
            raise ValueError(f"{self.quantity}: nothing to compare with. Give `expected`, or set asserted=False.")
        if self.departs and not self.reason:
            raise ValueError(f"{self.quantity}: an erratum needs its `reason`.")

    @property
    def target(self) -> float | Bounds | None:
        """What `ours` is held to."""
        if self.expected is not None:
            return self.expected
        return None if isinstance(self.published, str) else self.published

    @property
    def departs(self) -> bool:
        """Whether the row records a disagreement with the print."""
        return self.refutes or (self.expected is not None and not isinstance(self.published, str | None))

    @property
    def tolerance(self) -> float:
        """The largest distance from a numeric target that still passes."""
        target = self.target
        return self.atol + self.rtol * abs(self.ours if isinstance(target, Bounds | None) else target)

    @property
    def difference(self) -> float | None:
        """Ours less the published number, or less the expected one where the paper prints none."""
        reference = self.reference
        return None if reference is None else self.ours - reference

    @property
    def reference(self) -> float | None:
        """The number that `difference` is taken from."""
        for value in (self.published, self.expected):
            if not isinstance(value, Bounds | str | None):
                return value
        return None

    @property
    def verdict(self) -> Verdict:
        target = self.target
        if not self.asserted or target is None:
            return "shown"
        if isinstance(target, Bounds):
            holds = target.low <= self.ours <= target.high
        else:
            holds = abs(self.ours - target) <= self.tolerance
        if not holds:
            return "fail"
        if self.departs:
            return "erratum"
        return "confirmed" if self.published is None else "reproduced"


@dataclass(frozen=True)
class Plot:
    """A picture, drawn only if it is to be saved.

    `draw` fills an empty Matplotlib figure of `size` inches, which already has its title, a grid and a constrained
    layout. It is saved as PAPER-NAME.png.
    """

    name: str
    title: str
    draw: Callable[["Figure"], object]
    size: tuple[float, float] = (8.0, 5.0)


@dataclass(frozen=True)
class Findings:
    """A paper's rows, in tables by title, and its plots."""

    tables: Mapping[str, Sequence[Row]]
    plots: Sequence[Plot] = ()

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.tables.values() for row in rows]
