"""The outcome of one run."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsw import Event
from ground.model.base import suggestion
from ground.synthesis import Design
from sil.folder import arrow_table, check_free, summary_head, write_inputs, write_parquet, write_summary
from sil.requirements import Verdict
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True, eq=False)
class RunResult:
    """`result["time"]` is a column of the telemetry, and `result["true_rate"]` the columns of that name side by side.

    `run` is the number in its campaign, or None for the nominal run. `status` is "ok" or "diverged". SI throughout.
    """

    scenario: Scenario = field(repr=False)
    design: Design = field(repr=False)
    seed: int
    run: int | None
    status: str
    metrics: dict[str, float]
    requirements: list[Verdict]
    events: list[Event] = field(repr=False)
    draws: dict[str, float] = field(repr=False)
    columns: dict[str, np.ndarray] = field(repr=False)
    units: dict[str, str] = field(repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.columns:
            return self.columns[name]
        parts = [
            values
            for column, values in self.columns.items()
            if column[:-2] == name or column.rstrip("0123456789") == f"{name}_"
        ]
        if not parts:
            raise KeyError(f"The telemetry has no {name!r}. {suggestion(name, self.columns)}")
        return np.column_stack(parts)

    @property
    def telemetry(self) -> "pa.Table":
        return arrow_table(self.columns, self.units)

    @property
    def passed(self) -> bool:
        return self.status == "ok" and all(each.verdict == "pass" for each in self.requirements)

    def summary(self) -> dict[str, Any]:
        return {
            **summary_head("run", self.scenario, self.design, self.seed),
            "run": self.run,
            "status": self.status,
            "draws": self.draws,
            "metrics": self.metrics,
            "requirements": [each.summary() for each in self.requirements],
            "events": [asdict(event) for event in self.events],
        }

    def save(self, out: str | os.PathLike[str], report: bool = True) -> None:
        """Writes a results folder. It must be new, empty or an earlier run's."""
        folder = Path(out)
        check_free(folder, "run")
        write_summary(folder, self.summary())
        write_inputs(folder, self.scenario, self.design)
        write_parquet(folder / "telemetry.parquet", self.telemetry)
