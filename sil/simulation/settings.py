"""What the C loop needs that is the same for every run."""

import math

import numpy as np

from c_core.binding import constants, new_record
from fsw import GainTable
from fsw.names import GROUPS, SENSORS, TARGETS
from ground.environment.history import fastest_orbit_rate
from ground.model.paths import Values
from sil.scenarios.scenario import Scenario
from sil.scenarios.timeline import ACTUATOR_FAULTS

# [rad] of orbit between the environment's nodes; a cubic then misses the position by about 3 mm.
_GRID_ANGLE = 0.012
# [s] between nodes at most, by the target that turns fastest.
_GRID_TIMES = {"inertial": 10.0, "ground-site": 2.0, "ephemeris": 0.5}
_IMPERFECTIONS = {
    "noisy": ("noise", "mrp_noise", "angle_random_walk", "velocity_noise"),
    "distorted": ("bias", "bias_uncertainty", "rate_random_walk", "scale_error", "misalignment"),
    "digital": ("quantisation", "range"),
}


def targets_of(tables: list[GainTable]) -> list[str]:
    """Every target that the flight code could follow with one of those tables."""
    modes = np.concatenate([table.record["modes"] for table in tables])
    allowed = np.bitwise_or.reduce(modes["targets"] | 1 << modes["target"] % len(TARGETS))
    return [name for name, number in TARGETS.items() if allowed >> number & 1]


def loop_setup(scenario: Scenario, values: Values, targets: list[str]) -> np.ndarray:
    """An sk_setup, without the requirements' part. `values` tells which keys are dispersed."""
    step, truth = scenario.plant_step, scenario.simulated
    grid_time = min(time for target, time in _GRID_TIMES.items() if target in targets)
    grid_time = min(grid_time, _GRID_ANGLE / fastest_orbit_rate(truth)) if truth.orbit else grid_time
    setup = new_record("sk_setup")
    setup["last_step"] = scenario.last_step
    setup["step_nanoseconds"] = step * 1e9
    setup["flight_steps"] = scenario.steps_to(scenario.period)
    setup["delay_steps"] = scenario.steps_to(scenario.flight.delay)
    setup["log_steps"] = scenario.steps_to(scenario.log_period or step)
    setup["grid_steps"] = max(math.floor(grid_time / step + 1e-6), 1)
    setup["moving_targets"] = targets != ["inertial"]
    setup["knowledge"] = scenario.flight.estimator == "mekf"
    _fill_plant(setup["plant"], truth, values)
    _fill_sensors(setup["plant"], truth, values)
    return setup


def _fill_plant(plant: np.ndarray, truth: Scenario, values: Values) -> None:
    environment, actuators = truth.environment, truth.actuators
    plant["step"] = truth.plant_step
    plant["wheel_count"], plant["rod_count"], plant["thruster_count"] = map(actuators.count, ACTUATOR_FAULTS)
    plant["surface_count"], plant["fault_count"] = len(truth.spacecraft.surfaces), len(truth.faults)
    for key in ("gravity_gradient", "drag", "solar_pressure"):
        plant[key] = getattr(environment, key)
    plant["magnetic_torque"] = actuators.magnetorquers is not None or values.matter("spacecraft.residual_dipole")
    # A field that the scenario describes is logged even if nothing feels it.
    described = truth.orbit is not None and environment.magnetic_field.model is not None
    plant["field"] = plant["magnetic_torque"] or truth.sensors.magnetometer is not None or described
    plant["test_torque"] = values.matter("environment.torque.bias", "environment.torque.amplitude")
    plant["ideal_torque"], plant["ideal_impulse"] = bool(actuators.ideal_torque), bool(actuators.ideal_impulse)
    # Faulty wheels take the same path as wheels with friction.
    plant["wheel_friction"] = actuators.wheels is not None and (
        values.matter("actuators.wheels.coulomb_friction", "actuators.wheels.viscous_friction")
        or any(fault.device == "wheels" for fault in truth.faults)
    )
    for index, fault in enumerate(truth.faults):
        plant["faults"][index] = (
            GROUPS.get(fault.device, GROUPS["sensors"]),
            SENSORS.get(fault.device, 0),
            constants("SK_FAULT_")[fault.kind],
        )


def _fill_sensors(plant: np.ndarray, truth: Scenario, values: Values) -> None:
    sensors = truth.sensors
    for name, sensor in sensors.present().items():
        settings = plant["sensors"][SENSORS[name]]
        settings["period_steps"] = min(truth.steps_to(sensor.period or truth.period), 2**31 - 1)
        for flag, keys in _IMPERFECTIONS.items():
            settings[flag] = values.matter(
                *(f"sensors.{name}.{key}" for key in keys if key in type(sensor).model_fields)
            )
    tracker = sensors.attitude
    plant["mrp_noise"] = tracker is not None and tracker.mrp_noise is not None
    plant["tracker_exclusion"] = tracker is not None and bool(
        tracker.given("sun_exclusion", "earth_exclusion", "max_rate")
    )
    plant["gyro_walk"] = sensors.gyro is not None and values.matter("sensors.gyro.rate_random_walk")
    plant["rod_coupling"] = sensors.magnetometer is not None and values.matter("sensors.magnetometer.rod_coupling")
    plant["sun_head_count"] = len(sensors.sun.normals) if sensors.sun else 0
    plant["sunlight"] = (
        plant["solar_pressure"]
        or sensors.sun is not None
        or (tracker is not None and tracker.sun_exclusion is not None)
    )
