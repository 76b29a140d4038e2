"""The per-run numbers of a campaign, ready to show."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ground.model.base import suggestion
from ground.model.paths import quantity_at
from sil.report.display import Unit, finite, title_of, unit_for
from sil.report.verdicts import unit_of
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from sil.campaigns import CampaignResult

# What is shown where the scenario has no requirement to say what matters.
HEADLINE_METRICS = ("pointing_error_rms", "pointing_error_final", "rate_max", "torque_max")


@dataclass(frozen=True, eq=False)
class Measure:
    """One SI value for each run; NaN for a run that diverged or has none."""

    name: str
    title: str
    values: np.ndarray
    unit: Unit
    limit: float | None = None

    @property
    def known(self) -> np.ndarray:
        return finite(self.values)

    @property
    def varies(self) -> bool:
        """By more than rounding."""
        known = self.known
        return bool(len(known) and np.ptp(known) > 1e-12 * np.abs(known).max())

    def worst_runs(self, count: int) -> list[int]:
        order = np.argsort(-self.values, kind="stable")[:count]
        return order[np.isfinite(self.values[order])].tolist()


def measures_of(result: "CampaignResult", names: tuple[str, ...]) -> list[Measure]:
    """Of metrics, draws and requirements' columns."""
    flown, verdicts = result["status"] == "ok", {each.column: each for each in result.requirements}
    measures = []
    for name in names:
        if name not in result.units or name == "status":
            raise KeyError(f"The runs have no numbers named {name!r}. {suggestion(name, result.units)}")
        column = result[name]
        values = np.where(flown & np.isfinite(column), column, np.nan)
        if verdict := verdicts.get(name):
            measures.append(Measure(name, verdict.name, values, unit_of(verdict), verdict.limit))
        else:
            title = title_of(name) if name in result.metrics else name
            measures.append(Measure(name, title, values, unit_for(name, result.units[name], values)))
    return measures


def headline_names(result: "CampaignResult") -> tuple[str, ...]:
    return tuple(each.column for each in result.requirements) or HEADLINE_METRICS


def draw_unit(scenario: Scenario, column: str) -> str:
    """The SI unit of a column of draws, whose name is the dispersed path and then the part."""
    path = column if column in scenario.dispersions else re.sub(r"(_\d+)+$|_[wxyz]{1,2}$", "", column)
    quantity = quantity_at(scenario.simulated, path)
    return quantity.unit if quantity else ""
