"""The rate compensator G(s) = C (s − A)⁻¹ B, and its design by the Kalman–Yakubovich–Popov lemma."""

import warnings
from dataclasses import dataclass

import numpy as np

from ground.analysis.loop import hold
from ground.problems import DesignError, Problem


@dataclass(frozen=True)
class Compensator:
    """x' = a x + b ω, with the torque −c x."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    def response(self, points: np.ndarray) -> np.ndarray:
        """The 3×3 transfer matrix at each complex point."""
        return self.c @ np.linalg.solve(points[:, None, None] * np.eye(6) - self.a, self.b)

    def gain(self, frequencies: np.ndarray) -> np.ndarray:
        """The largest singular value at each frequency, in N m s."""
        return np.linalg.norm(self.response(1j * frequencies), 2, axis=(1, 2))

    def held(self, period: float) -> tuple[np.ndarray, np.ndarray]:
        """(F, G) of the exact step x += F x + G ω, for a rate held over the period.

        F is the transition matrix less the identity, which keeps slow poles in single precision.
        """
        integral = hold(self.a, np.eye(6), period)[1]
        return integral @ self.a, integral @ self.b


@dataclass(frozen=True)
class Weights:
    """The regulator minimises ∫ xᵀ state x + input |u|² dt, for x = (θ, ω); P A + Aᵀ P = −lyapunov."""

    state: np.ndarray
    input: float
    lyapunov: np.ndarray


def kyp_compensator(inertia: np.ndarray, damping: float, stiffness: float, weights: Weights) -> Compensator:
    """The strictly positive real compensator with a regulator's gain and poles, and B = P⁻¹ Cᵀ."""
    from scipy.linalg import solve_continuous_are, solve_continuous_lyapunov

    inverse, zero = np.linalg.inv(inertia), np.zeros((3, 3))
    plant = np.block([[zero, np.eye(3)], [-stiffness / 2 * inverse, -damping * inverse]])
    drive = np.vstack([zero, inverse])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            gain = drive.T @ solve_continuous_are(plant, drive, weights.state / weights.input, np.eye(3))
            dynamics = plant - drive @ gain
            storage = solve_continuous_lyapunov(dynamics.T, -weights.lyapunov)
            return Compensator(dynamics, np.linalg.solve(storage, gain.T), gain)
    except (ValueError, RuntimeWarning):
        message = (
            "the regulator cannot be solved for with these weights. Bring them closer together, or leave them out."
        )
        raise DesignError(Problem(message, "state_weight")) from None
