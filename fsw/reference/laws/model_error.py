"""Kim and Crassidis's law. Numbers in brackets are the paper's equations."""

from dataclasses import replace
from typing import Any

import numpy as np

from fsw.reference.laws.law import Law, LawInput, feedforward
from fsw.reference.rotations import mrp_of, norm, skew
from fsw.reference.status import Demand

_SATURATED = 1e-4
_SET_CHANGED = -0.45


def _kinematics(mrp: np.ndarray) -> np.ndarray:
    """B/4, which takes the body rate to the MRPs' rate (30a, 31)."""
    return ((1 - mrp @ mrp) * np.eye(3) + 2 * skew(mrp) + 2 * np.outer(mrp, mrp)) / 4


class ModelError(Law):
    """u = ū − 4 I B⁻¹ ν̂, on a Kalman filter's estimate of the MRPs and their rate."""

    def __init__(self, gains: Any) -> None:
        super().__init__(gains)
        self.filtered = np.zeros((3, 3))  # Rows σ, σ' and bias; a column for each axis.
        self.covariance = np.diag(gains.initial_variance)
        self.integral = self.model_error = self.drive = self.shortfall = self.torque = np.zeros(3)
        self.sample_age = 0

    @staticmethod
    def valid(gains: Any) -> bool:
        return gains.filter_states in (0, 2, 3) and gains.delayed in (0, 1) and gains.sample_ticks >= 1

    def step(self, given: LawInput) -> Demand:
        gains, measured = self.gains, mrp_of(given.attitude_error)
        if given.first:
            self.filtered[0] = measured
        else:
            self._advance(given)
        if measured @ self.filtered[0] < _SET_CHANGED:
            self._change_set()
        if not gains.filter_states:
            self.filtered[:2] = measured, _kinematics(measured) @ given.rate_error
        elif not given.first and (given.attitude_fresh or self.sample_age >= gains.sample_ticks):
            self._update(measured)
        else:
            measured = self.filtered[0]

        mrp, mrp_rate, _ = self.filtered
        nominal, previous = -gains.integral_gain * self.integral, self.model_error  # (40b)
        achieved = nominal - previous + self.shortfall
        self.model_error = gains.coefficients @ np.array([mrp, mrp_rate, achieved, measured])  # (50)
        control = nominal - (previous if gains.delayed else self.model_error)  # (40a)
        self.drive = control + self.model_error if gains.filter_states == 2 else control  # (39a)

        to_body = np.linalg.inv(_kinematics(mrp))
        rate = to_body @ mrp_rate
        stiffness = np.outer(rate, rate) + (4 * gains.attitude_gain / (1 + mrp @ mrp) - rate @ rate / 2) * np.eye(3)
        acceleration = -gains.rate_gain * rate - stiffness @ mrp + to_body @ control  # (35, 43)
        as_filtered = replace(given, estimate=replace(given.estimate, rate=rate + given.target_rate))
        self.torque = feedforward(as_filtered) + given.inertia @ acceleration  # (34)
        return Demand(torque=self.torque)

    def _advance(self, given: LawInput) -> None:
        """Over the last tick, under the torque that the actuators gave."""
        gains, mrp, lost = self.gains, self.filtered[0], given.applied_torque - self.torque
        saturated = norm(lost) > _SATURATED * norm(self.torque)
        self.shortfall = saturated * _kinematics(mrp) @ np.linalg.solve(given.inertia, lost)
        if self.shortfall @ mrp <= 0:
            self.integral = self.integral + given.period * mrp
        if gains.filter_states:
            self.filtered = gains.transition @ self.filtered + np.outer(gains.input, self.drive + self.shortfall)
            self.covariance = gains.transition @ self.covariance @ gains.transition.T + gains.process_covariance
            self.sample_age += 1

    def _update(self, measured: np.ndarray) -> None:
        gain = self.covariance[:, 0] / (self.covariance[0, 0] + 1)
        self.filtered = self.filtered + np.outer(gain, measured - self.filtered[0])
        kept = np.eye(3) - np.outer(gain, [1, 0, 0])
        self.covariance = kept @ self.covariance @ kept.T + np.outer(gain, gain)
        self.sample_age = 0

    def _change_set(self) -> None:
        """Through the body frame, where a rate or a torque is the same in either set."""
        mrp = self.filtered[0]
        shadow = -mrp / (mrp @ mrp)
        carry = _kinematics(shadow) @ np.linalg.inv(_kinematics(mrp))
        self.filtered = np.vstack([shadow, self.filtered[1:] @ carry.T])
        self.integral, self.model_error, self.shortfall = [self.integral, self.model_error, self.shortfall] @ carry.T
