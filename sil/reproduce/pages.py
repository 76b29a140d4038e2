"""Keeps the manual's tables equal to what `slewkit reproduce` prints.

A page takes all of a paper's tables, or those whose title starts with the words after the paper's name:

    <!-- reproduce: kim -->                 <!-- reproduce: kim Simulation -->
    <!-- end reproduce -->                  <!-- end reproduce -->

`python -m sil.reproduce.pages [PAPER]` fills each such block under docs/.
"""

import math
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sil.reproduce.catalogue import find_papers
from sil.reproduce.paper import Bounds, Findings, Row
from sil.reproduce.tables import HEADINGS, cells

BLOCK = re.compile(r"<!-- reproduce: (?P<paper>\w+) ?(?P<title>.*?) -->\n(?P<body>(?s:.*?))<!-- end reproduce -->")


def refreshed_pages(docs: Path, paper: str, findings: Findings) -> Iterator[tuple[Path, str]]:
    """Each page with a block of this paper, and the text that it should have.

    A figure on the page stays as it is where ours differs from it only by noise.
    """

    def refresh(block: re.Match[str]) -> str:
        if block["paper"] != paper:
            return block[0]
        tables = {title: rows for title, rows in findings.tables.items() if title.startswith(block["title"])}
        if not tables:
            raise ValueError(f'{paper} has no table "{block["title"]}". Its tables: {", ".join(findings.tables)}.')
        sections = dict(re.findall(r"^\*\*(.*)\*\*\n((?:(?!\*\*).*\n)*)", block["body"], re.MULTILINE))
        body = "".join(_markdown(title, rows, sections.get(title, "")) for title, rows in tables.items())
        return f"{block[0].splitlines()[0]}\n{body}<!-- end reproduce -->"

    for page in sorted(docs.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        if any(block["paper"] == paper for block in BLOCK.finditer(text)):
            yield page, BLOCK.sub(refresh, text)


def _markdown(title: str, rows: Sequence[Row], before: str) -> str:
    old_lines = [line.split(" | ") for line in before.splitlines() if line.startswith("| ")][1:]
    if len(old_lines) == len(rows):
        rows = [_steadied(row, line) for row, line in zip(rows, old_lines, strict=True)]
    body, reasons = cells(rows)
    head, *lines = ("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in [HEADINGS, *body])
    table = "\n".join([head, "|---" * len(HEADINGS) + "|", *lines])
    return "".join(f"{part}\n\n" for part in (f"**{title}**", table, "\n".join(reasons)) if part)


def _steadied(row: Row, old_line: list[str]) -> Row:
    """The row with the page's figure in place of ours, if they differ by what another machine's rounding might."""
    try:
        old = replace(row, ours=float(old_line[HEADINGS.index("Ours")]))
    except (IndexError, ValueError):
        return row
    noise = max(1e-3 * abs(row.ours), row.tolerance * (0.1 if row.asserted else 1.0))
    if isinstance(row.target, Bounds):  # A residual far below its limit is all noise.
        noise = max(noise, *(0.01 * abs(end) for end in (row.target.low, row.target.high) if math.isfinite(end)))
    return old if abs(old.ours - row.ours) <= noise and old.verdict == row.verdict else row


def main(name: str | None = None) -> None:
    for paper in find_papers(name):
        for page, text in refreshed_pages(Path("docs"), paper.name, paper.run()):
            page.write_text(text, encoding="utf-8")
            print(page)


if __name__ == "__main__":
    main(*sys.argv[1:])
