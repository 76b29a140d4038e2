"""The Kalman filter that finds one axis's rate from its MRP alone."""

from dataclasses import dataclass

import numpy as np

from ground.laws.model_error.tuning import Tuning

# The starting variance of rate and of bias, over the measurement's, where the attitude gain is 1/s².
INITIAL_VARIANCE = 1e-2 / 6.67e-4**2


@dataclass(frozen=True)
class SampledFilter:
    """The model x⁺ = transition x + input ν of (σ, σ', acceleration bias). A two-state filter's bias stays zero.

    Covariances are in units of the measurement's variance.
    """

    transition: np.ndarray
    input: np.ndarray
    process_covariance: np.ndarray
    initial_variance: np.ndarray
    steady_gain: np.ndarray


def sampled_filter(tuning: Tuning, period: float) -> SampledFilter:
    """The exact hold equivalent of the nominal loop, σ'' = −kσ − pσ' + ν + bias."""
    from scipy.linalg import expm, solve_discrete_are

    # Time is counted in units of 1/√k, so that a slow loop's matrices are as well scaled as a fast one's.
    speed = np.sqrt(tuning.attitude_gain)
    step, scale = period * speed, speed ** np.arange(3)
    model = np.array([[0, 1, 0], [-1, -tuning.rate_gain / speed, 1], [0, 0, 0]])
    has_bias = tuning.filter == "three-state"
    density = np.diag([0, tuning.process_noise / speed**3, has_bias * tuning.bias_noise / speed**5])
    density /= tuning.measurement_noise**2

    # Van Loan's exponential overflows on a long step, so take a short one and double it.
    doublings = max(0, int(np.ceil(np.log2(step * np.abs(model).max()))))
    van_loan = expm(np.block([[-model, density / density.max()], [np.zeros((3, 3)), model.T]]) * step / 2**doublings)
    transition = van_loan[3:, 3:].T
    covariance = transition @ van_loan[:3, 3:] * density.max()
    for _ in range(doublings):
        covariance, transition = transition @ covariance @ transition.T + covariance, transition @ transition
    covariance = (covariance + covariance.T) / 2

    n = 2 + has_bias
    predicted = solve_discrete_are(transition[:n, :n].T, np.eye(n, 1), covariance[:n, :n], 1.0)
    gain = np.zeros(3)
    gain[:n] = predicted[:, 0] / (predicted[0, 0] + 1)

    transition = transition * np.outer(scale, 1 / scale)
    input_ = transition[:, 2] * [1, 1, 0]  # ν enters where the bias does.
    transition[:, 2] *= has_bias
    initial = np.array([1, INITIAL_VARIANCE, has_bias * INITIAL_VARIANCE]) * scale**2
    return SampledFilter(transition, input_, covariance * np.outer(scale, scale), initial, gain * scale)
