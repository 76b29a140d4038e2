"""Geomagnetic coefficient files: SHC, the IGRF table and the World Magnetic Model's COF."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ground.files.numerals import parse_number
from ground.files.text import blaming, fault, numbered_lines, read_text

MAX_BYTES = 16_000_000
MAX_DEGREE = 40
MAX_EPOCHS = 2000
_FORECAST_YEARS = 5.0  # The life of the secular variation, in both IGRF and WMM.
_NANOTESLA = 1e-9
_YEAR = r"\d{4}([.,]\d*)?"


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def numbers(self, count: int, skip: int = 0) -> list[float]:
        """The row's values after the first `skip` cells, which must be `count`."""
        if len(self.cells) != skip + count:
            raise fault(f"has {len(self.cells)} values where {skip + count} belong. Restore the line.", self.line)
        try:
            return [parse_number(cell, may_be_thousands=True) for cell in self.cells[skip:]]
        except ValueError as error:
            raise fault(error, self.line) from None


class _Term(NamedTuple):
    line: int
    kind: str
    degree: float
    order: float
    values: list[float]


def read_coefficients(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The epochs in decimal years, and the coefficients in tesla by [epoch, g or h, n, m], up to MAX_DEGREE."""
    with blaming(path):
        text = read_text(path, max_bytes=MAX_BYTES)
        # The IGRF table is also published as a workbook, which people save as CSV.
        separator = r"[\s,\"]+" if re.search(r'(?im)^"?g/h"?,', text) else r"[\s;\"]+"
        rows = [_Row(number, re.sub(separator, " ", line).lower().split()) for number, line in numbered_lines(text)]
        rows = [row for row in rows if row.cells]
        for index, row in enumerate(rows):
            if row.cells[0] == "g/h":
                return _arrange(*_igrf_table(rows[index:]))
            if re.match(r"\d{4}[.,]\d+ [a-z]", " ".join(row.cells)):
                return _arrange(*_world_magnetic_model(rows[index:]))
            if re.match(r"\d{1,4} \d{1,4} \d{1,6}( |$)", " ".join(row.cells), re.ASCII) and rows[index + 1 :]:
                return _arrange(*_spherical_harmonic_coefficients(rows[index:]))
        raise fault(
            "has no header of a known coefficient file. Give a .shc, igrfNNcoeffs.txt or WMM.COF file, "
            "with its columns as published."
        )


def _spherical_harmonic_coefficients(rows: list[_Row]) -> tuple[list[float], list[_Term], int]:
    header, epochs, *body = rows
    years = epochs.numbers(int(header.cells[2]))
    terms: list[_Term] = []
    for row in body:
        n, m, *values = row.numbers(2 + len(years))
        # h has a negative order, or else repeats the order of the g above it.
        repeats = bool(terms) and m > 0 and (terms[-1].degree, terms[-1].order) == (n, m)
        terms.append(_Term(row.line, "h" if m < 0 or repeats else "g", n, abs(m), values))
    return years, terms, int(header.cells[1])


def _igrf_table(rows: list[_Row]) -> tuple[list[float], list[_Term], int]:
    header, *body = rows
    has_forecast = not re.fullmatch(_YEAR, header.cells[-1])
    epochs = header.cells[3 : -1 if has_forecast else None]
    if header.cells[1:3] != ["n", "m"] or not epochs or not all(re.fullmatch(_YEAR, cell) for cell in epochs):
        raise fault(
            'has other columns than the IGRF table. Keep them in the order "g/h n m 2020.0 2025.0 2025-30".',
            header.line,
        )
    years = _Row(header.line, epochs).numbers(len(epochs))
    if has_forecast:
        years.append(years[-1] + _FORECAST_YEARS)
    terms = []
    for row in body:
        n, m, *values = row.numbers(2 + len(years), skip=1)
        if has_forecast:
            values[-1] = values[-2] + _FORECAST_YEARS * values[-1]
        terms.append(_Term(row.line, row.cells[0], n, m, values))
    return years, terms, 1


def _world_magnetic_model(rows: list[_Row]) -> tuple[list[float], list[_Term], int]:
    header, *body = rows
    (year,) = _Row(header.line, header.cells[:1]).numbers(1)
    terms = []
    for row in body:
        if row.cells[0].startswith("9999"):
            break
        n, m, g, h, g_rate, h_rate = row.numbers(6)
        terms.append(_Term(row.line, "g", n, m, [g, g + _FORECAST_YEARS * g_rate]))
        if m:
            terms.append(_Term(row.line, "h", n, m, [h, h + _FORECAST_YEARS * h_rate]))
    return [year, year + _FORECAST_YEARS], terms, 1


def _arrange(years: list[float], terms: list[_Term], promised_degree: int) -> tuple[np.ndarray, np.ndarray]:
    if len(years) > MAX_EPOCHS:
        raise fault(f"has {len(years)} epochs, over the limit of {MAX_EPOCHS}. Keep those around your date.")
    if years != sorted(set(years)) or not 0 < years[0] <= years[-1] < 10000:
        raise fault("its epochs are not rising decimal years. Write them like 2020.0 2025.0.")
    found: dict[tuple[str, int, int], list[float]] = {}
    for line, kind, n, m, values in terms:
        if kind not in ("g", "h") or n % 1 or m % 1 or n < 1 or not 0 <= m <= n:
            raise fault(f"there is no coefficient {kind[:20]}({n:g}, {m:g}). Restore the line.", line)
        if (kind, n, m) in found:
            raise fault(f"{kind}({n:g}, {m:g}) appears twice. Keep one model in the file.", line)
        if max(map(abs, values)) > 1e7:
            raise fault(f"{kind}({n:g}, {m:g}) is too large for a planet. Give it in nanotesla.", line)
        found[kind, int(n), int(m)] = values
    degree = min(max(1, promised_degree, *(n for _, n, _ in found)), MAX_DEGREE)
    coefficients = np.zeros((len(years), 2, degree + 1, degree + 1))
    for n in range(1, degree + 1):
        for m in range(n + 1):
            for index, kind in enumerate("gh" if m else "g"):
                if (kind, n, m) not in found:
                    raise fault(f"{kind}({n}, {m}) is missing. Give the whole file, from degree 1 up.")
                coefficients[:, index, n, m] = found[kind, n, m]
    return np.array(years), _NANOTESLA * coefficients
