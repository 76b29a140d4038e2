"""Results read back from their folder."""

import json
import os
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsw import Event
from ground.own_law import OwnLaw
from ground.problems import InputError, InputWarning, Problem
from ground.synthesis import Design
from sil.certificates import read_certificates
from sil.folder import FORMAT, SUMMARY_FILE, TABLE_FILE
from sil.gains import read_table
from sil.requirements import Verdict
from sil.run_result import TELEMETRY_FILE, RunResult
from sil.scenarios.loading import load
from sil.scenarios.saving import SCENARIO_FILE

if TYPE_CHECKING:
    from sil.campaigns import CampaignResult, Comparison

_DAMAGED = "Restore it, or repeat the command that wrote the folder."


def open_results(folder: str | os.PathLike[str]) -> "RunResult | CampaignResult | Comparison":
    """The run, campaign or comparison that a results folder holds. Nothing is flown or designed again."""
    folder = Path(folder)
    summary = _read_summary(folder)
    if summary["kind"] == "run":
        return _open_run(folder, summary)
    from sil.campaigns import open_campaign, open_comparison

    return open_campaign(folder) if summary["kind"] == "campaign" else open_comparison(folder)


def _refusal(path: Path, message: str) -> InputError:
    return InputError(Problem(message, file=str(path)))


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY_FILE
    try:
        summary = json.loads(path.read_bytes())
        kind, newer = summary["kind"], summary["format"] > FORMAT
    except (FileNotFoundError, NotADirectoryError):
        if not folder.is_dir():
            raise _refusal(folder, "is not a folder. Name the one that --out named.") from None
        message = f"has no {SUMMARY_FILE}. Name a results folder, or repeat its command if that did not finish."
        raise _refusal(folder, message) from None
    except OSError as error:
        raise _refusal(path, f"cannot be read: {error.strerror}. Check its permissions.") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _refusal(path, f"is damaged, or is not Slewkit's. {_DAMAGED}") from None
    if newer:
        raise _refusal(path, f"has format {summary['format']}, newer than this Slewkit reads. Upgrade Slewkit.")
    if kind not in ("run", "campaign", "comparison"):
        raise _refusal(folder, "holds no run, campaign or comparison. Name a folder that does.")
    if summary.get("complete") is False:
        raise _refusal(folder, f"holds a {kind} that was not saved to the end. Repeat its command.")
    return summary


def _open_run(folder: Path, summary: dict[str, Any]) -> RunResult:
    # Whoever flew the run has seen the scenario's warnings.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        scenario = load(folder / SCENARIO_FILE)
    design = Design(read_table(folder / TABLE_FILE), read_certificates(folder))
    columns, units = _read_telemetry(folder / TELEMETRY_FILE)
    try:
        law = OwnLaw.kept_in(folder, [summary["law"]["file"]]) if "law" in summary else None
        make = _with_board(summary["board"]) if "board" in summary else RunResult
        return make(
            scenario=scenario,
            design=replace(design, law=law),
            seed=summary["seed"],
            run=summary["run"],
            status=summary["status"],
            metrics=_numbers(summary["metrics"]),
            requirements=[_record(Verdict, each) for each in summary["requirements"]],
            events=[_record(Event, each) for each in summary["events"]],
            draws=_numbers(summary["draws"]),
            columns=columns,
            units=units,
            version=summary["slewkit"],
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _refusal(folder / SUMMARY_FILE, f"is damaged. {_DAMAGED}") from None


def _with_board(board: dict[str, Any]) -> Callable[..., RunResult]:
    from sil.board.lockstep import Difference
    from sil.board.result import BoardReport, PilResult

    difference = board["first_difference"] and _record(Difference, board["first_difference"])
    return partial(PilResult, board=_record(BoardReport, board | {"first_difference": difference}))


def _numbers(values: dict[str, Any]) -> dict[str, float]:
    return {name: np.nan if value is None else float(value) for name, value in values.items()}


def _record(kind: Any, values: dict[str, Any]) -> Any:
    """Keys that a later version adds are passed over."""
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


def _read_telemetry(path: Path) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        with path.open("rb") as source:
            table = pyarrow.parquet.ParquetFile(source).read(use_threads=False)
        units = {each.name: each.metadata[b"unit"].decode() for each in table.schema}
        if not (table.num_rows and {"time", "mode", "pointing_error", "true_q_w"} <= units.keys()):
            raise ValueError
    except (OSError, pa.ArrowException, ValueError, KeyError, TypeError):
        raise _refusal(path, f"is missing, damaged or was rewritten by another tool. {_DAMAGED}") from None
    return {name: table[name].to_numpy() for name in units}, units
