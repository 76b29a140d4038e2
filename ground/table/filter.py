"""The attitude filter's tuning, from the sensors' figures."""

import math
from typing import Any

import numpy as np

from c_core.binding import lib
from ground.model.mission import Mission
from ground.model.sensors import Gyro
from ground.table.sky import SUN_MODEL_ERROR, field_model_error

_PATIENCE = 20
# [s] A steady error does not average out; it is counted as noise that stays the same for this long.
_CORRELATION_TIME = 100.0
_TYPICAL_FIELD = 3e-5
_UNSTATED_BIAS = math.radians(0.05)
# Perfect sensors would make the filter singular, and deaf to its own rounding.
_LEAST_ANGLE = 1e-6
_LEAST_ANGLE_WALK = 1e-7
_LEAST_RATE_WALK = 1e-10
# The rate between two samples is unknown to this share of itself: thrusters and saturation make it jump.
_LEAST_TURN_ERROR = 1e-3


def estimator_section(mission: Mission) -> dict[str, Any]:
    gyro, tuning = mission.sensors.gyro, mission.flight.filter
    if mission.flight.estimator == "direct" or gyro is None:
        return {}
    period, gyro_period = mission.period, max(gyro.period or 0, mission.period)
    angle_walk = max(gyro.rate_noise().max() ** 2 * gyro_period, _LEAST_ANGLE_WALK**2)
    rate_walk = max(*gyro.rate_random_walk, _LEAST_RATE_WALK) ** 2
    tracker = mission.sensors.attitude
    return {
        "kind": lib.SK_ESTIMATOR_MEKF,
        "patience": _PATIENCE,
        "angle_noise": angle_walk * period + rate_walk * period**3 / 3,
        "bias_noise": rate_walk * period,
        "turn_noise": _largest(gyro.scale_error, gyro.misalignment) ** 2 * _CORRELATION_TIME
        + _LEAST_TURN_ERROR**2 * gyro_period,
        "bias_variance": (tuning.gyro_bias or _starting_bias(gyro)) ** 2,
        "tracker_variance": np.maximum(tracker.angle_noise(), _LEAST_ANGLE) ** 2 if tracker else np.ones(3),
        "field_variance": tuning.field_error**2 if tuning.field_error else _field_variance(mission),
        "sun_variance": tuning.sun_error**2 if tuning.sun_error else _sun_variance(mission),
        "gate": tuning.gate**2,
        "usable_variance": tuning.usable_error**2,
    }


def _largest(*figures: Any) -> float:
    """The largest axis of each figure, summed in squares."""
    return math.hypot(*(float(np.abs(figure).max()) for figure in figures))


def _starting_bias(gyro: Gyro) -> float:
    return _largest(gyro.bias, gyro.bias_uncertainty if any(gyro.bias_uncertainty) else _UNSTATED_BIAS)


def _with_steady_error(white: float, steady: float, period: float) -> float:
    return white**2 + steady**2 * max(_CORRELATION_TIME / period, 1)


def _field_variance(mission: Mission) -> float:
    sensor, window = mission.sensors.magnetometer, mission.flight.quiet_window
    if sensor is None:
        return 0.0
    rods = mission.actuators.magnetorquers
    disturbance = np.multiply(sensor.rod_coupling, rods.max_dipole or 0) if rods and not window else 0.0
    distortion = _TYPICAL_FIELD * _largest(sensor.scale_error, sensor.misalignment)
    steady = _largest(sensor.bias, sensor.bias_uncertainty, distortion, disturbance, field_model_error(mission))
    white = _largest(sensor.noise, np.divide(sensor.quantisation, math.sqrt(12)))
    return _with_steady_error(white, steady, window.every if window else max(sensor.period or 0, mission.period))


def _sun_variance(mission: Mission) -> float:
    sensor = mission.sensors.sun
    if sensor is None:
        return 0.0
    white = _largest(sensor.noise, sensor.quantisation / math.sqrt(12))
    return _with_steady_error(
        white, _largest(sensor.bias, sensor.misalignment, SUN_MODEL_ERROR), max(sensor.period or 0, mission.period)
    )
