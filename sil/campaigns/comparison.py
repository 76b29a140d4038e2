"""Several designs on the same draws and noise, and how they differ."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from sil.campaigns.result import CampaignResult, column_of
from sil.folder import FORMAT
from sil.report import ResultView

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Difference:
    """A metric of `design` less that of `baseline`, run by run, over the `pairs` in which neither diverged.

    `mean` is the mean difference, and `low` and `high` bound it with that `confidence` (Student's t). They are
    infinite with fewer than two pairs. `baseline_mean` and `design_mean` are over the same pairs. SI, in `unit`.
    """

    design: str
    baseline: str
    metric: str
    unit: str
    pairs: int
    baseline_mean: float
    design_mean: float
    mean: float
    low: float
    high: float
    confidence: float = CONFIDENCE

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low > 0 or self.high < 0


@dataclass(frozen=True, eq=False)
class Comparison(ResultView):
    """`campaigns` has one `CampaignResult` for each design, by its label. The first is the baseline.

    `columns` stacks all their runs, with the label in `design`; what a design lacks is NaN.
    """

    kind: ClassVar[str] = "comparison"

    name: str
    campaigns: dict[str, CampaignResult]
    folder: Path | None

    def __getitem__(self, name: str) -> np.ndarray:
        return column_of(self.columns, name)

    @property
    def baseline(self) -> str:
        return next(iter(self.campaigns))

    @property
    def seed(self) -> int:
        return self.campaigns[self.baseline].seed

    @property
    def runs(self) -> int:
        """Of each design."""
        return self.campaigns[self.baseline].runs

    @property
    def passed(self) -> bool:
        return all(each.passed for each in self.campaigns.values())

    @property
    def units(self) -> dict[str, str]:
        return {"design": ""} | {name: unit for each in self.campaigns.values() for name, unit in each.units.items()}

    @cached_property
    def columns(self) -> Mapping[str, np.ndarray]:
        return _Stacked(self)

    @cached_property
    def differences(self) -> list[Difference]:
        """Each other design against the baseline, for every metric that both have."""
        return [each for design in list(self.campaigns)[1:] for each in self._differences(design, self.baseline)]

    def difference(self, design: str, metric: str, baseline: str | None = None) -> Difference:
        """One of `differences`, or the same against another baseline."""
        return {each.metric: each for each in self._differences(design, baseline or self.baseline)}[metric]

    def summary(self) -> dict[str, Any]:
        summaries = {label: each.summary() for label, each in self.campaigns.items()}
        return {
            "format": FORMAT,
            "kind": self.kind,
            "name": self.name,
            "slewkit": self.campaigns[self.baseline].version,
            "seed": self.seed,
            "runs": self.runs,
            "passed": self.passed,
            "baseline": self.baseline,
            "requirements": [
                {"design": label, **verdict} for label, each in summaries.items() for verdict in each["requirements"]
            ],
            "differences": [asdict(each) for each in self.differences],
            "designs": [
                {"label": label, "folder": each.folder and each.folder.name, **summaries[label]}
                for label, each in self.campaigns.items()
            ],
        }

    def _differences(self, design: str, baseline: str) -> Iterator[Difference]:
        own, base = self.campaigns[design], self.campaigns[baseline]
        paired = (own["status"] == "ok") & (base["status"] == "ok")
        for metric in base.metrics:
            if metric in own.metrics:
                figures = _paired_figures(base[metric][paired], own[metric][paired])
                yield Difference(design, baseline, metric, base.units[metric], *figures)


def _paired_figures(base: np.ndarray, own: np.ndarray) -> tuple[int, float, float, float, float, float]:
    from scipy.special import stdtrit

    pairs, changes = len(base), own - base
    if not pairs:
        return 0, math.nan, math.nan, math.nan, -math.inf, math.inf
    mean, half_width = float(changes.mean()), math.inf
    if pairs > 1:
        half_width = float(stdtrit(pairs - 1, (1 + CONFIDENCE) / 2) * changes.std(ddof=1) / math.sqrt(pairs))
    return pairs, float(base.mean()), float(own.mean()), mean, mean - half_width, mean + half_width


class _Stacked(Mapping[str, np.ndarray]):
    """Builds a column only when it is asked for."""

    def __init__(self, comparison: Comparison) -> None:
        self._campaigns, self._runs, self._names = comparison.campaigns, comparison.runs, comparison.units

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._names:
            raise KeyError(name)
        if name == "design":
            return np.repeat(np.array(list(self._campaigns), dtype=object), self._runs)
        return np.concatenate(
            [each[name] if name in each.units else np.full(self._runs, np.nan) for each in self._campaigns.values()]
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
