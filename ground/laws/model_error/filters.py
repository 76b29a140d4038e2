"""The Kalman filter that finds one axis's rate from its MRP alone.

Its states are σ, σ' and an acceleration bias, which a two-state filter keeps at zero. Covariances are in units of the
measurement's variance.
"""

import math

import numpy as np

from ground.analysis.loop import exponential
from ground.laws.model_error.tuning import Tuning

# The starting variance of rate and of bias where the attitude gain is 1/s².
_INITIAL_VARIANCE = 1e-2 / Tuning.measurement_noise**2
_RICCATI_DOUBLINGS = 40


def sampled_filter(tuning: Tuning, period: float) -> dict[str, np.ndarray]:
    """The exact hold equivalent of σ'' = −kσ − pσ' + ν + bias, under the names of the flight code's gains."""
    # Time is counted in units of 1/√k, so that a slow loop's matrices are as well scaled as a fast one's.
    speed = math.sqrt(tuning.attitude_gain)
    step, scale = period * speed, speed ** np.arange(3)
    model = np.array([[0, 1, 0], [-1, -tuning.rate_gain / speed, 1], [0, 0, 0]])
    has_bias = tuning.filter == "three-state"
    density = np.diag([0, tuning.process_noise / speed**3, has_bias * tuning.bias_noise / speed**5])
    size = density.max()

    # Van Loan's exponential overflows on a long step, so take a short one and double it.
    doublings = max(0, math.ceil(math.log2(step * np.abs(model).max())))
    van_loan = exponential(np.block([[-model, density / size], [np.zeros((3, 3)), model.T]]) * step / 2**doublings)
    transition = van_loan[3:, 3:].T
    covariance = transition @ van_loan[:3, 3:] * size / tuning.measurement_noise**2
    for _ in range(doublings):
        transition, covariance = transition @ transition, transition @ covariance @ transition.T + covariance

    transition = transition * np.outer(scale, 1 / scale)
    return {
        "transition": transition * [1, 1, has_bias],
        "input": transition[:, 2] * [1, 1, 0],  # ν enters where the bias does.
        "process_covariance": (covariance + covariance.T) / 2 * np.outer(scale, scale),
        "initial_variance": np.array([1, _INITIAL_VARIANCE, has_bias * _INITIAL_VARIANCE]) * scale**2,
    }


def steady_gain(transition: np.ndarray, process_covariance: np.ndarray, sample_ticks: int = 1) -> np.ndarray:
    """The gain to which the flight filter settles, with a measurement every so many ticks."""
    step, covariance = np.eye(3), np.zeros((3, 3))
    for _ in range(sample_ticks):
        step, covariance = transition @ step, transition @ covariance @ transition.T + process_covariance
    # Each pass doubles the number of samples that the Riccati recursion has run for. SciPy is too slow to import.
    information = np.diag([1.0, 0, 0])
    for _ in range(_RICCATI_DOUBLINGS):
        kept = np.linalg.inv(np.eye(3) + covariance @ information)
        step, information, covariance = (
            step @ kept @ step,
            information + step.T @ information @ kept @ step,
            covariance + step @ kept @ covariance @ step.T,
        )
    return covariance[:, 0] / (covariance[0, 0] + 1)
