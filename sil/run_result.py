"""The outcome of one run."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsw import Event
from ground.files.writing import write_atomically
from ground.model.base import suggestion
from ground.own_law import OwnLaw
from ground.problems import InputError, Problem
from ground.synthesis import Design
from ground.version import VERSION
from sil.certificates import CERTIFICATES_FILE, certificates_json
from sil.folder import (
    FORMAT,
    SUMMARY_FILE,
    arrow_table,
    check_free,
    summary_head,
    write_inputs,
    write_parquet,
    write_summary,
)
from sil.report import REPORT_FILE, ResultView, write_report
from sil.requirements import Verdict, junit_xml
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    import pyarrow as pa

TELEMETRY_FILE = "telemetry.parquet"
JUNIT_FILE = "junit.xml"


@dataclass(frozen=True, eq=False)
class RunResult(ResultView):
    """`result["time"]` is a column of the telemetry, and `result["true_rate"]` the columns of that name side by side.

    `run` is the number in its campaign, or None for the nominal run. `status` is "ok" or "diverged". SI throughout.
    `version` is that of the Slewkit that flew it.
    """

    kind: ClassVar[str] = "run"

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
    version: str = field(default=VERSION, repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.columns:
            return self.columns[name]
        parts = self.column_names(name)
        if not parts:
            raise KeyError(f"The telemetry has no {name!r}. {suggestion(name, self.columns)}")
        return np.column_stack([self.columns[part] for part in parts])

    def column_names(self, name: str) -> list[str]:
        """The columns that make up `result[name]`; none if the telemetry lacks it."""
        if name in self.columns:
            return [name]
        return [each for each in self.columns if each[:-2] == name or each.rstrip("0123456789") == f"{name}_"]

    @property
    def telemetry(self) -> "pa.Table":
        return arrow_table(self.columns, self.units)

    @property
    def passed(self) -> bool:
        return self.status == "ok" and all(each.verdict == "pass" for each in self.requirements)

    def summary(self) -> dict[str, Any]:
        return {
            **summary_head("run", self.scenario, self.design, self.seed),
            "slewkit": self.version,
            "run": self.run,
            "status": self.status,
            "draws": self.draws,
            "metrics": self.metrics,
            "requirements": [each.summary() for each in self.requirements],
            "events": [asdict(event) for event in self.events],
        }

    def to_aem(self, path: str | os.PathLike[str]) -> None:
        """Writes the true attitude and rate as a CCSDS attitude ephemeris message."""
        from sil.conversions import write_aem

        write_aem(self, Path(path))

    def save(self, out: str | os.PathLike[str], report: bool = True) -> None:
        """Writes a results folder. It must be new, empty or an earlier run's."""
        folder, summary = Path(out), self.summary()
        check_free(folder, self.kind)
        _remove_earlier_verdicts(folder)
        # Until the real summary replaces it, this one claims the folder and marks it as unfinished.
        write_summary(folder, {"format": FORMAT, "kind": self.kind, "complete": False})
        write_inputs(folder, self.scenario, self.design)
        write_atomically(folder / CERTIFICATES_FILE, certificates_json(self.design))
        write_parquet(folder / TELEMETRY_FILE, self.telemetry)
        if report:
            write_report(self, folder / REPORT_FILE)
        write_atomically(
            folder / JUNIT_FILE, junit_xml(self.scenario.name, self.requirements, int(self.status != "ok"))
        )
        write_summary(folder, summary)


def _earlier_law(folder: Path) -> list[Path]:
    """Its copy, unless someone has edited that since."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        flown = json.loads((folder / SUMMARY_FILE).read_bytes())["law"]
        if (kept := OwnLaw.kept_in(folder, [flown["file"]])) and kept.summary() == flown:
            return [folder / kept.copy_name]
    return []


def _remove_earlier_verdicts(folder: Path) -> None:
    """And the law that they were of, and the scratch files of a save that was killed."""
    for path in (folder / REPORT_FILE, folder / JUNIT_FILE, *_earlier_law(folder), *folder.glob(".*.part")):
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                Problem(f"cannot be replaced: {error.strerror}. Choose another folder.", file=str(path))
            ) from None
