"""Whose a folder is, and that only one process writes to it."""

import fcntl
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ground.files.writing import write_atomically
from ground.problems import InputError, InputWarning, Problem
from ground.version import VERSION
from sil.folder import FORMAT, SUMMARY_FILE, as_json
from sil.report import REPORT_FILE

JUNIT_FILE = "junit.xml"
_LOCK_FILE = ".lock"
_SCRATCH = ".*.part"


def refusal(path: Path, message: str) -> InputError:
    return InputError(Problem(message, file=str(path)))


def manifest_path(folder: Path, kind: str) -> Path:
    return folder / f"{kind}.json"


def write_manifest(folder: Path, kind: str, fields: Mapping[str, Any]) -> None:
    """It is the first file in a folder, so whatever a kill leaves is either empty or recognised."""
    head = {"format": FORMAT, "kind": kind, "slewkit": VERSION}
    write_atomically(manifest_path(folder, kind), as_json(head | dict(fields)) + "\n")


def read_manifest(folder: Path, kind: str, types: Mapping[str, type]) -> dict[str, Any] | None:
    """None where the folder holds nothing of that kind. `types` are those of the kind's own fields."""
    path = manifest_path(folder, kind)
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["kind"] != kind:
            return None
        if manifest["format"] > FORMAT:
            raise refusal(folder, f"has format {manifest['format']}, newer than this Slewkit reads. Upgrade Slewkit.")
        if all(isinstance(manifest[key], wanted) for key, wanted in {"slewkit": str, **types}.items()):
            return manifest
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise refusal(folder, f"cannot be read: {error.strerror}. Check the path.") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise refusal(path, "is damaged, or is not Slewkit's. Restore it, or choose another folder.")


def check_empty(folder: Path, kind: str) -> None:
    """What a kill leaves before the manifest is written does not count."""
    with suppress(OSError):
        if not os.path.lexists(folder) or all(
            entry.name == _LOCK_FILE or entry.match(f".{kind}.json.*.part") for entry in folder.iterdir()
        ):
            return
    raise refusal(folder, f"is not an empty folder or one with this {kind}. Choose a new folder.")


def remove_verdicts(folder: Path) -> None:
    """Before the rows change, so that nothing beside them tells of other rows."""
    for name in (SUMMARY_FILE, JUNIT_FILE, REPORT_FILE):
        (folder / name).unlink(missing_ok=True)


def remove_scratch(folder: Path) -> None:
    for path in folder.glob(_SCRATCH):
        path.unlink()


@contextmanager
def locked(folder: Path, kind: str) -> Iterator[None]:
    """The system releases the lock when the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / _LOCK_FILE).open("ab")
    except OSError as error:
        raise refusal(folder, f"cannot be written: {error.strerror}. Choose another place, or make room.") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise refusal(
                folder, f"holds a {kind} that is still running. Wait for it, or choose a new folder."
            ) from None
        except OSError:
            message = f"{folder}: this file system has no locks. Start only one {kind} there at a time."
            warnings.warn(message, InputWarning, stacklevel=3)
        yield
