"""Verdicts on the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sil.cli.printing import print_table

if TYPE_CHECKING:
    from sil.requirements import Verdict

_STYLES = {"pass": "bold green", "fail": "bold red", "inconclusive": "bold yellow"}


def print_verdicts(verdicts: Sequence["Verdict"]) -> None:
    """A table of figures, then what each requirement asks and why any did not pass."""
    from rich.text import Text

    if not verdicts:
        return
    campaign = verdicts[0].probability_shown is not None
    figures = ("achieved", "bound", "limit", "margin") if campaign else ("achieved", "limit", "margin")
    rows = [
        (
            each.name,
            Text(each.verdict, _STYLES[each.verdict]),
            *(each.shown(getattr(each, figure)) for figure in figures),
            *[f"{each.failures:,} of {each.runs:,}"] * campaign,
        )
        for each in verdicts
    ]
    print_table(("Requirement", "Verdict", *map(str.capitalize, figures), *["Failed runs"] * campaign), rows)
    notes = [(each.name, f"{each.description}." + f" {each.reason}" * (each.verdict != "pass")) for each in verdicts]
    print_table(("", ""), notes)
