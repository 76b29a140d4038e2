"""The metrics of each run, from the loop's running sums."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ground.own_law import OwnLaw
    from sil.scenarios.scenario import Scenario

_UNITS = {
    "pointing_error_rms": "rad",
    "pointing_error_max": "rad",
    "pointing_error_final": "rad",
    "rate_error_rms": "rad/s",
    "rate_max": "rad/s",
    "rate_final": "rad/s",
    "torque_rms": "N m",
    "torque_max": "N m",
    "dipole_rms": "A m^2",
    "dipole_max": "A m^2",
    "impulse_total": "N m s",
    "impulse_rss": "N m s",
    "firing_time": "s",
    "wheel_speed_max": "rad/s",
    "settling_time": "s",
    "faults_detected": "",
    "first_fault_time": "s",
}
_OF_COILS = {"coil_energy": "J"}
_OF_FILTER = {"knowledge_error_rms": "rad", "knowledge_error_max": "rad"}
_OF_OWN_LAW = {"demands_not_finite": ""}
# Every metric that any scenario can have, but for the modes' entry times.
METRIC_UNITS = _UNITS | _OF_COILS | _OF_FILTER | _OF_OWN_LAW
ENTRY = "entry_time_"


def metric_units(scenario: "Scenario", law: "OwnLaw | None" = None) -> dict[str, str]:
    """The metrics that this scenario's runs have, with their SI units.

    A given or uploaded table can fly `law` though no mode of the scenario names it.
    """
    rods = scenario.simulated.actuators.magnetorquers
    return {
        **_UNITS,
        **(_OF_COILS if rods and rods.resistance else {}),
        **(_OF_FILTER if scenario.flight.estimator == "mekf" else {}),
        **(_OF_OWN_LAW if law or any(mode.law.type == "user" for mode in scenario.modes.values()) else {}),
        **({ENTRY + name: "s" for name in scenario.modes} if len(scenario.modes) > 1 else {}),
    }


def metrics_of(scenario: "Scenario", runs: np.ndarray, law: "OwnLaw | None" = None) -> dict[str, np.ndarray]:
    """`runs` are sk_runs records. A diverged run's metrics end where it did.

    What never happened has the run's length as its time.
    """
    sums = np.where(runs["flying"] != 0, runs["metrics"], runs["at_divergence"])
    never = scenario.last_step * scenario.plant_step

    def rms(name: str, samples: str = "samples") -> np.ndarray:
        return np.sqrt(sums[f"{name}_squares"] / np.maximum(sums[samples], 1))

    values = {
        "pointing_error_rms": rms("pointing"),
        "pointing_error_max": sums["pointing_max"],
        "pointing_error_final": sums["pointing_final"],
        "knowledge_error_rms": np.where(sums["knowledge_samples"] > 0, rms("knowledge", "knowledge_samples"), np.pi),
        "knowledge_error_max": np.where(sums["knowledge_samples"] > 0, sums["knowledge_max"], np.pi),
        "impulse_rss": np.sqrt(sums["impulse_squares"]),
        "first_fault_time": np.where(sums["faults_detected"] > 0, sums["first_fault_time"], never),
        **{f"{name}_rms": rms(name) for name in ("rate_error", "torque", "dipole")},
        **{name: np.sqrt(sums[f"{name}_squared"]) for name in ("rate_max", "rate_final", "dipole_max")},
        **{
            ENTRY + name: np.where(time < 0, never, time)
            for name, time in zip(scenario.modes, sums["entry_time"].T, strict=False)
        },
    }
    names = metric_units(scenario, law)
    return {name: np.ascontiguousarray(values[name] if name in values else sums[name]) for name in names}
