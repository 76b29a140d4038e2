"""The paper's design aids. They treat one axis in continuous time with exact states, so they leave out the filter.

`delay` is the paper's τ, the age in seconds of the last model-error estimate: one flight period.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ground.laws.model_error.tuning import Tuning
from ground.problems import InputError

PADE_DENOMINATOR = (120.0, 60.0, 12.0, 1.0)  # Of the (3, 3) approximant to exp(−x), by rising power of x.


class SensitivityPeaks(NamedTuple):
    """Largest gains over frequency, all infinite if the loop is unstable."""

    classical: float  # Equation (61c) as printed.
    disturbance: float  # From the model error to σ, in s².
    noise: float  # From the measurement in a4 ỹ to σ.


@dataclass(frozen=True)
class HorizonPoint:
    """The loop at one horizon step. Settling (to 2 % of the peak) and the peak are of σ after a unit impulse."""

    horizon_step: float
    stable: bool
    sensitivity: SensitivityPeaks
    settling_time: float
    impulse_peak: float


@dataclass(frozen=True)
class QuadraticStability:
    """The loop is quadratically stable if `norm` < 1. Then xᵀ `cost_matrix` x bounds ∫xᵀx dt from x = (∫σ, σ, σ')."""

    norm: float
    cost_matrix: np.ndarray | None


def closed_loop_polynomial(tuning: Tuning, delay: float) -> Polynomial:
    """The characteristic polynomial, of degree six, with a (3, 3) Padé model of the delay: equation (61a)."""
    return _polynomials(tuning, delay)[0]


def sensitivity_peaks(tuning: Tuning, delay: float) -> SensitivityPeaks:
    """The H∞ norms of the transfer functions in equation (60)."""
    denominator, disturbance, noise = _polynomials(tuning, delay)
    nominal = Polynomial([tuning.attitude_gain, tuning.rate_gain, 1])
    return SensitivityPeaks(*(_peak([each], denominator) for each in (disturbance * nominal, disturbance, noise)))


def horizon_sweep(tuning: Tuning, delay: float, steps: Iterable[float]) -> list[HorizonPoint]:
    """The loop at each horizon step in `steps`, the rest of the tuning held: the paper's figure 4."""
    points = []
    for step in map(float, steps):
        trial = replace(tuning, horizon_step=step)
        denominator, disturbance, _ = _polynomials(trial, delay)
        stable = _is_stable(denominator)
        settling, peak = _impulse_figures(disturbance, denominator) if stable else (np.inf, np.inf)
        points.append(HorizonPoint(step, stable, sensitivity_peaks(trial, delay), settling, peak))
    return points


def quadratic_stability(
    tuning: Tuning, delay: float, bound: Sequence[float] = (0.248, 2.25, 8.16), epsilon: float = 1e-3
) -> QuadraticStability:
    """Lemma 1, for any acceleration error no larger than ‖diag(bound) (∫σ, σ, σ')‖₂. The defaults are the paper's."""
    from scipy.linalg import solve_continuous_are

    if tuning.integral_gain == 0:  # ∫σ then drifts under a constant error.
        return QuadraticStability(np.inf, None)
    weights = np.square(bound) + epsilon
    loop = _state_matrix(tuning, delay)
    denominator, disturbance, _ = _polynomials(tuning, delay)
    s = Polynomial([0, 1])
    states = (disturbance // s, disturbance, disturbance * s)
    norm = _peak([np.sqrt(weight) * state for weight, state in zip(weights, states, strict=True)], denominator)
    if norm >= 1:
        return QuadraticStability(norm, None)
    cost = solve_continuous_are(loop, np.eye(6)[:, [2]], np.diag([*weights, 0, 0, 0]), -1.0) / epsilon
    return QuadraticStability(norm, cost[:3, :3])


def _polynomials(tuning: Tuning, delay: float) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The closed loop's denominator, and its numerators from the model error and from the noise to σ."""
    if not 0 <= delay < np.inf:
        raise InputError(f"delay: {delay} is not a time of zero or more. Give the flight period in seconds.")
    a1, a2, a3, a4 = tuning.coefficients()
    s = Polynomial([0, 1])
    lag, lead = Polynomial(PADE_DENOMINATOR)(delay * s), Polynomial(PADE_DENOMINATOR)(-delay * s)
    applied = lead if tuning.correction == "delayed" else lag
    recursion = lag + a3 * lead
    nominal = s * (s**2 + tuning.rate_gain * s + tuning.attitude_gain) + tuning.integral_gain
    denominator = recursion * nominal + applied * (s * (a1 + a4 + a2 * s) - a3 * tuning.integral_gain)
    polynomials = denominator, recursion * s, -a4 * applied * s
    if tuning.integral_gain == 0:  # The absent integrator's pole cancels.
        return polynomials[0] // s, polynomials[1] // s, polynomials[2] // s
    return polynomials


def _state_matrix(tuning: Tuning, delay: float) -> np.ndarray:
    """The closed loop on (∫σ, σ, σ') and three states of the Padé model."""
    if delay <= 0:
        raise InputError(f"delay: the test needs a positive delay, not {delay}. Give the flight period in seconds.")
    a1, a2, a3, a4 = tuning.coefficients()
    integral, attitude, rate, *pade = np.eye(6)
    # The delayed estimate is `memory` − ν̂, which closes an algebraic loop through a3.
    memory = 240 * pade[0] + 24 * pade[2]
    error = ((a1 + a4) * attitude + a2 * rate - a3 * (tuning.integral_gain * integral + memory)) / (1 - a3)
    applied = memory - error if tuning.correction == "delayed" else error
    nominal = tuning.integral_gain * integral + tuning.attitude_gain * attitude + tuning.rate_gain * rate
    pade_rates = np.array([pade[1], pade[2], error - np.dot(PADE_DENOMINATOR[:3], pade)]) / delay
    return np.vstack([attitude, rate, -nominal - applied, pade_rates])


def _is_stable(denominator: Polynomial) -> bool:
    return bool(denominator.roots().real.max() < 0)


def _peak(numerators: Sequence[Polynomial], denominator: Polynomial) -> float:
    """The H∞ norm of a column of transfer functions."""
    if not _is_stable(denominator):
        return np.inf

    def gain(frequency: np.ndarray) -> np.ndarray:
        s = 1j * frequency
        return np.linalg.norm([numerator(s) / denominator(s) for numerator in numerators], axis=0)

    # A sharp resonance lies at a pole's own frequency.
    corners = np.abs(denominator.roots())
    return _maximum(gain, np.union1d(np.geomspace(corners.min() / 1e3, corners.max() * 1e3, 1000), corners))


def _maximum(function: Callable[[np.ndarray], np.ndarray], grid: np.ndarray) -> float:
    best = int(function(grid).argmax())
    return float(function(np.linspace(grid[max(best - 2, 0)], grid[min(best + 2, grid.size - 1)], 400)).max())


def _impulse_figures(numerator: Polynomial, denominator: Polynomial) -> tuple[float, float]:
    poles = denominator.roots().astype(complex)
    residues = numerator(poles) / denominator.deriv()(poles)

    def size(time: np.ndarray) -> np.ndarray:
        return np.abs(np.exp(np.outer(time, poles)) @ residues)

    time = np.linspace(0, 15 / -poles.real.max(), 5000)
    peak = _maximum(size, time)
    return float(time[size(time) > 0.02 * peak].max(initial=0.0)), peak
