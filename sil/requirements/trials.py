"""What a number of independent runs can show about a probability."""

import math
from bisect import bisect_left
from collections.abc import Callable

# (failures, runs, probability) -> the chance of so few failures, were the probability of success no higher.
Chance = Callable[[float, int, float], float]


def binomial_chance(failures: float, runs: int, probability: float) -> float:
    """Exact. Inverting it gives the one-sided Clopper-Pearson bound."""
    if failures >= runs:
        return 1.0
    if failures == 0:
        return float(probability**runs)
    from scipy.special import betainc

    return float(betainc(runs - failures, failures + 1, probability))


def hoeffding_chance(failures: float, runs: int, probability: float) -> float:
    """An upper bound for runs that each fail by any share from 0 to 1. Without failures it is the binomial one."""
    if failures >= runs * (1 - probability) or probability <= 0:
        return 1.0 if probability > 0 or failures >= runs else 0.0
    share = failures / runs
    divergence = (1 - share) * math.log((1 - share) / probability)
    divergence += share * math.log(share / (1 - probability)) if share else 0
    return math.exp(-runs * divergence)


class Trials:
    """The claim that a run succeeds with at least `probability`, to be shown with `confidence`."""

    def __init__(self, probability: float, confidence: float, chance: Chance = binomial_chance) -> None:
        self._probability, self._risk, self._chance = probability, 1 - confidence, chance

    def shown(self, failures: float, runs: int) -> bool:
        return self._chance(failures, runs, self._probability) <= self._risk

    def refuted(self, failures: float, runs: int) -> bool:
        return failures > 0 and self._chance(runs - failures, runs, 1 - self._probability) <= self._risk

    def runs_to_show(self, failures: float) -> int:
        """In all, with no more failures than these."""
        enough = 1
        while not self.shown(failures, enough):
            enough *= 2
        return bisect_left(range(enough), True, key=lambda runs: self.shown(failures, runs))

    def failures_allowed(self, runs: int) -> int:
        """The most with which so many runs show the claim; -1 if they are too few."""
        return bisect_left(range(runs), True, key=lambda failures: not self.shown(failures, runs)) - 1

    def probability_shown(self, failures: float, runs: int) -> float:
        """The lower confidence bound."""
        low, high = 0.0, 1.0
        for _ in range(52):
            middle = (low + high) / 2
            low, high = (middle, high) if self._chance(failures, runs, middle) <= self._risk else (low, middle)
        return low
