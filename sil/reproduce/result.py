"""The outcome of `reproduce`, and its forms as JSON and as files."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from ground.problems import InputError
from sil.reproduce.catalogue import Paper
from sil.reproduce.paper import Bounds, Findings, Plot, Row


@dataclass(frozen=True)
class Reproduction:
    """The findings of each paper that was run."""

    papers: Mapping[Paper, Findings]

    @property
    def rows(self) -> list[Row]:
        return [row for findings in self.papers.values() for row in findings.rows]

    @property
    def passed(self) -> bool:
        return all(row.verdict != "fail" for row in self.rows)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints and summary.json holds."""
        return {
            "passed": self.passed,
            "verdicts": dict(Counter(row.verdict for row in self.rows)),
            "papers": [
                {
                    "name": paper.name,
                    "citation": paper.citation,
                    "laws": list(paper.laws),
                    "rows": [_record(title, row) for title, rows in findings.tables.items() for row in rows],
                    "plots": [_file_name(paper, plot) for plot in findings.plots],
                }
                for paper, findings in self.papers.items()
            ],
        }

    def save(self, out: str | Path) -> None:
        """Write summary.json and every plot into the folder `out`."""
        files = {
            _file_name(paper, plot): _picture(plot)
            for paper, findings in self.papers.items()
            for plot in findings.plots
        }
        files["summary.json"] = (json.dumps(self.summary(), indent=2) + "\n").encode()
        folder = make_folder(out)
        try:
            for name, content in files.items():
                (folder / name).write_bytes(content)
        except OSError as error:
            raise InputError(f"{error.filename or out}: {error.strerror}. Choose another output folder.") from None


def make_folder(out: str | Path) -> Path:
    folder = Path(out).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot make this folder ({error.strerror}). Choose another output folder.") from None
    return folder


def _file_name(paper: Paper, plot: Plot) -> str:
    return f"{paper.name}-{plot.name}.png"


def _picture(plot: Plot) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    picture = BytesIO()
    with rc_context({"axes.grid": True, "grid.alpha": 0.3, "lines.linewidth": 1.2, "legend.fontsize": "small"}):
        figure = Figure(figsize=plot.size, layout="constrained")
        figure.suptitle(plot.title)
        plot.draw(figure)
        figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()


def _record(table: str, row: Row) -> dict[str, Any]:
    return {
        "table": table,
        "quantity": row.quantity,
        "unit": row.unit,
        "published": _plain(row.published),
        "ours": _plain(row.ours),
        "difference": _plain(row.difference),
        "expected": _plain(row.expected),
        "tolerance": None if isinstance(row.target, Bounds | None) else _plain(row.tolerance),
        "verdict": row.verdict,
        "reason": row.reason,
    }


def _plain(value: float | Bounds | str | None) -> Any:
    if isinstance(value, Bounds):
        return {"low": _plain(value.low), "high": _plain(value.high)}
    if isinstance(value, str | None):
        return value
    return float(value) if math.isfinite(value) else None
