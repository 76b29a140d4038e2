"""Writing files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ground.problems import InputError, Problem


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path beside `path`, which takes its place once the block has ended well."""
    scratch = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            Problem(f"cannot be written: {cause}. Choose another place, or make room.", file=str(path))
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: Path, data: bytes | str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data.encode() if isinstance(data, str) else data)
