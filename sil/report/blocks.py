"""What a page is made of. Every string here is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from sil.report.figures import Figure

Width = Literal["full", "half", "third"]


@dataclass(frozen=True)
class Cell:
    """`style` is a class of the style sheet, such as a verdict or "code". `note` is a second, quieter line."""

    text: str
    style: str = ""
    note: str = ""


@dataclass(frozen=True)
class Table:
    """`numbers` are the columns set to the right. Without headings, each row is a name and its value.

    `notes` has a line for each row, which runs beneath it across all the columns.
    """

    block: ClassVar[str] = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    numbers: Sequence[int] = ()
    title: str = ""
    caption: str = ""
    width: Width = "full"
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    """Charts that are `timed` zoom together."""

    block: ClassVar[str] = "chart"
    title: str
    figure: Figure
    caption: str = ""
    width: Width = "full"
    timed: bool = False


@dataclass(frozen=True)
class Text:
    """`style` is "", "caption", "heading" or "warning"."""

    block: ClassVar[str] = "text"
    text: str
    style: str = ""


@dataclass(frozen=True)
class Listing:
    """A file's text, folded away."""

    block: ClassVar[str] = "listing"
    title: str
    text: str


@dataclass(frozen=True)
class AttitudeView:
    block: ClassVar[str] = "attitude"
    data: dict[str, Any]
    caption: str


Block = Table | Chart | Text | Listing | AttitudeView


@dataclass(frozen=True)
class Section:
    """One with no blocks is left out."""

    title: str
    blocks: Sequence[Block]
    lead: str = ""


@dataclass(frozen=True)
class Page:
    """`outcome` is the verdict on the whole, with a sentence as its note."""

    kind: str
    name: str
    facts: Sequence[str]
    outcome: Cell
    sections: list[Section] = field(default_factory=list)
