"""Weights for a spacecraft whose scenario gives none."""

import numpy as np

from ground.laws.nonlinear_hinf.riccati import Weights

RATE_LOOP_PER_LAG = 0.2  # leaves the lightest axis a gain margin of about 3 or more
SATURATION_DEPTH = 10.0  # A half turn from rest asks for this many times the torque limit.
MOMENTUM_SHARE = 0.4  # of the wheels' capacity, spent on the fastest slew
OBSERVER_SPEED = 3.0  # times the control loop's


def derive_weights(inertia: np.ndarray, max_torque: float, max_momentum: float, lag: float) -> Weights:
    """The stiffest q1 and q2 that the limits allow. Either limit may be infinite; `lag` is period plus delay.

    The rate gain is close to q1 and the attitude gain to q2, so a slew from σ runs at σ q2 / q1. That rate
    is kept low enough to brake from, to store in the wheels, and for the sampled loop to follow.
    """
    lightest, _, heaviest = np.linalg.eigvalsh(inertia)
    quickest = RATE_LOOP_PER_LAG * lightest / lag
    slew_rate = min(np.sqrt(max_torque / heaviest), MOMENTUM_SHARE * max_momentum / heaviest, quickest / lightest)
    rate = min(quickest, SATURATION_DEPTH * max_torque / slew_rate)
    return Weights(float(rate), float(rate * slew_rate))


def derive_measurement_weight(inertia: np.ndarray, weights: Weights) -> float:
    """q3 for an observer that outruns the control loop. Its natural frequency is √(q3 / 4I)."""
    lightest = np.linalg.eigvalsh(inertia)[0]
    control_speed = max(weights.rate / lightest, np.sqrt(weights.attitude / (4 * lightest)))
    return float(4 * lightest * (OBSERVER_SPEED * control_speed) ** 2)
