"""From the evidence to verdicts."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Verdict:
    name: str
    verdict: str

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def judge_run(scenario: "Scenario", evidence: Mapping[str, np.ndarray]) -> list[Verdict]:
    """Whether this one run kept each limit; it says nothing of the probability."""
    return [
        Verdict(each.name, "pass" if evidence[f"requirement_{each.name}"][0] <= each.si_limit else "fail")
        for each in scenario.requirements
    ]


def judge_campaign(scenario: "Scenario", evidence: Mapping[str, np.ndarray]) -> list[Verdict]:
    from scipy.stats import binom

    verdicts = []
    for each in scenario.requirements:
        complied = evidence[f"requirement_{each.name}"] <= each.si_limit
        trials = binom(len(complied), each.probability)
        shown, refuted = (
            trials.sf(complied.sum() - 1) <= 1 - each.confidence,
            trials.cdf(complied.sum()) <= 1 - each.confidence,
        )
        verdicts.append(Verdict(each.name, "pass" if shown else "fail" if refuted else "inconclusive"))
    return verdicts
