"""Rows as text, for the terminal and for the manual."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sil.reproduce.paper import Bounds, Row, figures
from sil.reproduce.result import Reproduction

if TYPE_CHECKING:
    from rich.console import Console

HEADINGS = ("Quantity", "Published", "Ours", "Difference", "Held to", "Verdict")
COLOURS = {"reproduced": "green", "confirmed": "green", "erratum": "yellow", "shown": "dim", "fail": "bold red"}


def cells(rows: Sequence[Row]) -> tuple[list[list[str]], list[str]]:
    """A table's cells under HEADINGS, and the numbered reasons that its verdicts point to."""
    reasons = list(dict.fromkeys(row.reason for row in rows if row.reason))
    body = [
        [
            f"{row.quantity} ({row.unit})" if row.unit else row.quantity,
            _value(row.published),
            figures(row.ours),
            _difference(row),
            _held_to(row),
            f"{row.verdict} ({reasons.index(row.reason) + 1})" if row.reason else row.verdict,
        ]
        for row in rows
    ]
    return body, [f"{number}. {reason}" for number, reason in enumerate(reasons, 1)]


def show(reproduction: Reproduction, console: "Console") -> None:
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

    for paper, findings in reproduction.papers.items():
        console.print(Text(f"{paper.citation} [{', '.join(paper.laws)}]\n", "bold"))
        for title, rows in findings.tables.items():
            body, reasons = cells(rows)
            columns = (Column(heading, overflow="fold") for heading in HEADINGS)
            table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for row, (*values, verdict) in zip(rows, body, strict=True):
                table.add_row(*map(Text, values), Text(verdict, COLOURS[row.verdict]))
            console.print(Text(title, "italic"), table, *map(Text, reasons), sep="\n")
            console.print()
    counts = Counter[str](row.verdict for row in reproduction.rows)
    console.print(Text(", ".join(f"{counts[verdict]} {verdict}" for verdict in COLOURS)))


def _value(value: float | Bounds | str | None) -> str:
    if value is None:
        return "–"
    return str(value) if isinstance(value, Bounds | str) else figures(value)


def _difference(row: Row) -> str:
    if row.reference is None:
        return "–"
    # From the figure as shown, so that a reader's own subtraction agrees.
    difference = float(figures(row.ours)) - float(figures(row.reference))
    return f"{100 * difference / abs(row.reference):+z.2f} %" if row.reference else figures(difference)


def _held_to(row: Row) -> str:
    if not row.asserted:
        return "–"
    if isinstance(row.target, Bounds):
        return str(row.target)
    margins = [f"{figures(100 * row.rtol)} %"] * bool(row.rtol) + [figures(row.atol)] * bool(row.atol)
    margin = f"± {' + '.join(margins)}" if margins else "exactly"
    return margin if row.expected is None else f"{_value(row.expected)} {margin}"
