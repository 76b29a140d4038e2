"""A frequency sweep of the compensator: the check that shares nothing with the matrix inequalities."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ground.laws.finite_frequency.compensator import Compensator
from ground.problems import DesignError, Problem

CAP_TOLERANCE = 1.001
PASSIVITY_TOLERANCE = 1e-9  # rounding in the sweep itself
_POINTS_PER_DECADE = 60


@dataclass(frozen=True)
class Extreme:
    value: float
    frequency: float


def _largest(measure: Callable[[np.ndarray], np.ndarray], compensator: Compensator, low: float, high: float) -> Extreme:
    """Search from zero to three decades beyond the poles, within [low, high], and close in on the worst point."""
    poles = np.linalg.eigvals(compensator.a)
    first, last = abs(poles).min() / 1e3, 1e3 * max(abs(poles).max(), low)
    grid = np.geomspace(first, last, int(_POINTS_PER_DECADE * np.log10(last / first)))
    grid = np.unique(np.clip(np.concatenate([[0.0], grid, abs(poles.imag)]), low, high))
    for _ in range(3):
        worst = int(measure(grid).argmax())
        neighbours = grid[max(worst - 1, 0)], grid[min(worst + 1, grid.size - 1)]
        grid = np.union1d(np.linspace(*neighbours, 21), grid[worst])
    values = measure(grid)
    return Extreme(float(values.max()), float(grid[values.argmax()]))


def peak_gain(compensator: Compensator, above: float) -> Extreme:
    """The largest gain at or above a frequency, in N m s."""
    return _largest(compensator.gain, compensator, above, np.inf)


def least_passivity(compensator: Compensator, below: float = np.inf, damping: float = 0.0) -> Extreme:
    """The least eigenvalue of (G + Gᴴ) / 2 over the gain, with `damping` added to G: the cosine of the phase."""

    def shortage(frequencies: np.ndarray) -> np.ndarray:
        response = compensator.response(1j * frequencies) + damping * np.eye(3)
        dissipation = np.linalg.eigvalsh(response + response.conj().swapaxes(1, 2))[:, 0] / 2
        return -dissipation / np.maximum(np.linalg.norm(response, 2, axis=(1, 2)), np.finfo(float).tiny)

    worst = _largest(shortage, compensator, 0.0, below)
    return Extreme(-worst.value, worst.frequency)


def verify(compensator: Compensator, cutoff: float, cap: float | None, passive_below: float) -> None:
    """Refuse a compensator that breaks a constraint, whatever its solver reported."""
    if np.linalg.eigvals(compensator.a).real.max() >= 0:
        message = "the compensator's own poles are not stable. Raise the first three weights."
        raise DesignError(Problem(message, "state_weight"))
    problems = []
    passivity = least_passivity(compensator, passive_below)
    if passivity.value < -PASSIVITY_TOLERANCE:
        message = (
            f"the solution is inaccurate: the sweep finds it not passive at {passivity.frequency:.4g} rad/s "
            f"(index {passivity.value:.2g}). Raise gain_cap or cutoff, or bring the weights closer together."
        )
        problems.append(Problem(message, "passivity"))
    peak = peak_gain(compensator, cutoff)
    if cap is not None and peak.value > CAP_TOLERANCE * cap:
        message = (
            f"the solution is inaccurate: the sweep finds a gain of {peak.value:.4g} N m s at {peak.frequency:.4g} "
            f"rad/s, over the cap of {cap:.4g}. Raise gain_cap or cutoff."
        )
        problems.append(Problem(message, "gain_cap"))
    if problems:
        raise DesignError(problems)
