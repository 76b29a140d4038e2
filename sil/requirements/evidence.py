"""Between the requirements and the C loop."""

from typing import TYPE_CHECKING

import numpy as np

from c_core.binding import constants, lib, record_type
from sil.requirements.requirement import NAMED_AXES, Requirement
from sil.requirements.span import span_of
from sil.simulation.metrics import ENTRY

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario

_MOST_BINS = 128
_LANE_BYTES = 8
_ALIGNMENT = 64


def on_signals(scenario: "Scenario") -> list[Requirement]:
    """The requirements that the loop watches, in the order of its criteria."""
    return [each for each in scenario.requirements if not each.on_metric]


def time_bins(scenario: "Scenario") -> tuple[int, int]:
    """The count and the scale of the envelope's bins, as sk_criteria has them."""
    steps = scenario.last_step + 1
    count = min(_MOST_BINS, steps)
    return count, (count << lib.SK_BIN_SHIFT) // steps


def set_criteria(setup: np.ndarray, scenario: "Scenario") -> None:
    """Fills the requirements' part of an sk_setup, and lays out the ledger."""
    criteria, watched = setup["criteria"], on_signals(scenario)
    criteria["count"] = len(watched)
    criteria["bin_count"], criteria["bin_scale"] = time_bins(scenario)
    size = _peak_count(criteria)
    for criterion, requirement in zip(criteria["criteria"], watched, strict=False):
        _fill_criterion(criterion, requirement, scenario)
        for place, lanes in (
            ("tally_at", _lanes_in("sk_tally")),
            ("blocks_at", _lanes_in("sk_block") * int(criterion["blocks"])),
            ("levels_at", lib.SK_LEVEL_COUNT if requirement.interpretation == "temporal" else 0),
        ):
            criterion[place] = size
            size += lanes
        setup["knowledge"] |= requirement.signal == "knowledge_error"
    criteria["ledger_size"] = size


def prepare_evidence(evidence: np.ndarray, scenario: "Scenario") -> None:
    """Starts one sk_evidence for each run. A run that stops early has shown nothing."""
    evidence["value"] = np.inf


def new_ledger(setup: np.ndarray, groups: int, width: int) -> np.ndarray:
    """The loop's working memory for a batch: (groups, lanes, width), aligned for vector loads."""
    size = groups * int(setup["criteria"]["ledger_size"]) * width
    memory = np.zeros(size + _ALIGNMENT // _LANE_BYTES)
    start = -memory.ctypes.data % _ALIGNMENT // _LANE_BYTES
    ledger = memory[start : start + size].reshape(groups, -1, width)
    ledger[:, : _peak_count(setup["criteria"])] = -1
    return ledger


def evidence_of(scenario: "Scenario", runs: np.ndarray, metrics: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns, one entry a run, from which the verdicts follow. `runs` are sk_runs records.

    A value is infinite where the run diverged, or where what the requirement is about never happened.
    """
    gathered = iter(runs["evidence"]["value"].T)
    columns = {}
    for each in scenario.requirements:
        values = metrics[each.signal] if each.on_metric else next(gathered)
        valid = (runs["flying"] != 0) & _happened(each.signal, scenario, runs["metrics"]) & ~np.isnan(values)
        columns[each.column] = np.where(valid, values, np.inf)
    return columns


def evidence_units(scenario: "Scenario") -> dict[str, str]:
    """The SI units of the columns of `evidence_of`. A share of the time has none."""
    return {each.column: "" if each.interpretation == "mixed" else each.unit for each in scenario.requirements}


def _happened(signal: str, scenario: "Scenario", sums: np.ndarray) -> np.ndarray | bool:
    """A metric gives the run's length as the time of what never happened, and that must not pass a longer limit."""
    if signal == "settling_time":
        return sums["pointing_final"] <= sums["settling_angle"]
    if signal == "first_fault_time":
        return sums["faults_detected"] > 0
    if signal.startswith(ENTRY):
        return sums["entry_time"][:, list(scenario.modes).index(signal.removeprefix(ENTRY))] >= 0
    return True


def _fill_criterion(criterion: np.ndarray, requirement: Requirement, scenario: "Scenario") -> None:
    part = next(iter(requirement.given("axis", "boresight")), "whole")
    choices = {
        "signal": requirement.signal.replace("_", "-"),
        "part": part,
        "index": requirement.index,
        "interpretation": requirement.interpretation,
    }
    for field, choice in choices.items():
        criterion[field] = constants(f"SK_{field.upper()}_")[choice]
    for field, steps in span_of(requirement, scenario)._asdict().items():
        criterion[field] = steps
    if part != "whole":
        given = getattr(requirement, part)
        direction = np.array(NAMED_AXES.get(given, given))
        criterion["direction"] = direction / np.sqrt(np.sum(direction * direction))
    criterion["mode"] = -1 if requirement.mode is None else scenario.mode_index(requirement.mode)
    criterion["limit"], criterion["probability"] = requirement.si_limit, requirement.probability
    criterion["plain"] = (*choices.values(), requirement.mode) == ("pointing-error", "whole", "ape", "ensemble", None)


def _peak_count(criteria: np.ndarray) -> int:
    return int(criteria["bin_count"] * (lib.SK_CHANNEL_CRITERIA + criteria["count"]))


def _lanes_in(struct: str) -> int:
    return record_type(struct).itemsize // _LANE_BYTES
