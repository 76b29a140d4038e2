"""What a mode's actuators can give in their weakest direction."""

from dataclasses import dataclass

import numpy as np

from fsw.reference.maps import invert_axes, least_firings
from ground import rotations
from ground.model.mission import Mission, Roles
from ground.model.quantity import UNLIMITED, Numbers


@dataclass(frozen=True)
class Authority:
    """Norms in SI, through the flight code's allocation; infinite where there is no limit.

    `momentum` is what the wheels can store, and `least_impulse` the largest of the thrusters' shortest pulses.
    """

    torque: float
    momentum: float
    dipole: float
    least_impulse: float


def authority_of(mission: Mission, roles: Roles) -> Authority:
    actuators = mission.actuators
    torque = momentum = dipole = np.inf
    least_impulse = 0.0
    if roles.torque == "wheels" and (wheels := actuators.wheels):
        torque = _reach(wheels.axes, wheels.max_torque)
        momentum = _reach(wheels.axes, wheels.max_speed and np.multiply(wheels.inertia or 0, wheels.max_speed))
    if roles.torque == "ideal_torque" and actuators.ideal_torque:
        torque = min(actuators.ideal_torque.max_torque or [np.inf])
    if "thrusters" in roles and (thrusters := actuators.thrusters):
        least_impulse = float(np.max(np.linalg.norm(thrusters.torques(), axis=1) * thrusters.min_on_time))
        torque = thruster_torque(mission) if roles.torque == "thrusters" else torque
    if "magnetorquers" in roles and (rods := actuators.magnetorquers):
        dipole = _reach(rods.axes, rods.max_dipole)
    return Authority(torque, momentum, dipole, least_impulse)


def thruster_torque(mission: Mission) -> float:
    assert mission.actuators.thrusters is not None
    firings = least_firings(mission.actuators.thrusters.torques(), set())
    busiest = np.linalg.norm(np.maximum(firings[:3], firings[3:]), axis=0).max()
    return float(1 / max(busiest, 1 / UNLIMITED))


def _reach(axes: Numbers, limits: Numbers) -> float:
    if limits is None:
        return np.inf
    shares = np.linalg.norm(invert_axes(rotations.unit(np.array(axes)), set())[1], axis=1)
    return float(np.min(np.array(limits) / shares))
