"""The law as it flies, linearised about the target: sampled, held and delayed, with its filter."""

import numpy as np

from ground.laws.model_error.filters import sampled_filter
from ground.laws.model_error.tuning import Tuning


def controller(tuning: Tuning, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One axis as (A, B, C, D), from the sampled (σ, σ') to the demanded σ''. Only filter "none" reads σ'."""
    # Each signal is a row of weights on the state and the input.
    basis = np.eye(7)
    integral, last_error, predicted, measured = basis[0], basis[1], basis[2:5], basis[5:]
    if tuning.filter == "none":
        attitude, rate = measured
    else:
        model = sampled_filter(tuning, period)
        estimate = predicted + np.outer(model.steady_gain, measured[0] - predicted[0])
        attitude, rate = estimate[:2]

    nominal = -tuning.integral_gain * integral
    error = np.array(tuning.coefficients()) @ [attitude, rate, nominal - last_error, measured[0]]
    applied = nominal - (last_error if tuning.correction == "delayed" else error)
    demand = applied - tuning.attitude_gain * attitude - tuning.rate_gain * rate

    following = np.zeros((5, 7))
    following[:2] = integral + period * attitude, error
    if tuning.filter != "none":
        drive = applied + error if tuning.filter == "two-state" else applied
        following[2:] = model.transition @ estimate + np.outer(model.input, drive)
    # An unused integrator would show as a pole on the unit circle.
    used = np.flatnonzero([tuning.integral_gain > 0, True, *[tuning.filter != "none"] * 3])
    return following[np.ix_(used, used)], following[used, 5:], demand[None, used], demand[None, 5:]
