"""Every number that shapes the law, and the estimator coefficients that follow from them."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

Correction = Literal["same-sample", "delayed", "off"]
Filter = Literal["three-state", "two-state", "none"]


class Coefficients(NamedTuple):
    """a1 to a4 of the model-error estimate, ν̂ = a1 σ̂ + a2 σ̂' + a3 ν + a4 ỹ."""

    attitude: float
    rate: float
    control: float
    measurement: float


@dataclass(frozen=True)
class Tuning:
    """A complete tuning, in SI and under the scenario's names. The defaults are the paper's example."""

    attitude_gain: float = 1.0
    rate_gain: float = 3.0
    integral_gain: float = 0.09
    horizon_step: float = 1.5
    intervals: int = 2
    error_weight: float = 1.0
    error_weight_growth: float = 0.1
    residual_weight: float = 0.5
    residual_weight_growth: float = 0.1
    correction: Correction = "same-sample"
    filter: Filter = "three-state"
    measurement_noise: float = 6.67e-4
    process_noise: float = 4.4e-5
    bias_noise: float = 1e-3

    def scaled(self, speed: float, measurement_noise: float) -> "Tuning":
        """The same loop, running `speed` times as fast on another sensor."""
        variance_ratio = (measurement_noise / self.measurement_noise) ** 2
        return replace(
            self,
            attitude_gain=self.attitude_gain * speed**2,
            rate_gain=self.rate_gain * speed,
            integral_gain=self.integral_gain * speed**3,
            horizon_step=self.horizon_step / speed,
            residual_weight=self.residual_weight / speed**4,
            measurement_noise=measurement_noise,
            process_noise=self.process_noise * variance_ratio * speed**3,
            bias_noise=self.bias_noise * variance_ratio * speed**5,
        )

    def coefficients(self) -> Coefficients:
        """Solve the modified approximate receding-horizon problem. With the correction off, all four are zero.

        It minimises Σ cⱼ (eⱼ²/rⱼ + wⱼ ν̂ⱼ²) subject to e_N = 0, with eⱼ = ỹ − σⱼ and trapezoid weights cⱼ.
        """
        if self.correction == "off":
            return Coefficients(0.0, 0.0, 0.0, 0.0)
        # With the step as the unit of time, the system is as well scaled for a slow loop as for a fast one.
        n, h = self.intervals, self.horizon_step
        k, p = self.attitude_gain * h**2, self.rate_gain * h
        transition = np.array([[1 - k / 2, 1 - p / 2], [-k, 1 - p]])
        push = np.array([[0.5], [1.0]])
        step = np.arange(n)
        error_cost = self.error_weight * self.residual_weight / h**4 * np.exp(step * self.error_weight_growth)
        error_cost[0] /= 2
        residual_cost = np.kron(np.exp(-(step + 1) * self.residual_weight_growth), [1, 0])

        # The predicted states stay unknowns beside ν̂₀ … ν̂_N−1. Eliminating them would raise the transition,
        # which is unstable at useful steps, to the power N and lose every digit by N = 15.
        dynamics = np.hstack([np.kron(np.eye(n), -push), np.eye(2 * n) - np.kron(np.eye(n, k=-1), transition)])
        constraints = np.vstack([dynamics, np.eye(3 * n)[-2]])
        cost = np.diag(np.concatenate([error_cost, residual_cost]))
        system = np.block([[cost, constraints.T], [constraints, np.zeros((2 * n + 1, 2 * n + 1))]])
        sources = np.zeros((5 * n + 1, 4))  # One column each for σ̂, σ̂', ν and ỹ.
        sources[3 * n : 3 * n + 2, :2] = transition
        sources[3 * n : 5 * n, 2] = np.tile(push[:, 0], n)
        sources[n : 3 * n, 3] = residual_cost
        sources[-1, 3] = 1
        first_error = np.linalg.solve(system, sources)[0]
        return Coefficients(*(first_error / [h**2, h, 1, h**2]).tolist())
