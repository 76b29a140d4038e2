"""The gain table's bytes. Sections take their layout from the C structs."""

import struct
import zlib
from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from c_core.binding import Precision, constants, lib
from fsw.names import LAWS, name_of

HEADER = struct.Struct("<IHHI")  # magic, version, bytes per real, length
SECTION_HEADER = struct.Struct("<HHHH")  # type, index, integers, reals
CHECKSUM = struct.Struct("<I")
SECTIONS = constants("SK_SECTION_")
REAL_TYPES: dict[Precision, np.dtype[Any]] = {"double": np.dtype("<f8"), "single": np.dtype("<f4")}
NANOSECONDS = 10**9


def encode(contents: np.ndarray, precision: Precision = "double") -> bytes:
    """`contents` is an sk_table in double precision."""
    body = b""
    for section_type, index, section in sections_of(contents):
        integers, reals = split(section)
        with np.errstate(over="ignore"):
            integers, reals = _trimmed(integers), _trimmed(reals.astype(REAL_TYPES[precision]))
        if integers.size or reals.size or section_type > lib.SK_FIRST_LAW_SECTION:
            body += SECTION_HEADER.pack(section_type, index, integers.size, reals.size)
            body += integers.tobytes() + reals.tobytes()
    return seal(body, precision)


def seal(body: bytes, precision: Precision = "double") -> bytes:
    length = HEADER.size + len(body) + CHECKSUM.size
    data = HEADER.pack(lib.SK_TABLE_MAGIC, lib.SK_TABLE_VERSION, REAL_TYPES[precision].itemsize, length) + body
    return data + CHECKSUM.pack(zlib.crc32(data))


def sections_of(contents: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each place in an sk_table, in the file's order: type, index and a view. Laws' places follow the modes' laws."""
    for name, section_type in SECTIONS.items():
        places = np.atleast_1d(contents[name])
        for index in range(len(places)):
            yield section_type, index, places[index, ...]
    for law, index in sorted((int(law), index) for index, law in enumerate(contents["modes"]["law"])):
        if law in LAWS.values():
            yield lib.SK_FIRST_LAW_SECTION + law, index, gains_of(contents, index)


def gains_of(contents: np.ndarray, mode: int) -> np.ndarray:
    return contents["gains"][name_of(contents["modes"]["law"][mode], LAWS).replace("-", "_")][mode, ...]


def split(section: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Views of a section's integers and of its reals."""
    offset, real_type = _first_real(section.dtype)
    raw = section.reshape(1).view(np.uint8)
    return raw[:offset].view("<i4"), raw[offset:].view(real_type)


def as_namespace(record: np.ndarray) -> Any:
    """A copy of a struct with attributes: Python numbers, arrays in double precision and lists of structs."""
    if record.dtype.names is None:
        return record.item() if record.ndim == 0 else record.astype(float if record.dtype.kind == "f" else int)
    if record.ndim > 0:
        return [as_namespace(record[index, ...]) for index in range(len(record))]
    return SimpleNamespace(**{name: as_namespace(record[name]) for name in record.dtype.names})


def pack_time(seconds: float) -> tuple[int, int]:
    """A time as tables hold it: whole seconds and nanoseconds."""
    whole = int(seconds // 1)
    carry, nanoseconds = divmod(round((seconds - whole) * NANOSECONDS), NANOSECONDS)
    return whole + carry, nanoseconds


def nanoseconds_of(packed: Any) -> int:
    return int(packed[0]) * NANOSECONDS + int(packed[1])


@cache
def _first_real(dtype: np.dtype[Any]) -> tuple[int, np.dtype[Any]]:
    fields = sorted((dtype.fields or {}).values(), key=lambda field: field[1])
    kind, offset = next((field[0].base, field[1]) for field in fields if field[0].base.kind != "i")
    return offset, kind if kind.names is None else _first_real(kind)[1]


def _trimmed(values: np.ndarray) -> np.ndarray:
    """The loader fills the rest with zeros."""
    kept = np.flatnonzero(values.view(f"u{values.itemsize}"))
    return values[: kept[-1] + 1 if kept.size else 0]
