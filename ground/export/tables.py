"""The gain table for the linker, for scripts and for MATLAB."""

import io
import json
from typing import Any

import numpy as np

from c_core.binding import module
from fsw import GainTable
from fsw.layout import NANOSECONDS, SECTIONS, gains_of
from fsw.names import SENSORS
from ground.export.headers import flight_declarations
from ground.export.sources import byte_array

_MAT_TEXT_BYTES = 116


def table_files(table: GainTable) -> dict[str, bytes]:
    values, units = _sections(table)
    head = {"precision": table.precision, "design_hash": table.design_hash, "slewkit": table.version}
    document = {**head, "sections": values, "units": units}
    return {
        "table/gains.bin": bytes(table),
        "table/gains.c": _as_c(table).encode(),
        "table/gains.json": (json.dumps(document, indent=1, default=lambda value: value.tolist()) + "\n").encode(),
        "table/gains.mat": _as_mat(document),
    }


def gains_struct(law: str) -> str:
    return f"sk_{law.replace('-', '_')}_gains"


def element_type(ctype: Any) -> Any:
    """What a cffi array is made of, or the type itself."""
    return element_type(ctype.item) if ctype.kind == "array" else ctype


def _as_c(table: GainTable) -> str:
    # The shortest decimal that rounds to the table's period is the one that the scenario gave.
    period = round(float(str(table.record["flight"]["period"][()])) * NANOSECONDS)
    return (
        f'/* The bytes of gains.bin. */\n#include "../slewkit.h"\n\n{byte_array("sk_gain_table", [bytes(table)])}\n'
        f"const size_t sk_gain_table_size = sizeof sk_gain_table;\nconst int64_t sk_period = {period};\n"
    )


def _sections(table: GainTable) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values, and the units in a tree of the same shape. Sections that are all zero are left out."""
    ffi, record = module(table.precision).ffi, table.record
    types = {name: element_type(field.type) for name, field in ffi.typeof("sk_table").fields}
    counts = {"modes": len(table.modes), "transitions": int(record["flight"]["transition_count"])}
    values: dict[str, Any] = {}
    units: dict[str, Any] = {}
    for name in SECTIONS:
        section = record[name][: counts[name]] if name in counts else record[name]
        if any(section.tobytes()):
            values[name], units[name] = _values(section), _units(section.dtype, types[name])
    for monitor, sensor in zip(values.get("monitors", ()), SENSORS, strict=False):
        monitor["sensor"] = sensor
    for index, mode in enumerate(table.modes):
        gains, law = gains_of(record, index), table.law(mode)
        values["modes"][index] |= {"name": mode, "law_name": law, "gains": _values(gains)}
        law_units = units["modes"].setdefault("gains", {})
        law_units[law.replace("-", "_")] = _units(gains.dtype, ffi.typeof(gains_struct(law)))
    return values, units


def _values(field: np.ndarray) -> Any:
    if field.dtype.names is None:
        return field.copy()
    if field.ndim:
        return [_values(field[index, ...]) for index in range(len(field))]
    return {name: _values(field[name]) for name in field.dtype.names}


def _units(dtype: np.dtype[Any], ctype: Any, inherited: str = "") -> dict[str, Any]:
    notes, units = flight_declarations()[ctype.cname].notes, {}
    for name, field in ctype.fields:
        unit, part = notes[name].unit or inherited, dtype[name].base
        units[name] = _units(part, element_type(field.type), unit) if part.names else unit
    return units


def _as_mat(document: dict[str, Any]) -> bytes:
    from scipy.io import savemat

    def with_cells(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: with_cells(part) for name, part in value.items()}
        return np.array([with_cells(part) for part in value], dtype=object) if isinstance(value, list) else value

    file = io.BytesIO()
    savemat(file, with_cells(document), long_field_names=True, oned_as="column")
    # SciPy's own text has the time of day in it.
    return b"MATLAB 5.0 MAT-file, a Slewkit gain table".ljust(_MAT_TEXT_BYTES) + file.getvalue()[_MAT_TEXT_BYTES:]
