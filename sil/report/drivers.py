"""Which draws a campaign's outcomes depend on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

# More runs would not change the ranking, and would only take time.
MOST_RUNS = 20_000
FALSE_ALARMS = 0.01
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Driver:
    """`share` is the part of the variance of an outcome's ranks that the draw explains."""

    draw: str
    share: float
    trend: str


class Sensitivity:
    """Fits a parabola to an outcome's ranks against each draw's.

    A rank correlation alone would miss a bias or a misalignment, which does harm with either sign.
    """

    def __init__(self, draws: Iterable[tuple[str, np.ndarray]]) -> None:
        ranked = {name: _ranks(values[:MOST_RUNS]) for name, values in draws}
        self._names = [name for name, ranks in ranked.items() if ranks.any()]
        self._ranks = np.array([ranked[name] for name in self._names])
        self._fitted = np.zeros(0, dtype=bool)

    def drivers(self, outcome: np.ndarray) -> list[Driver]:
        """The strongest first, without those that chance would explain. Runs whose outcome is NaN are left out."""
        known = np.isfinite(outcome[:MOST_RUNS])
        count = int(known.sum())
        if not self._names or count < 5:
            return []
        self._fit(known)
        ranks = _standard(_ranks(outcome[:MOST_RUNS][known]))
        slopes, bends = self._straight @ ranks, self._curved @ ranks
        shares = slopes**2 + bends**2
        # By chance a share follows Beta(1, (n - 3) / 2). The allowance is split over the draws.
        threshold = max(-math.expm1(2 / (count - 3) * math.log(FALSE_ALARMS / len(self._names))), _LEAST_SHARE)
        return [
            Driver(self._names[index], float(shares[index]), _trend(slopes[index], bends[index]))
            for index in np.argsort(-shares)
            if shares[index] > threshold
        ]

    def _fit(self, known: np.ndarray) -> None:
        if not np.array_equal(known, self._fitted):
            self._fitted, self._straight = known, _standard(self._ranks[:, known])
            squares = self._straight**2 * known.sum()
            self._curved = _standard(squares - (squares * self._straight).sum(axis=1, keepdims=True) * self._straight)


def _ranks(values: np.ndarray) -> np.ndarray:
    """About zero. Equal values share their mean rank."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[places] - len(values) / 2


def _standard(rows: np.ndarray) -> np.ndarray:
    """With mean zero and length one; zero where nothing but rounding varies."""
    centred = rows - rows.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(length > 1e-6, length, np.inf)


def _trend(slope: float, bend: float) -> str:
    if abs(slope) >= abs(bend):
        return "rises with it" if slope > 0 else "falls with it"
    return "higher at both ends" if bend > 0 else "lower at both ends"
