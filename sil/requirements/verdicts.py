"""From the evidence to verdicts."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sil.requirements.requirement import Requirement
from sil.requirements.trials import Trials, binomial_chance, hoeffding_chance
from sil.requirements.wording import SHARE_OF_TIME, counted, description_of, in_words, percent
from sil.simulation.metrics import ENTRY

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Verdict:
    """What the runs show about one requirement. `Verdict(**verdict.summary())` gives it back.

    `limit`, `achieved`, `bound`, `margin` and the per-run `column` are in `unit`, which is SI, and lower is better.
    For a mixed requirement they are shares of the time spent beyond the signal's limit. A value that the runs do not
    give is None.
    """

    name: str
    verdict: Literal["pass", "fail", "inconclusive"]
    description: str
    """The requirement in one line."""
    reason: str
    """Why it has this verdict, in a sentence or two."""
    signal: str
    column: str
    """Holds each run's value: infinite if the run diverged or had nothing to judge."""
    unit: str
    limit: float
    achieved: float | None
    """Over the runs: the quantile at `probability` (ensemble), the worst (temporal) or the mean (mixed)."""
    bound: float | None
    """The upper confidence bound of `achieved`. The verdict is a pass when it is within the limit."""
    margin: float | None
    """`limit - achieved`."""
    runs: int
    failures: int
    """Runs whose value is over the limit."""
    runs_needed: int | None
    """If inconclusive: how many more runs would show it, should none of them fail."""
    interpretation: str
    probability: float
    confidence: float
    probability_shown: float | None
    """The lower confidence bound of the probability; None for a single run."""

    def summary(self) -> dict[str, Any]:
        return asdict(self)

    def shown(self, value: float | None) -> str:
        """A value in `unit` as people read it, such as "0.1 deg"."""
        return "none" if value is None or not math.isfinite(value) else in_words(value, self.signal, self.unit)


def judge_run(scenario: "Scenario", evidence: Mapping[str, np.ndarray]) -> list[Verdict]:
    """Whether this one run kept each limit; it says nothing of the probability."""
    return [_of_run(each, float(evidence[each.column][0])) for each in scenario.requirements]


def judge_campaign(scenario: "Scenario", evidence: Mapping[str, np.ndarray]) -> list[Verdict]:
    """`evidence` holds the columns of `evidence_of`, for one run or more."""
    return [_of_campaign(each, np.sort(evidence[each.column])) for each in scenario.requirements]


def _of_run(requirement: Requirement, value: float) -> Verdict:
    mixed = requirement.interpretation == "mixed"
    # Rounded, so that a tenth of the time is within 1 - 0.9.
    limit = round(1 - requirement.probability, 15) if mixed else requirement.si_limit
    kept, finite = value <= limit, math.isfinite(value)
    broken = "The run broke the limit." if finite else f"The run {_without_value(requirement)}."
    return Verdict(
        name=requirement.name,
        verdict="pass" if kept else "fail",
        description=description_of(requirement, campaign=False),
        reason="The run kept the limit." if kept else broken,
        signal=requirement.signal,
        column=requirement.column,
        unit=SHARE_OF_TIME if mixed else requirement.unit,
        limit=limit,
        achieved=value if finite else None,
        bound=None,
        margin=limit - value if finite else None,
        runs=1,
        failures=int(not kept),
        runs_needed=None,
        interpretation=requirement.interpretation,
        probability=requirement.probability,
        confidence=requirement.confidence,
        probability_shown=None,
    )


def _of_campaign(requirement: Requirement, ordered: np.ndarray) -> Verdict:
    runs, mixed = len(ordered), requirement.interpretation == "mixed"
    trials = Trials(requirement.probability, requirement.confidence, hoeffding_chance if mixed else binomial_chance)
    achieved, bound = _achieved_and_bound(requirement, trials, ordered)
    verdict = _of_run(requirement, achieved)
    failures = int(np.sum(~(ordered <= verdict.limit)))
    lost = _time_lost(ordered) if mixed else failures
    verdict = replace(
        verdict,
        description=description_of(requirement, campaign=True),
        bound=bound if math.isfinite(bound) else None,
        runs=runs,
        failures=failures,
        probability_shown=trials.probability_shown(lost, runs),
    )
    reason = f"{failures:,} of {counted(runs, 'run')} broke the limit"
    reason += f" for more than {percent(verdict.limit)} of the time" if mixed else ""
    if missing := int(np.sum(~np.isfinite(ordered))):
        reason += f"; {missing:,} of those {_without_value(requirement)}"
    # A temporal requirement is about every run, so one run can refute it.
    every_run = requirement.interpretation == "temporal"
    if trials.shown(lost, runs) and not (every_run and failures):
        return replace(verdict, verdict="pass", reason=f"{reason}.")
    if trials.refuted(lost, runs) or (every_run and failures):
        return replace(verdict, verdict="fail", reason=f"{reason}.")
    needed = trials.runs_to_show(lost) - runs
    reason += f". It takes {counted(needed, 'more run')} without a failure, {runs + needed:,} in all."
    return replace(verdict, verdict="inconclusive", reason=reason, runs_needed=needed)


def _achieved_and_bound(requirement: Requirement, trials: Trials, ordered: np.ndarray) -> tuple[float, float]:
    runs = len(ordered)
    if requirement.interpretation == "mixed":
        return _time_lost(ordered) / runs, 1 - trials.probability_shown(_time_lost(ordered), runs)
    if requirement.interpretation == "temporal":
        return float(ordered[-1]), float(ordered[-1]) if trials.shown(0, runs) else math.inf
    rank, allowed = max(math.ceil(runs * requirement.probability - 1e-9), 1), trials.failures_allowed(runs)
    return float(ordered[rank - 1]), float(ordered[-1 - allowed]) if allowed >= 0 else math.inf


def _time_lost(shares: np.ndarray) -> float:
    """In runs. One without a value loses all its time."""
    return math.fsum(np.fmin(shares, 1))


def _without_value(requirement: Requirement) -> str:
    if requirement.mode is not None:
        return f"diverged or had no time in mode {requirement.mode} to judge"
    if requirement.signal.startswith(ENTRY):
        return f"diverged or never entered mode {requirement.signal.removeprefix(ENTRY)}"
    never = {"settling_time": " or never settled", "first_fault_time": " or detected no fault"}
    return f"diverged{never.get(requirement.signal, '')}"
