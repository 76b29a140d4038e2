"""What every results folder holds."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.files.writing import replacing, write_atomically
from ground.problems import InputError, Problem
from ground.synthesis import Design
from ground.version import VERSION
from sil.scenarios.saving import scenario_files
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT = 1
SUMMARY_FILE = "summary.json"
TABLE_FILE = "gains.bin"


def summary_head(kind: str, scenario: Scenario, design: Design, seed: int) -> dict[str, Any]:
    return {"format": FORMAT, "kind": kind, "name": scenario.name, "slewkit": VERSION, "seed": seed, **design.summary()}


def check_free(folder: Path, kind: str) -> None:
    """Results may replace earlier ones of their kind, and nothing else."""
    try:
        if not folder.exists() or (folder.is_dir() and all(each.match(".*.part") for each in folder.iterdir())):
            nearest = next(parent for parent in folder.absolute().parents if parent.exists())
            if nearest.is_dir():
                return
        elif json.loads((folder / SUMMARY_FILE).read_bytes())["kind"] == kind:
            return
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(
        Problem(f"is not an empty folder or one with an earlier {kind}. Choose a new folder.", file=str(folder))
    )


def input_files(scenario: Scenario, design: Design) -> dict[str, bytes]:
    """Contents by relative path: all that it takes to fly again."""
    law = {design.law.copy_name: design.law.source} if design.law else {}
    return scenario_files(scenario) | {TABLE_FILE: bytes(design)} | law


def write_inputs(folder: Path, scenario: Scenario, design: Design) -> None:
    for name, contents in input_files(scenario, design).items():
        write_atomically(folder / name, contents)


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    write_atomically(folder / SUMMARY_FILE, as_json(summary) + "\n")


def as_json(value: Any) -> str:
    """Strict JSON: a number that is not finite is null."""
    return json.dumps(_finite(value), indent=2, ensure_ascii=False, allow_nan=False)


def arrow_table(columns: Mapping[str, np.ndarray], units: Mapping[str, str]) -> "pa.Table":
    """Each field's metadata has its SI unit."""
    import pyarrow as pa

    arrays = [_arrow_array(values) for values in columns.values()]
    fields = [
        pa.field(name, array.type, metadata={"unit": units.get(name, "")})
        for name, array in zip(columns, arrays, strict=True)
    ]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def write_parquet(path: Path, table: "pa.Table") -> None:
    import pyarrow.parquet

    with replacing(path) as scratch:
        pyarrow.parquet.write_table(
            table, scratch, use_dictionary=[field.name for field in table.schema if field.type == "string"]
        )


def _arrow_array(values: np.ndarray) -> "pa.Array":
    """Built from buffers, since pyarrow.array imports pandas where it is installed, which takes longer than a run."""
    import pyarrow as pa

    if values.dtype.kind in "OU":
        texts = [text.encode() for text in values.tolist()]
        offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        return pa.Array.from_buffers(
            pa.string(), len(texts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(texts))]
        )
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_finite(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
