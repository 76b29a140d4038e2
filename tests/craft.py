"""Small scenarios for tests, and the physics to judge them by."""

import numpy as np
from scipy.spatial.transform import Rotation

import sil

MU, EARTH_RADIUS = 3.986004418e14, 6378137.0
INERTIA = np.array([[27.0, 1.5, -2.0], [1.5, 17.0, 0.8], [-2.0, 0.8, 25.0]])
PYRAMID = [[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]
ORBIT = {"orbit": {"altitude": "500 km", "inclination": "60 deg", "raan": "20 deg"}}
DIPOLE = {**ORBIT, "environment.magnetic_field.model": "tilted-dipole"}
PERFECT = {"sensors.attitude": {}, "sensors.gyro": {}}
NOISY = {"sensors.attitude.noise": "100 urad", "sensors.gyro.noise": "1e-5 rad/s"}
WHEELS = {"actuators.wheels": {"axes": PYRAMID, "inertia": 0.02, "max_torque": 0.2, "max_speed": "6000 rpm"}}
HOLD = {"modes.hold.law": {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}}
TURNED = {"initial.attitude.mrp": [0.1, 0.2, -0.3]}
# Two for each sense of each axis, so any one can fail.
THRUSTERS = {
    "actuators.thrusters": {
        "positions": [
            (0.5 * side * np.eye(3)[(axis + 1) % 3]).tolist() for axis in range(3) for _ in (1, -1) for side in (1, -1)
        ],
        "directions": [
            (sense * side * np.eye(3)[(axis + 2) % 3]).tolist()
            for axis in range(3)
            for sense in (1, -1)
            for side in (1, -1)
        ],
        "thrust": 0.2,
        "min_on_time": 0.01,
    }
}


def craft(*parts, **keys):
    """A drifting body with those settings, by dotted path; later ones win."""
    settings = {}
    for part in (*parts, keys):
        for path, value in part.items():
            settings.pop(path, None)
            settings[path] = value
    return sil.load({"duration": 60, "spacecraft": {"inertia": INERTIA.tolist()}}, settings)


def fly(*parts, **keys):
    return sil.run(craft(*parts, **keys))


def rotations(quaternions):
    return Rotation.from_quat(quaternions, scalar_first=True)


def inertial_momentum(result):
    truth = result.scenario.simulated
    momentum = result["true_rate"] @ truth.inertia
    if wheels := truth.actuators.wheels:
        axes = np.array(wheels.axes) / np.linalg.norm(wheels.axes, axis=1, keepdims=True)
        momentum += result["true_wheel_speed"] * wheels.inertia @ axes
    return rotations(result["true_q"]).apply(momentum)


def happenings(result):
    return [(event.kind, event.subject) for event in result.events]


def time_of(result, kind, subject):
    return next(event.time for event in result.events if (event.kind, event.subject) == (kind, subject))
