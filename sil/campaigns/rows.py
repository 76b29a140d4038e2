"""Rows on disk. A batch and the whole campaign have the same form: Parquet, with the envelope in its metadata."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.files.writing import replacing
from ground.problems import InputError, Problem
from sil.requirements import Envelope

if TYPE_CHECKING:
    import pyarrow as pa

RUNS_FILE = "runs.parquet"
_ENVELOPE_KEY = b"slewkit.envelope"
_GROUP_ROWS = 16384


def write_rows(path: Path, tables: Iterable["pa.Table"], envelope: bytes | None = None) -> None:
    """Whole or not at all, with only a few of the tables in memory at a time."""
    from pyarrow.parquet import ParquetWriter

    with replacing(path) as scratch, ExitStack() as stack:
        file, writer = stack.enter_context(scratch.open("wb")), None
        for group in _groups(tables):
            words = [field.name for field in group.schema if field.type == "string"]
            writer = writer or stack.enter_context(
                ParquetWriter(file, group.schema, use_dictionary=words, write_page_checksum=True)
            )
            writer.write_table(group)
        if writer and envelope:
            writer.add_key_value_metadata({_ENVELOPE_KEY: base64.b64encode(envelope)})


def _groups(tables: Iterable["pa.Table"]) -> Iterator["pa.Table"]:
    import pyarrow as pa

    waiting = []
    for table in tables:
        waiting.append(table)
        if sum(map(len, waiting)) >= _GROUP_ROWS:
            yield pa.concat_tables(waiting)
            waiting = []
    if waiting:
        yield pa.concat_tables(waiting)


class StoredRows(Mapping[str, np.ndarray]):
    """Reads a column each time that it is asked for. The file stays open, so it may be moved meanwhile."""

    def __init__(self, path: Path) -> None:
        import pyarrow as pa
        from pyarrow.parquet import ParquetFile

        self._path = path
        with self._reading():
            self._file = ParquetFile(pa.OSFile(bytes(path)), page_checksum_verification=True)
            self.units = {field.name: field.metadata[b"unit"].decode() for field in self._file.schema_arrow}
            self.count: int = self._file.metadata.num_rows

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(name)
        return np.concatenate([_numpy(chunk) for table in self.tables([name]) for chunk in table[name].chunks])

    def __contains__(self, name: object) -> bool:
        return name in self.units

    def __iter__(self) -> Iterator[str]:
        return iter(self.units)

    def __len__(self) -> int:
        return len(self.units)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def add_to(self, envelope: Envelope) -> None:
        with self._reading():
            envelope.add(base64.b64decode(self._file.metadata.metadata[_ENVELOPE_KEY]))

    def tables(self, names: Sequence[str] | None = None) -> Iterator["pa.Table"]:
        for group in range(self._file.num_row_groups):
            with self._reading():
                table = self._file.read_row_group(group, names, use_threads=False)
            yield table

    def row(self, index: int) -> dict[str, Any]:
        for table in self.tables():
            if index < len(table):
                return {name: table[name][index].as_py() for name in self}
            index -= len(table)
        raise IndexError(index)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        import pyarrow as pa

        try:
            yield
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
            message = "is damaged, or was saved by another program. Restore it, or remove it to fly its runs again."
            raise InputError(Problem(message, file=str(self._path))) from None


def _numpy(array: "pa.Array") -> np.ndarray:
    """From the buffer, since `to_numpy` imports pandas where it is installed."""
    if array.type in ("string", "bool"):
        return np.array(array.to_pylist())
    dtype = np.dtype(array.type.to_pandas_dtype())
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
