"""Results on the terminal."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ground.synthesis import Design


def print_json(summary: Any) -> None:
    from sil.folder import as_json

    print(as_json(summary))


def print_place(out: Path | None) -> None:
    print(f"Results are in {out}." if out else "Add --out DIR to keep the results and get a report.")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]], title: str = "") -> None:
    """Plain strings stay text, whatever markup they hold; pass a `rich.text.Text` for colour."""
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    table = Table(box=None, header_style="bold", pad_edge=False, show_header=any(headings))
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(printable(cell) if isinstance(cell, str) else cell for cell in row))
    if title:
        console.print(printable(title), style="bold")
    console.print(table)
    console.print()


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else "\ufffd" for character in text)


def shown(value: float | str | None, unit: str = "") -> str:
    """An SI value for people: angles in degrees."""
    if value is None or isinstance(value, str):
        return value or "none"
    if math.isinf(value):
        return "unlimited"
    return f"{math.degrees(value):.4g} deg" if unit == "rad" else f"{value:.4g} {unit}".rstrip()


def shown_metric(name: str, value: float, unit: str) -> str:
    if unit != "rad/s":
        return shown(value, unit)
    return shown(value * 30 / math.pi, "rpm") if "wheel_speed" in name else shown(math.degrees(value), "deg/s")


def print_certificates(design: "Design") -> None:
    for name, certificate in design.certificates.items():
        rows = [("covers", certificate.scope)]
        if certificate.spectral_radius is not None:
            rows.append((f"spectral radius per {certificate.per}", f"{certificate.spectral_radius:.8g}"))
        if margins := certificate.margins:
            lower = f", and down to {margins.lower_gain:.3g}" if margins.lower_gain > 1e-3 else ""
            decibels = f" ({20 * math.log10(margins.gain):.1f} dB)" if math.isfinite(margins.gain) else ""
            rows += [
                ("gain margin", f"{shown(margins.gain)}{decibels}{lower}"),
                ("phase margin", shown(margins.phase, "rad")),
                ("delay margin", shown(margins.delay, "s")),
                ("crossover", shown(margins.crossover, "rad/s")),
            ]
        rows += [(figure.name, shown(figure.value, figure.unit)) for figure in certificate.figures]
        rows += [("holds" if check.holds else "FAILS", check.claim) for check in certificate.checks]
        print_table(("", ""), rows, f"Mode {name}: {design.table.law(name)}")
