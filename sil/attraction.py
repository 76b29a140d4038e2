"""The region of attraction of a scenario's first mode, on the C core."""

import numpy as np
from numpy.typing import ArrayLike

from c_core.binding import Precision
from fsw.table import TableSource
from ground import rotations
from ground.analysis.attraction import Attraction, sweep_attraction
from ground.environment.history import history
from ground.environment.targets import target_frames
from ground.own_law import LawSource
from ground.problems import InputError
from ground.synthesis import Design
from sil.gains import design_to_fly
from sil.scenarios.loading import ScenarioSource, load
from sil.scenarios.scenario import Scenario
from sil.simulation.batch import Simulation
from sil.simulation.metrics import metrics_of

_BATCH = 256
_SETTLED_BY = 0.9  # of the duration; a spinning body may pass the target just as the run ends


def region_of_attraction(
    scenario: ScenarioSource,
    *,
    axes: ArrayLike | None = None,
    angles: ArrayLike | None = None,
    rates: ArrayLike | None = None,
    tolerance: float | str = "1 deg",
    seed: int = 0,
    table: TableSource | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
) -> Attraction:
    """Flies the scenario from each angle [rad] and each rate [rad/s] about each axis, relative to the first target.

    A start has converged if the pointing error stays within `tolerance` through the last tenth of the duration.
    Noise, limits and `[truth]` apply; dispersions do not.
    """
    scenario = load(scenario)
    if not scenario.modes:
        raise InputError(scenario.problem("modes", "is missing, so there is no target to converge to. Add a mode."))
    design = design_to_fly(scenario, table, precision, law)
    angle = tolerance if isinstance(tolerance, str) else f"{tolerance} rad"
    scenario = scenario.changed({"initial.frame": "inertial", "settling_angle": angle})
    wanted, frame_rate = _first_target(scenario)

    def simulate(errors: np.ndarray, rate_errors: np.ndarray) -> dict[str, np.ndarray]:
        attitudes = rotations.multiply(wanted, errors)
        body_rates = rate_errors + rotations.rotate(rotations.conjugate(attitudes), frame_rate)
        simulation = _FromStarts(scenario, design, seed, attitudes, body_rates)
        size = 1 if simulation.interpreted else _BATCH
        batches = np.split(np.arange(len(errors)), range(size, len(errors), size))
        runs = np.concatenate([simulation.fly(batch).whole().runs for batch in batches])
        metrics = metrics_of(scenario, runs)
        settled = metrics["settling_time"] <= _SETTLED_BY * scenario.last_step * scenario.plant_step
        return {**metrics, "converged": settled & (runs["flying"] != 0)}

    return sweep_attraction(simulate, axes, angles, rates)


def _first_target(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The wanted attitude at time zero, and its rate in inertial axes."""
    mode = list(scenario.modes.values())[scenario.mode_index(scenario.flight.initial_mode or "") or 0]
    if mode.target == "inertial":
        return mode.attitude.quaternion(), np.zeros(3)
    frame = target_frames(mode.target, history(scenario.simulated, np.arange(2) * scenario.plant_step))
    return rotations.multiply(frame.attitude.reshape(-1, 4)[0], mode.attitude.quaternion()), frame.rate.reshape(-1, 3)[
        0
    ]


class _FromStarts(Simulation):
    def __init__(self, scenario: Scenario, design: Design, seed: int, attitudes: np.ndarray, rates: np.ndarray) -> None:
        self._chosen = {"initial.attitude": attitudes, "initial.rate": rates}
        super().__init__(scenario, design.table, seed, dispersed=False, law=design.law)

    def draw(self, runs: np.ndarray) -> dict[str, np.ndarray]:
        return {path: values[runs] for path, values in self._chosen.items()}
