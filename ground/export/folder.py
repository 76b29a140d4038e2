"""Putting a bundle on disk whole or not at all."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from ground.export.bundle import MANIFEST, Bundle
from ground.problems import InputError, Problem

# Where the Makefile builds. What is in it is the user's, and moves on into the next bundle.
_BUILD = "build"


def check_replaceable(folder: Path) -> None:
    """A bundle may replace an empty folder, or an earlier bundle that nobody has changed or added to."""
    try:
        cause = _obstacle(folder.resolve())
    except OSError as error:
        cause = f"cannot be read: {error.strerror}."
    if cause:
        raise InputError(Problem(f"{cause} Choose a new folder.", file=str(folder)))


def write_bundle(folder: Path, files: Mapping[str, bytes]) -> Bundle:
    check_replaceable(folder)
    place = folder.resolve()
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{place.name[:64]}.", dir=place.parent))
        try:
            write_files(scratch / "new", files)
            _swap(place, scratch / "new", scratch / "old")
        finally:
            # If even the way back failed, the earlier bundle is still in here.
            if place.exists() or not (scratch / "old").exists():
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        message = f"cannot be written: {error.strerror}. Choose another place, or make room."
        raise InputError(Problem(message, file=str(folder))) from None
    return Bundle(folder, json.loads(files[MANIFEST]))


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)


def _swap(place: Path, new: Path, old: Path) -> None:
    moves = [(new, place)]
    if place.exists():
        kept = [(old / _BUILD, new / _BUILD)] if os.path.lexists(place / _BUILD) else []
        moves = [(place, old), *kept, *moves]
    done = []
    try:
        for source, destination in moves:
            source.rename(destination)
            done.append((destination, source))
    except BaseException:
        for source, destination in reversed(done):
            source.rename(destination)
        raise


def _obstacle(folder: Path) -> str:
    if not folder.exists():
        return "" if next(parent for parent in folder.parents if parent.exists()).is_dir() else "lies under a file."
    if not folder.is_dir():
        return "is a file."
    if any(folder.iterdir()):
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            hashes = dict(manifest["files"]) if manifest["kind"] == "bundle" else None
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            hashes = None
        if hashes is None:
            return "is not an empty folder or an earlier bundle."
        if name := _first_change(folder, hashes):
            return f"is an earlier bundle, but {name} was {'changed' if name in hashes else 'added'} and would be lost."
    return "is replaced whole, so it cannot be the current folder." if Path.cwd().is_relative_to(folder) else ""


def _first_change(folder: Path, hashes: Mapping[str, str]) -> str:
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if name == MANIFEST or name.split("/")[0] == _BUILD or (path.is_dir() and not path.is_symlink()):
            continue
        if name not in hashes or not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != hashes[name]:
            return name
    return ""
