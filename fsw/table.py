"""A gain table that the flight code's own loader has accepted."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any, SupportsBytes

import numpy as np

from c_core.binding import Precision, module, new_record, pointer
from fsw.layout import HEADER, REAL_TYPES, SECTIONS, as_namespace, gains_of, sections_of, split
from fsw.names import LAWS, REASONS, REFUSALS, SENSORS, name_of

# Far above the largest table, which has eight modes of the largest law.
MAX_TABLE_BYTES = 1 << 20
_SHOWN_ELSEWHERE = ("design_hash", "version", "name")
TableSource = bytes | bytearray | SupportsBytes | str | os.PathLike[str]


class TableError(ValueError):
    """A refused table. `code` names the refusal."""

    def __init__(self, code: str, place: str = "") -> None:
        super().__init__(code, place)
        self.code, self.place = code, place

    def __str__(self) -> str:
        return f"{self.place + ': ' if self.place else ''}{REASONS[self.code]} ({self.code})"


def table_bytes(source: TableSource) -> bytes:
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return file.read(MAX_TABLE_BYTES)
    return bytes(source)


class GainTable:
    """Made from a path, bytes or a design; raises `TableError` for one that the flight code would refuse.

    `bytes(table)` is the file.
    """

    def __init__(self, source: TableSource) -> None:
        self._data = table_bytes(source)
        single = len(self._data) >= HEADER.size and HEADER.unpack_from(self._data)[2] == REAL_TYPES["single"].itemsize
        self.precision: Precision = "single" if single else "double"
        self.record = new_record("sk_table", self.precision)
        answer = module(self.precision).lib.sk_table_load(
            pointer(self.record, "sk_table", self.precision), self._data, len(self._data)
        )
        if answer != 0:
            raise TableError(name_of(answer, REFUSALS), str(source) if isinstance(source, str | os.PathLike) else "")
        self.record.flags.writeable = False

    def __bytes__(self) -> bytes:
        return self._data

    def __reduce__(self) -> tuple[type["GainTable"], tuple[bytes]]:
        return GainTable, (self._data,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GainTable) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data)

    @cached_property
    def modes(self) -> tuple[str, ...]:
        names = self.record["modes"]["name"][: self.record["flight"]["mode_count"]]
        return tuple(name.tobytes().rstrip(b"\0").decode(errors="replace") for name in names)

    @property
    def period(self) -> float:
        return float(self.record["flight"]["period"])

    @property
    def design_hash(self) -> str:
        return np.asarray(self.record["flight"]["design_hash"]).tobytes().hex()

    @property
    def version(self) -> str:
        """Of the Slewkit that made it."""
        return ".".join(str(part) for part in self.record["flight"]["version"])

    def law(self, mode: str) -> str:
        return name_of(self.record["modes"]["law"][self._index_of(mode)], LAWS)

    def gains(self, mode: str) -> Any:
        """That mode's gains, as attributes named like the fields of its law's C struct."""
        return as_namespace(gains_of(self.record, self._index_of(mode)))

    def contents(self) -> dict[str, Any]:
        """All of the table as plain data. Unused sections, and unused places at the end of an array, are left out."""
        sections = {}
        for section_type, index, section in sections_of(self.record):
            name = name_of(section_type, SECTIONS) if section_type in SECTIONS.values() else "gains"
            labels = {
                "monitors": list(SENSORS),
                "modes": self.modes,
                "gains": self.modes,
                "transitions": range(index + 1),
            }
            if any(part.any() for part in split(section)) and index < len(labels.get(name, "1")):
                fields = {
                    field: _plain(section[field])
                    for field in section.dtype.names or ()
                    if field not in _SHOWN_ELSEWHERE
                }
                sections[f"{name}.{labels[name][index]}" if name in labels else name] = fields
        return {
            "format": HEADER.unpack_from(self._data)[1],
            "precision": self.precision,
            "bytes": len(self._data),
            "slewkit": self.version,
            "design_hash": self.design_hash,
            "modes": {mode: self.law(mode) for mode in self.modes},
            "sections": sections,
        }

    def _index_of(self, mode: str) -> int:
        if mode not in self.modes:
            raise KeyError(f"The table has no mode {mode!r}; it has {', '.join(self.modes) or 'none'}.")
        return self.modes.index(mode)


def _plain(field: np.ndarray) -> Any:
    if field.dtype.names:
        return (
            [_plain(part) for part in field]
            if field.ndim
            else {name: _plain(field[name]) for name in field.dtype.names}
        )
    # Vectors, quaternions and matrices stay whole.
    if field.ndim and len(field) > 4:
        field = field[: np.max(np.nonzero(field)[0], initial=-1) + 1]
    return field.tolist()
