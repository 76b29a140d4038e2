"""The multiplicative extended Kalman filter, in its textbook matrix form."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fsw.reference.rotations import (
    conjugate,
    cross,
    from_matrix,
    from_rotation_vector,
    matrix_of,
    mrp_of,
    multiply,
    short_way,
    shortest,
    unit,
)
from fsw.reference.sky import Sky
from fsw.reference.status import Status

_LEAST_SEPARATION = 0.067
_OVERWHELMING = 1e4


class Sighting(NamedTuple):
    body: np.ndarray
    inertial: np.ndarray
    variance: float


class Mekf:
    """The error state is a small rotation in body axes, then the gyro bias."""

    def __init__(self, status: Status) -> None:
        self._status = status
        self.covariance: np.ndarray | None = None
        self._rejections: Counter[str] = Counter()
        self._held: Sighting | None = None
        self._held_for = 0.0

    def stop(self) -> None:
        if self.covariance is not None:
            self._status.report("filter-lost")
        self.covariance = self._held = None
        self._status.estimate.gyro_bias = np.zeros(3)

    def step(self, table: Any, sky: Sky, sensors: Any, usable: set[str], turn: np.ndarray) -> None:
        tuning, status = table.estimator, self._status
        self._propagate(tuning, table.flight.period, turn)
        if "attitude" in usable:
            self._take_attitude(tuning, unit(sensors.attitude))
        if "sun" in usable and "sun" in status.known:
            self._take_sighting(tuning, "sun", Sighting(unit(sensors.sun), sky.sun, tuning.sun_variance))
        if "magnetometer" in usable and sky.field.any():
            variance = tuning.field_variance / (sky.field @ sky.field)
            self._take_sighting(tuning, "magnetometer", Sighting(unit(sensors.field), unit(sky.field), variance))
        if self.covariance is not None and not (0 <= self._spread() < 1 and np.isfinite(status.estimate.attitude[0])):
            self.stop()
        status.estimate.attitude_variance = np.zeros(3) if self.covariance is None else np.diag(self.covariance)[:3]
        if self.covariance is not None and self._spread() <= tuning.usable_variance:
            status.known.add("attitude")

    def _spread(self) -> float:
        assert self.covariance is not None
        return float(np.trace(self.covariance[:3, :3]))

    def _propagate(self, tuning: Any, period: float, turn: np.ndarray) -> None:
        step = from_rotation_vector(turn)
        if self.covariance is None:
            self._held = self._held and self._held._replace(body=matrix_of(step).T @ self._held.body)
            self._held_for += period
            return
        estimate = self._status.estimate
        estimate.attitude = unit(multiply(estimate.attitude, step))
        transition, noise = np.eye(6), np.zeros((6, 6))
        transition[:3, :3], transition[:3, 3:] = matrix_of(step).T, -period * np.eye(3)
        noise[:3, :3] = (tuning.angle_noise + tuning.turn_noise * (turn @ turn) / period) * np.eye(3)
        noise[:3, 3:] = noise[3:, :3] = -tuning.bias_noise * period / 2 * np.eye(3)
        noise[3:, 3:] = tuning.bias_noise * np.eye(3)
        self.covariance = transition @ self.covariance @ transition.T + noise

    def _update(self, tuning: Any, axes: np.ndarray, error: np.ndarray, variance: np.ndarray) -> bool:
        """Takes in the attitude error's components along the rows of `axes`, unless they are an outlier."""
        assert self.covariance is not None
        sensitivity = np.hstack([axes, np.zeros_like(axes)])
        weight = np.linalg.inv(sensitivity @ self.covariance @ sensitivity.T + np.diag(variance))
        innovation = axes @ error
        if not innovation @ weight @ innovation <= tuning.gate:
            return False
        gain = self.covariance @ sensitivity.T @ weight
        kept = np.eye(6) - gain @ sensitivity
        self.covariance = kept @ self.covariance @ kept.T + gain * variance @ gain.T
        estimate, correction = self._status.estimate, gain @ innovation
        estimate.attitude = multiply(estimate.attitude, from_rotation_vector(correction[:3]))
        estimate.gyro_bias = estimate.gyro_bias + correction[3:]
        return True

    def _take_attitude(self, tuning: Any, measured: np.ndarray) -> None:
        estimate, variance = self._status.estimate, tuning.tracker_variance
        if self.covariance is not None:
            difference = multiply(conjugate(estimate.attitude), measured)
            error = 4 * mrp_of(shortest(difference))
            overwhelming = self._spread() > _OVERWHELMING * variance.min() + 10 * variance.sum()
            if overwhelming and error @ error <= tuning.gate * self._spread():
                estimate.attitude = short_way(difference) * measured
                self.covariance[:3] = self.covariance[:, :3] = 0
                self.covariance[:3, :3] = np.diag(variance)
                accepted = True
            else:
                accepted = self._update(tuning, np.eye(3), error, variance)
            if accepted:
                self._rejections.clear()
            self._score(tuning, "attitude", accepted)
        if self.covariance is None:
            self._start(tuning, measured, variance)

    def _take_sighting(self, tuning: Any, sensor: str, sighting: Sighting) -> None:
        if self.covariance is not None:
            expected = matrix_of(self._status.estimate.attitude).T @ sighting.inertial
            first = unit(cross(expected, np.eye(3)[np.argmin(np.abs(expected))]))
            variance = np.full(2, sighting.variance + self._spread() ** 2)
            axes, error = np.array([first, cross(expected, first)]), cross(sighting.body, expected)
            self._score(tuning, sensor, sighting.body @ expected > 0 and self._update(tuning, axes, error, variance))
        if self.covariance is None:
            self._try_triad(tuning, sighting)

    def _score(self, tuning: Any, sensor: str, accepted: bool) -> None:
        self._rejections[sensor] = 0 if accepted else self._rejections[sensor] + 1
        if self._rejections[sensor] > tuning.patience:
            self.stop()

    def _try_triad(self, tuning: Any, sighting: Sighting) -> None:
        if self._held is None:
            self._held, self._held_for = sighting, 0.0
            return
        normals = cross(sighting.body, self._held.body), cross(sighting.inertial, self._held.inertial)
        separation = min(normal @ normal for normal in normals)
        if separation > _LEAST_SEPARATION:
            body, inertial = (
                np.array([first, unit(normal), cross(first, unit(normal))])
                for first, normal in zip(sighting[:2], normals, strict=True)
            )
            variance = sighting.variance + self._held.variance + tuning.bias_variance * self._held_for**2
            self._start(tuning, shortest(from_matrix(inertial.T @ body)), np.full(3, min(variance / separation, 0.1)))

    def _start(self, tuning: Any, attitude: np.ndarray, variance: np.ndarray) -> None:
        self.covariance = np.diag([*variance, *[tuning.bias_variance] * 3])
        self._rejections.clear()
        self._held = None
        self._status.estimate.attitude = attitude
        self._status.report("filter-started")
