"""Results in other tools' formats."""

import csv
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.files.writing import replacing, write_atomically
from ground.problems import InputError, Problem

if TYPE_CHECKING:
    import pandas as pd

    from sil.run_result import RunResult

_CSV_BLOCK = 10_000
_FORMULA_STARTS = ("=", "+", "-", "@")
_MATLAB_NAME_LENGTH = 63
_MATLAB_KEYWORDS = frozenset(
    {"break", "case", "catch", "classdef", "continue", "else", "elseif", "end", "for", "function"}
    | {"global", "if", "otherwise", "parfor", "persistent", "return", "spmd", "switch", "try", "while"}
)


def data_frame(result: Any) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas needs pandas, which is not installed. Run `pip install pandas`.") from None
    frame = pd.DataFrame(dict(result.columns))
    frame.attrs["units"] = {name: result.units.get(name, "") for name in result.columns}
    return frame


def write_csv(result: Any, path: Path) -> None:
    """One heading row, then the rows; a missing value is an empty cell."""
    columns = list(result.columns.values())
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_spreadsheet_text, result.columns))
        for start in range(0, len(columns[0]), _CSV_BLOCK):
            writer.writerows(zip(*(_cells(values[start : start + _CSV_BLOCK]) for values in columns), strict=True))


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind in "OU":
        texts = values.tolist()
        return list(map({text: _spreadsheet_text(text) for text in set(texts)}.get, texts))
    if values.dtype.kind == "f" and np.isnan(values).any():
        return ["" if math.isnan(value) else value for value in values.tolist()]
    return values.tolist()


def _spreadsheet_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def write_mat(result: Any, path: Path) -> None:
    from scipy.io import savemat

    names = _matlab_names(result.columns, taken={"units", "summary"})
    variables: dict[str, Any] = {
        names[name]: values.astype(object) if values.dtype.kind == "U" else values
        for name, values in result.columns.items()
    }
    variables["units"] = {short: result.units.get(name, "") for name, short in names.items()}
    variables["summary"] = _matlab_value(result.summary())
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, variables, long_field_names=True, do_compression=True, oned_as="column")


def _matlab_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct MATLAB identifier for each name."""
    used, identifiers = set(taken) | _MATLAB_KEYWORDS, {}
    for name in names:
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", name)
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        identifier, count = stem[:_MATLAB_NAME_LENGTH], 1
        while identifier in used:
            count += 1
            identifier = f"{stem[: _MATLAB_NAME_LENGTH - len(str(count)) - 1]}_{count}"
        used.add(identifier)
        identifiers[name] = identifier
    return identifiers


def _matlab_value(value: Any) -> Any:
    """Mappings become structs, lists cell arrays, and None the empty matrix."""
    if isinstance(value, Mapping) and value:
        return {short: _matlab_value(value[name]) for name, short in _matlab_names(value).items()}
    if value is None or isinstance(value, Mapping):
        return np.zeros((0, 0))
    if isinstance(value, list | tuple):
        cells = np.empty(len(value), dtype=object)
        for index, part in enumerate(value):
            cells[index] = _matlab_value(part)
        return cells
    return value


def write_aem(result: "RunResult", path: Path) -> None:
    from ground.files.aem import AttitudeEphemeris, format_aem

    if result.status == "diverged":
        message = "is not written: the run diverged, so its attitude means nothing. Convert it to CSV to see why."
        raise InputError(Problem(message, file=str(path)))
    ephemeris = AttitudeEphemeris(result.scenario.start, result["time"], result["true_q"], result["true_rate"])
    write_atomically(path, format_aem(ephemeris, result.scenario.name))
