"""Where a campaign's finished batches go: into memory, or into a folder from which it can resume."""

import hashlib
import json
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ground.files.text import decode
from ground.files.writing import write_atomically
from ground.problems import InputError, InputWarning
from ground.version import VERSION
from sil.campaigns import claims
from sil.campaigns.batches import Batch
from sil.campaigns.claims import refusal
from sil.campaigns.flying import Flier, Job
from sil.campaigns.inputs import job_in
from sil.campaigns.rows import RUNS_FILE, StoredRows, write_rows
from sil.certificates import CERTIFICATES_FILE, certificates_json
from sil.folder import TABLE_FILE, arrow_table, input_files
from sil.requirements import Envelope
from sil.scenarios.saving import SCENARIO_FILE
from sil.scenarios.scenario import Scenario, flattened

KIND = "campaign"
_BATCHES = "batches"
_BATCH_NAME = re.compile(r"(\d+)-(\d+)\.parquet")
# A larger campaign's columns stay on disk until they are asked for.
_MOST_ROWS_IN_MEMORY = 20_000

Rows = tuple[Mapping[str, np.ndarray], dict[str, str], Envelope]


class MemoryStore:
    folder = None

    def __init__(self, flier: Flier) -> None:
        self._units = flier.units
        self._columns: dict[range, dict[str, np.ndarray]] = {}
        self._envelope = Envelope(flier.job.scenario)

    def finished(self) -> list[range]:
        return list(self._columns)

    def keep(self, batch: Batch) -> None:
        self._columns[batch.runs] = batch.columns
        self._envelope.add(batch.envelope)

    def gather(self) -> Rows:
        batches = [self._columns[runs] for runs in sorted(self._columns, key=lambda runs: runs.start)]
        columns = {name: np.concatenate([batch.pop(name) for batch in batches]) for name in self._units}
        return columns, self._units, self._envelope


class FolderStore:
    """runs.parquet has the runs from zero that have been gathered, and `batches` those finished since."""

    def __init__(self, flier: Flier, folder: Path, runs: int) -> None:
        """Refuses a folder that cannot take these runs. It writes nothing."""
        self.folder, self._flier, self._runs = folder, flier, runs
        self._files = input_files(flier.job.scenario, flier.job.design)
        self._check()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        with claims.locked(self.folder, KIND):
            # Another process may have been here since the first check.
            if not self._check():
                hashes = {name: _digest(name, contents) for name, contents in self._files.items()}
                claims.write_manifest(self.folder, KIND, {"seed": self._flier.job.seed, "sha256": hashes})
            for place in (self.folder, self.folder / _BATCHES, self.folder / "inputs"):
                claims.remove_scratch(place)
            self._write_inputs()
            self._drop_damaged_batches()
            yield

    def finished(self) -> list[range]:
        return list(stored_runs(self.folder))

    def keep(self, batch: Batch) -> None:
        path = self.folder / _BATCHES / f"{batch.runs.start:08}-{batch.runs[-1]:08}.parquet"
        write_rows(path, [arrow_table(batch.columns, self._flier.units)], batch.envelope)

    def gather(self) -> Rows:
        paths, whole = list(stored_runs(self.folder).values()), self.folder / RUNS_FILE
        if paths != [whole]:
            claims.remove_verdicts(self.folder)
            envelope, names = Envelope(self._flier.job.scenario), list(StoredRows(paths[0]))
            for path in paths:
                StoredRows(path).add_to(envelope)
            tables = (table for path in paths for table in StoredRows(path).tables(names))
            write_rows(whole, tables, envelope.to_bytes())
        for path in _batches(self.folder).values():
            path.unlink()
        with suppress(OSError):
            (self.folder / _BATCHES).rmdir()
        return read_rows(self.folder, self._flier.job.scenario)

    def _check(self) -> bool:
        """Whether the campaign has been begun there."""
        folder, manifest = self.folder, read_manifest(self.folder)
        if manifest is None:
            claims.check_empty(folder, KIND)
            return False
        if manifest["slewkit"] != VERSION:
            raise refusal(
                folder,
                f"holds runs flown by Slewkit {manifest['slewkit']}, which this one, {VERSION}, might fly differently. "
                "Go on with that version, or choose a new folder.",
            )
        if other := self._difference(manifest):
            raise refusal(folder, f"holds a campaign with {other}, or choose a new folder.")
        reached = max((runs.stop for runs in stored_runs(folder)), default=0)
        if reached > self._runs:
            raise refusal(
                folder,
                f"already holds run {reached - 1}, which {self._runs} runs would lose. "
                f"Ask for at least {reached}, or choose a new folder.",
            )
        return True

    def _difference(self, manifest: Mapping[str, Any]) -> str | None:
        def differs(name: str) -> bool:
            return manifest["sha256"].get(name) != _digest(name, self._files[name])

        if differs(SCENARIO_FILE):
            return f"another scenario{self._changed_keys()}. Undo the change"
        if manifest["seed"] != self._flier.job.seed:
            return f"seed {manifest['seed']}, not {self._flier.job.seed}. Give that seed"
        if differs(TABLE_FILE):
            return f"another gain table or precision. Fly its table, {self.folder / TABLE_FILE}"
        if (law := self._flier.job.design.law) and differs(law.copy_name):
            return f"another law than {law.place}. Fly the one of which it has a copy"
        return None

    def _changed_keys(self) -> str:
        try:
            old = flattened(_parsed((self.folder / SCENARIO_FILE).read_bytes()))
        except (OSError, ValueError):
            return ""
        new = flattened(_parsed(self._files[SCENARIO_FILE]))
        keys = [key for key in old | new if old.get(key) != new.get(key)]
        return f" (it differs in {', '.join(keys[:4])}{' and more' * (len(keys) > 4)})" if keys else ""

    def _write_inputs(self) -> None:
        """Also mends any that were lost or edited since."""
        design = self._flier.job.design
        certificates = {CERTIFICATES_FILE: certificates_json(design).encode()} if design.certificates else {}
        for name, contents in (self._files | certificates).items():
            if _digest_at(self.folder, name) != _digest(name, contents):
                write_atomically(self.folder / name, contents)

    def _drop_damaged_batches(self) -> None:
        envelope = Envelope(self._flier.job.scenario)
        for path in _batches(self.folder).values():
            try:
                rows = StoredRows(path)
                rows.add_to(envelope)
                list(rows.tables())
            except InputError:
                warnings.warn(f"{path} is damaged; its runs are flown again.", InputWarning, stacklevel=2)
                path.unlink()


