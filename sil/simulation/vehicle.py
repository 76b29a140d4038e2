"""The body and the actuators of each run, at time zero."""

import numpy as np

from ground import rotations
from ground.environment.history import History, initial_states
from ground.environment.targets import target_frames
from ground.model.paths import Values
from ground.model.quantity import UNLIMITED
from ground.model.vehicle import Surface, thruster_torques
from sil.scenarios.scenario import Scenario


def fill_vehicle(vehicles: np.ndarray, truth: Scenario, values: Values) -> None:
    """`vehicles` are zeroed sk_vehicle records, one a run."""
    body = vehicles["body"]
    body["attitude"], body["rate"] = _initial_motion(truth, values)
    body["inertia"] = body["free_inertia"] = values("spacecraft.inertia")
    body["residual_dipole"] = values("spacecraft.residual_dipole")
    for key in ("bias", "amplitude", "frequency", "phase"):
        body[f"torque_{key}"] = values(f"environment.torque.{key}")
    for index in range(len(truth.spacecraft.surfaces)):
        surface = body["surfaces"][:, index]
        for key in Surface.model_fields:
            surface[key] = values(f"spacecraft.surfaces.{index}.{key}")
        surface["normal"] = rotations.unit(surface["normal"])
    for index in range(len(truth.faults)):
        for key in ("at", "until", "unit"):
            vehicles["faults"][key][:, index] = values(f"faults.{index}.{key}")
    _fill_actuators(vehicles["actuators"], truth, values)
    if truth.actuators.wheels:
        _fill_wheels(vehicles["actuators"]["wheels"][:, : truth.actuators.count("wheels")], body, values)
    rows = np.moveaxis(body["free_inertia"], 1, 0)
    adjugate = np.stack([np.cross(rows[(row + 1) % 3], rows[(row + 2) % 3]) for row in range(3)], axis=1)
    body["inverse_inertia"] = adjugate / rotations.dot(rows[0], adjugate[:, 0])[:, None]


def _initial_motion(truth: Scenario, values: Values) -> tuple[np.ndarray, np.ndarray]:
    attitude = (
        values("initial.attitude") if values.varies("initial.attitude") else truth.initial.attitude.quaternion()[None]
    )
    if truth.initial.frame == "inertial":
        return attitude, values("initial.rate")
    frame = target_frames("nadir", History(truth, values, np.zeros(1), initial_states(truth, values)[:, None]))
    attitude = rotations.multiply(frame.attitude[:, 0], attitude)
    return attitude, values("initial.rate") + rotations.rotate(rotations.conjugate(attitude), frame.rate[:, 0])


def _fill_wheels(wheels: np.ndarray, body: np.ndarray, values: Values) -> None:
    wheels["axis"] = rotations.unit(values("actuators.wheels.axes"))
    for key in ("inertia", "max_torque", "max_speed", "coulomb_friction", "viscous_friction"):
        wheels[key] = _per_unit(values(f"actuators.wheels.{key}"))
    wheels["gain"] = 1 + values("actuators.wheels.scale_error")
    wheels["inverse_inertia"] = 1 / wheels["inertia"]
    wheels["speed"] = values("actuators.wheels.initial_speed")
    wheels["spin"] = wheels["inertia"] * (
        wheels["speed"] + rotations.dot(wheels["axis"], body["rate"][:, None])[..., 0]
    )
    for wheel in wheels.T:
        body["free_inertia"] -= wheel["inertia"][:, None, None] * (
            wheel["axis"][:, :, None] * wheel["axis"][:, None, :]
        )


def _fill_actuators(actuators: np.ndarray, truth: Scenario, values: Values) -> None:
    present = truth.actuators
    if present.magnetorquers:
        rods = actuators["rods"][:, : present.count("magnetorquers")]
        rods["axis"] = rotations.unit(values("actuators.magnetorquers.axes"))
        rods["max_dipole"] = _per_unit(values("actuators.magnetorquers.max_dipole"))
        rods["gain"] = 1 + values("actuators.magnetorquers.scale_error")
        rods["loss"] = _per_unit(
            values("actuators.magnetorquers.resistance", 0) / values("actuators.magnetorquers.dipole_per_ampere") ** 2
        )
    if present.thrusters:
        thrusters = actuators["thrusters"][:, : present.count("thrusters")]
        thrusters["torque"] = thruster_torques(
            *(values(f"actuators.thrusters.{key}") for key in ("positions", "directions", "thrust"))
        )
        thrusters["min_on_time"] = values("actuators.thrusters.min_on_time")
    for name, key in (("ideal_torque", "max_torque"), ("ideal_impulse", "max_impulse")):
        if getattr(present, name):
            actuators[key] = values(f"actuators.{name}.{key}", [UNLIMITED] * 3)


def _per_unit(value: np.ndarray) -> np.ndarray:
    """A key that is left out has one value for all units."""
    return value.reshape(len(value), -1)
