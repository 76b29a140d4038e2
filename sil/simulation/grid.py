"""The environment's nodes, computed a stretch at a time."""

import numpy as np

from c_core.binding import record_type
from fsw.names import TARGETS
from ground import rotations
from ground.environment.history import ASTRONOMICAL_UNIT, History, Propagator
from ground.environment.targets import target_frames
from ground.model.paths import Values
from sil.scenarios.scenario import Scenario

_GRID_KEYS = (
    "orbit.",
    "environment.mu",
    "environment.magnetic_field.",
    "environment.solar_flux",
    "environment.geomagnetic_index",
)
_MOST_SHARED_BYTES = 64 << 20

SharedNodes = dict[tuple[int, int], np.ndarray]


class Grid:
    """For one batch. Where no dispersion reaches the environment, batches reuse the first nodes in `shared`."""

    def __init__(
        self, truth: Scenario, values: Values, setup: np.ndarray, targets: list[str], shared: SharedNodes
    ) -> None:
        self._truth, self._values, self._plant, self._targets = truth, values, setup["plant"], targets
        self._grid_steps = int(setup["grid_steps"])
        self._spacing = self._grid_steps * truth.plant_step
        self._shared = None if values.varies(*_GRID_KEYS) else shared
        self._propagator: Propagator | None = None

    def nodes(self, first_step: int, end_step: int) -> np.ndarray:
        """(runs or 1, nodes): a cubic needs one node before each interval and two after its start."""
        first = first_step // self._grid_steps - 1
        key = first, (end_step - 1) // self._grid_steps + 3 - first
        if self._shared is None:
            return self._computed(*key)
        if key in self._shared:
            return self._shared[key]
        nodes = self._computed(*key)
        if sum(kept.nbytes for kept in list(self._shared.values())) < _MOST_SHARED_BYTES:
            self._shared[key] = nodes
        return nodes

    def _computed(self, first: int, count: int) -> np.ndarray:
        truth, plant = self._truth, self._plant
        if truth.orbit and self._propagator is None:
            self._propagator = Propagator(truth, self._values, self._spacing)
        states = self._propagator.states(first, count) if self._propagator else np.zeros((1, count, 6))
        along = History(truth, self._values, (first + np.arange(count)) * self._spacing, states)
        channels = {"position": along.position, "velocity": along.velocity}
        if plant["gravity_gradient"]:
            squared = rotations.dot(along.position, along.position)
            channels["gradient"] = along.position * np.sqrt(
                3 * along.per_run("environment.mu") / (squared * squared * np.sqrt(squared))
            )
        if plant["field"]:
            channels["field"] = along.field
        if plant["sunlight"]:
            channels["sun"] = along.sun / ASTRONOMICAL_UNIT
        if plant["drag"]:
            channels["density"] = along.density
        nodes = np.zeros((max(map(len, channels.values())), count), record_type("sk_node"))
        for name, channel in channels.items():
            nodes[name] = channel
        for target in self._targets:
            frames, place = target_frames(target, along), nodes["targets"][..., TARGETS[target]]
            place["attitude"] = (
                frames.attitude if target == "inertial" else rotations.without_sign_jumps(frames.attitude)
            )
            place["rate"] = frames.rate
        return nodes