def read_manifest(folder: Path) -> dict[str, Any] | None:
    return claims.read_manifest(folder, KIND, {"seed": int, "sha256": dict})


def read_job(folder: Path, manifest: Mapping[str, Any]) -> Job:
    for name, digest in manifest["sha256"].items():
        if _digest_at(folder, name) != digest:
            message = (
                "is missing or has changed since the runs were flown. Restore it, or repeat the campaign's command."
            )
            raise refusal(folder / name, message)
    return job_in(folder, manifest["sha256"], manifest["seed"])


def read_rows(folder: Path, scenario: Scenario) -> Rows:
    rows, envelope = StoredRows(folder / RUNS_FILE), Envelope(scenario)
    rows.add_to(envelope)
    return dict(rows) if rows.count <= _MOST_ROWS_IN_MEMORY else rows, rows.units, envelope


def stored_runs(folder: Path) -> dict[range, Path]:
    """The files that hold finished runs, in order. A kill can leave batches that runs.parquet already has."""
    whole = folder / RUNS_FILE
    gathered = {range(StoredRows(whole).count): whole} if whole.exists() else {}
    first = sum(map(len, gathered))
    return gathered | {runs: path for runs, path in _batches(folder).items() if runs.start >= first}


def _batches(folder: Path) -> dict[range, Path]:
    matches = {path: _BATCH_NAME.fullmatch(path.name) for path in sorted((folder / _BATCHES).glob("*"))}
    return {range(int(match[1]), int(match[2]) + 1): path for path, match in matches.items() if match}


def _parsed(scenario: bytes) -> dict[str, Any]:
    return tomllib.loads(decode(scenario, SCENARIO_FILE))


def _digest(name: str, contents: bytes) -> str:
    """The scenario counts by its values, so that a checkout with other line ends is still the same campaign."""
    if name == SCENARIO_FILE:
        contents = json.dumps(_parsed(contents), sort_keys=True, default=str).encode()
    return hashlib.sha256(contents).hexdigest()


def _digest_at(folder: Path, name: str) -> str | None:
    try:
        return _digest(name, (folder / name).read_bytes()) if (folder / name).is_file() else None
    except (OSError, ValueError):
        return None
