"""A batch of runs, from its draws to its results."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from c_core.binding import ffi, lib, pointer, record_type
from fsw import GainTable
from fsw.cores import user_modes
from ground import rotations
from ground.model.paths import Values
from ground.model.units import ORBIT_PERIOD
from ground.own_law import OwnLaw
from ground.problems import InputError
from sil.requirements import new_ledger, prepare_evidence, set_criteria
from sil.scenarios.dispersions import sampler_for
from sil.scenarios.scenario import Scenario
from sil.simulation.grid import Grid, SharedNodes
from sil.simulation.orders import laws_of, orders_by_step, uploaded_tables
from sil.simulation.pilots import CompiledPilot, CorePilot, Pilot
from sil.simulation.sensors import fill_sensors
from sil.simulation.settings import loop_setup, targets_of
from sil.simulation.telemetry import Recorder
from sil.simulation.vehicle import fill_vehicle
from sil.streams import Streams

WIDTHS = tuple(width for width in (1, 2, 4, 8) if width <= lib.sk_widest_lanes())
# A stretch is short enough for its nodes and rows to stay small, and for Ctrl-C to be felt.
_STRETCH_STEPS = 32768
_PYTHON_STRETCH_STEPS = 512
_STRETCH_NODES = 1024


@dataclass(frozen=True, eq=False)
class Flown:
    """`draws` are by dotted path, and `runs` the loop's sk_runs records; both have one entry a run.

    `ledger` is the requirements' working memory. `error` is what stopped the pilot before the end, if anything did.
    """

    draws: dict[str, np.ndarray]
    runs: np.ndarray
    ledger: np.ndarray
    recorder: Recorder | None
    error: BaseException | None

    @property
    def diverged(self) -> np.ndarray:
        return self.runs["flying"] == 0

    def whole(self) -> "Flown":
        """Raises what stopped the pilot, if anything did."""
        if self.error is not None:
            raise self.error
        return self


class Simulation:
    """A scenario with its table and seed, ready to fly any runs. Threads may share one.

    `law` is the user's own. If it is in Python, the runs are flown one at a time.
    """

    def __init__(
        self, scenario: Scenario, table: GainTable, seed: int, *, dispersed: bool, law: OwnLaw | None = None
    ) -> None:
        self.scenario, self.table, self.seed, self._law = scenario, table, seed, law
        self.interpreted = law is not None and not law.compiled
        _check_law(scenario, table, law)
        token = ORBIT_PERIOD.set(scenario.orbit_period)
        self._samplers = {
            path: sampler_for(scenario.simulated, path, how) for path, how in scenario.dispersions.items() if dispersed
        }
        ORBIT_PERIOD.reset(token)
        self._orders = orders_by_step(scenario)
        self._targets = targets_of([table, *uploaded_tables(self._orders)])
        if missing := sorted(set(self._targets) - scenario.used_targets):
            raise InputError(
                scenario.problem(
                    "flight.targets",
                    f"a gain table can follow {missing[0]}, which this scenario does not describe. List it here.",
                )
            )
        self.setup = loop_setup(scenario, Values(scenario.simulated, self.draw(np.zeros(1, int))), self._targets)
        set_criteria(self.setup, scenario)
        self._shared_nodes: SharedNodes = {}

    def draw(self, runs: np.ndarray) -> dict[str, np.ndarray]:
        streams = Streams(self.seed, runs)
        return {path: sampler(streams) for path, sampler in self._samplers.items()}

    def fly(
        self,
        runs: np.ndarray,
        *,
        width: int | None = None,
        pilot: Pilot | None = None,
        log: bool = False,
        cancel: threading.Event | None = None,
    ) -> Flown:
        """Flies the runs with those numbers; every `width` gives the same bits. `log` records the first run."""
        width = width or min([width for width in WIDTHS if width >= len(runs)] or WIDTHS[-1:])
        if width not in WIDTHS:
            raise InputError(
                f"This processor has no lanes of width {width}. Choose from {', '.join(map(str, WIDTHS))}."
            )
        draws = self.draw(runs)
        values = Values(self.scenario.simulated, draws)
        lanes = _into_lanes(self._starts(runs, values), width)
        pilot = pilot or self._pilot(len(lanes) * width, width)
        grid = Grid(self.scenario.simulated, values, self.setup, self._targets, self._shared_nodes)
        recorder = Recorder(self.scenario, self.setup, self.table) if log else None
        ports = np.zeros(len(lanes) * width, record_type("sk_port"))
        ledger = new_ledger(self.setup, len(lanes), width)
        stretch = ffi.new("sk_stretch *", {"ledger": pointer(ledger)})
        stretch.run_count, stretch.runs, stretch.ports = len(runs), pointer(lanes), pointer(ports, "sk_port")
        stretch.states, stretch.state_size, stretch.stop = (
            pointer(pilot.states, "char"),
            pilot.states.itemsize,
            pointer(pilot.stop, "int32_t"),
        )
        for first, end in self._stretches():
            if pilot.stop or (cancel and cancel.is_set()) or not _flying_of(lanes).any():
                break
            orders = self._orders.get(first, [])
            for order in orders:
                pilot.upload(order) if isinstance(order, bytes) else pilot.obey(order)
            nodes = grid.nodes(first, end)
            stretch.first_step, stretch.end_step, stretch.pilot, stretch.table = first, end, pilot.step, pilot.table
            stretch.nodes, stretch.nodes_per_run = pointer(nodes, "sk_node"), nodes.shape[1] if len(nodes) > 1 else 0
            stretch.log = recorder.begin(end - first) if recorder else ffi.NULL
            lib.sk_advance(width, pointer(self.setup, "sk_setup"), stretch)
            if recorder:
                recorder.end(uploaded_tables({first: orders}))
        return Flown(draws, _out_of_lanes(lanes)[: len(runs)], ledger, recorder, pilot.error)

    def _pilot(self, lanes: int, width: int) -> Pilot:
        law, precision = self._law, self.table.precision
        if law and not law.compiled:
            return CorePilot(law.new_core(precision), self.table)
        return CompiledPilot(self.table, lanes, width, law.step_address(precision) if law else 0)

    def _starts(self, runs: np.ndarray, values: Values) -> np.ndarray:
        truth, starts = self.scenario.simulated, np.zeros(len(runs), record_type("sk_runs"))
        fill_vehicle(starts["vehicle"], truth, values)
        fill_sensors(starts["vehicle"]["sensors"], truth, values, Streams(self.seed, runs))
        starts["flying"] = ~np.uint64(0)
        starts["offset"] = starts["estimate_error"] = rotations.IDENTITY
        starts["metrics"]["settling_angle"] = truth.settling_angle or -1
        starts["metrics"]["entry_time"] = -1
        prepare_evidence(starts["evidence"], self.scenario)
        return starts

    def _stretches(self) -> Iterator[tuple[int, int]]:
        most = _PYTHON_STRETCH_STEPS if self.interpreted else _STRETCH_STEPS
        end, longest = self.scenario.last_step + 1, min(most, _STRETCH_NODES * int(self.setup["grid_steps"]))
        for first, stop in pairwise(sorted({0, end, *(step for step in self._orders if step < end)})):
            yield from pairwise([*range(first, stop, longest), stop])


def _check_law(scenario: Scenario, table: GainTable, law: OwnLaw | None) -> None:
    needed = "user" in laws_of(scenario, table)
    if law and not needed:
        raise law.refusal(f'would not fly: no mode of {scenario.name} has law = {{ type = "user" }}. Give one that.')
    if law:
        law.new_core(table.precision)
    elif needed:
        key = next((f"modes.{mode}.law" for mode in user_modes(table)), "commands")
        message = "flies your own law, and a scenario never runs code by itself. Name it with --law FILE, or law=."
        raise InputError(scenario.problem(key, message))


def _into_lanes(records: np.ndarray, width: int) -> np.ndarray:
    """(groups, words, width), aligned for vector loads. Spare lanes copy the last run."""
    words = records.view(np.uint64).reshape(len(records), -1)
    words = np.pad(words, ((0, -len(words) % width), (0, 0)), mode="edge")
    memory = np.empty(words.size + 8, np.uint64)
    start = -memory.ctypes.data % 64 // 8
    lanes = memory[start : start + words.size].reshape(-1, words.shape[1], width)
    lanes[...] = words.reshape(-1, width, words.shape[1]).swapaxes(1, 2)
    return lanes


def _out_of_lanes(lanes: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(lanes.swapaxes(1, 2)).reshape(-1).view(record_type("sk_runs"))


def _flying_of(lanes: np.ndarray) -> np.ndarray:
    return lanes[:, ffi.offsetof("sk_runs", "flying") // 8]
