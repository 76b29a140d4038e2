"""The outcome of `reproduce`, and its forms as JSON and as files."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from ground.files.writing import write_atomically
from ground.version import VERSION
from sil.folder import FORMAT, check_free, write_summary
from sil.reproduce.catalogue import Paper
from sil.reproduce.paper import Bounds, Findings, Plot, Row

KIND = "reproduction"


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
            "format": FORMAT,
            "kind": KIND,
            "slewkit": VERSION,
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
        """Write summary.json and every plot. The folder must be new, empty or an earlier reproduction's."""
        folder = Path(out)
        check_free(folder, KIND)
        pictures = {
            _file_name(paper, plot): _picture(plot)
            for paper, findings in self.papers.items()
            for plot in findings.plots
        }
        write_summary(folder, self.summary())
        for name, picture in pictures.items():
            write_atomically(folder / name, picture)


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
