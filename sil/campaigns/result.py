"""The outcome of a campaign."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ground.model.base import suggestion
from ground.own_law.law import SCRIPT_COPY
from ground.synthesis import Design
from sil.folder import summary_head
from sil.report import ResultView
from sil.requirements import Band, Verdict
from sil.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class CampaignResult(ResultView):
    """One row a run, in order. `result["pointing_error_max"]` is a column, in the SI unit that `units` gives.

    The columns are `run`, `status` ("ok" or "diverged"), those named in `draws` and in `metrics`, and the evidence
    from which the verdicts in `requirements` follow. `envelopes` has the percentiles over time of
    `pointing_error`, `rate` and each requirement's signal (by its column).
    `folder` is where the results are kept, if anywhere, and `version` that of the Slewkit that flew them.
    """

    kind: ClassVar[str] = "campaign"

    scenario: Scenario = field(repr=False)
    design: Design = field(repr=False)
    seed: int
    runs: int
    requirements: list[Verdict]
    columns: Mapping[str, np.ndarray] = field(repr=False)
    units: dict[str, str] = field(repr=False)
    draws: tuple[str, ...] = field(repr=False)
    metrics: tuple[str, ...] = field(repr=False)
    envelopes: dict[str, Band] = field(repr=False)
    folder: Path | None
    version: str = field(repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        return column_of(self.columns, name)

    @property
    def diverged(self) -> int:
        """How many runs did."""
        return int(np.count_nonzero(self["status"] != "ok"))

    @property
    def passed(self) -> bool:
        return not self.diverged and all(each.verdict == "pass" for each in self.requirements)

    def statistics(self) -> dict[str, dict[str, Any]]:
        """For each metric, over the runs that did not diverge: `mean`, `min`, `median`, `p95`, `max` and `max_run`."""
        kept = np.flatnonzero(self["status"] == "ok")
        return {name: _statistics(self[name][kept], kept) for name in self.metrics if len(kept)}

    def replay_command(self, run: int) -> str:
        """The command line that flies that run again."""
        folder = str(self.folder or "DIR")
        folder = f"./{folder}" if folder.startswith("-") else folder
        words = ["slewkit", "replay", folder, str(run), "--out", f"run-{run}"]
        if law := self.design.law:
            words += ["--law", "FILE" if law.copy_name == SCRIPT_COPY else f"{folder}/{law.copy_name}"]
        return shlex.join(words)

    def summary(self) -> dict[str, Any]:
        return {
            **summary_head(self.kind, self.scenario, self.design, self.seed),
            "slewkit": self.version,
            "runs": self.runs,
            "diverged": self.diverged,
            "passed": self.passed,
            "requirements": [each.summary() for each in self.requirements],
            "statistics": self.statistics(),
        }


def column_of(columns: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    if name not in columns:
        raise KeyError(f"The runs have no column {name!r}. {suggestion(name, columns)}")
    return columns[name]


def _statistics(values: np.ndarray, runs: np.ndarray) -> dict[str, Any]:
    figures = dict(zip(("min", "median", "p95", "max"), np.quantile(values, [0, 0.5, 0.95, 1]).tolist(), strict=True))
    return {"mean": float(values.mean()), **figures, "max_run": int(runs[values.argmax()])}
