"""Verdicts on the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sil.cli.printing import print_table

if TYPE_CHECKING:
    from sil.requirements import Verdict


def print_verdicts(verdicts: Sequence["Verdict"]) -> None:
    if verdicts:
        print_table(("Requirement", "Verdict"), [(each.name, each.verdict) for each in verdicts])
