"""Between the requirements and the C loop."""

from typing import TYPE_CHECKING

import numpy as np

from c_core.binding import constants

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario


def set_criteria(setup: np.ndarray, scenario: "Scenario") -> None:
    """Fills the requirements' part of an sk_setup."""
    setup["criteria"]["count"] = len(scenario.requirements)
    for index, requirement in enumerate(scenario.requirements):
        signal = constants("SK_SIGNAL_")[requirement.signal.replace("_", "-")]
        setup["criteria"]["criteria"][index] = signal, scenario.steps_to(requirement.after)
        setup["knowledge"] |= requirement.signal == "knowledge_error"


def prepare_evidence(evidence: np.ndarray, scenario: "Scenario") -> None:
    """Starts one sk_evidence for each run."""
    evidence["worst"] = 0


def evidence_of(scenario: "Scenario", runs: np.ndarray, metrics: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns, one entry a run, from which the verdicts follow. `runs` are sk_runs records."""
    worst = np.where(runs["flying"][:, None] != 0, runs["evidence"]["worst"], np.inf)
    return {
        f"requirement_{requirement.name}": worst[:, index] for index, requirement in enumerate(scenario.requirements)
    }
