"""Settings for a spacecraft that gives none.

Each principal axis gets the same loop in its own time, 1/ωn with ωn² = k / 2I: about 55° of phase margin before
sampling, a crossover at 1.8 ωn, and closed-loop poles that are damped by 0.8 or more.
"""

import numpy as np

from ground.laws.finite_frequency.compensator import Compensator, Weights
from ground.laws.finite_frequency.sweep import peak_gain

_POLE_RATIO = 4.0  # the compensator's double pole over ωn
_RATE_GAIN = 1.7  # G(0) over I ωn
_DIRECT_DAMPING = 0.1  # ξ over I ωn, on the lightest axis
_LAG_ANGLE = 0.06  # ωn times the lag: 6° at the crossover
_MOMENTUM_SHARE = 0.5
_CUTOFF_RATIO = 3.0  # a third-order response reaches three times the band that drives it
_CAP_RATIO = 0.7  # a lower cap costs over 10° of phase margin


def derived_stiffness(inertia: np.ndarray, lag: float, max_torque: float, max_momentum: float) -> float:
    """The largest k that the lag allows, with which a half turn keeps within the torque and half the momentum."""
    lightest, _, heaviest = np.linalg.eigvalsh(inertia)
    by_lag = 2 * lightest * (_LAG_ANGLE / lag) ** 2
    # A long slew coasts where the rate gain balances k, with the momentum √(2 k I) / _RATE_GAIN.
    by_momentum = (_RATE_GAIN * _MOMENTUM_SHARE * max_momentum) ** 2 / (2 * heaviest)
    return float(min(by_lag, max_torque, by_momentum))


def derived_damping(inertia: np.ndarray, stiffness: float) -> float:
    return float(_DIRECT_DAMPING * np.sqrt(stiffness / 2 * np.linalg.eigvalsh(inertia)[0]))


def derived_weights(inertia: np.ndarray, stiffness: float) -> Weights:
    """Weights that make each principal axis G(s) ≈ G(0) (1 + 1.8 s/p) / (1 + s/p)², with p = 4 ωn."""
    moments, axes = np.linalg.eigh(inertia)
    spring = _POLE_RATIO**2 * stiffness / 2  # I p², the same on every axis
    rate_gain = _RATE_GAIN * np.sqrt(moments * stiffness / 2)
    to_body = np.kron(np.eye(2), axes)

    def in_body(angle_weights: np.ndarray, rate_weights: np.ndarray) -> np.ndarray:
        matrix = (to_body * np.concatenate([angle_weights, rate_weights])) @ to_body.T
        return (matrix + matrix.T) / 2

    # With Lyapunov weights l and l / p², G(0) = 5 (I p²)² / l.
    angle_weights = 5 * spring**2 / rate_gain
    return Weights(
        state=in_body(np.full(3, spring**2), 2 * spring * moments),
        input=1.0,
        lyapunov=in_body(angle_weights, angle_weights * moments / spring),
    )


def derived_cutoff(kyp: Compensator) -> float:
    """Three times the natural frequency of the compensator's fastest axis."""
    return float(_CUTOFF_RATIO * np.sqrt(abs(np.linalg.eigvals(kyp.a[3:, :3])).max()))


def derived_cap(kyp: Compensator, cutoff: float) -> float:
    return _CAP_RATIO * peak_gain(kyp, cutoff).value
