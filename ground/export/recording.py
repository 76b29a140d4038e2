"""Short flights from a reset in which a mode's law is at work, for the self-test."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from c_core.binding import lib
from fsw import GainTable
from fsw.cores import Core, telecommand
from fsw.layout import encode

STEP_PACKETS = ("sk_sensors", "sk_commands", "sk_demand")
# A recording should have this many steps in which the law demands something,
_ACTIVE_STEPS = 12
# and the law should start within this many,
_WARM_UP_STEPS = 48
# unless the estimator never starts so quickly, as on a magnetometer alone.
_MOST_STEPS = 4000
# Long enough for an eclipse to end at 10 Hz.
_MOST_SEARCHED = 30_000

# Sensor packets in the order of flight, by mode. Under None is the start of the mission, with the table in charge.
Packets = Mapping[str | None, Sequence[np.ndarray]]


class ModeRefused(Exception):
    """The vehicle's actuators cannot fly the mode."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Each step is the `STEP_PACKETS`, in double precision."""

    mode: str | None
    steps: list[tuple[np.ndarray, ...]]

    @property
    def active_steps(self) -> int:
        return sum(_is_active(demand) for *_, demand in self.steps)


class Search:
    """Watches a run in one mode for a stretch of packets that is enough to set the law to work from a reset."""

    def __init__(self, new_core: Callable[[], Core], table: GainTable, mode: str | None) -> None:
        self._restart = lambda: started_in(new_core(), table, mode)
        self._mode, self._core, self._seen = mode, self._restart(), 0
        self._opening, self._stretch = _Stretch(), _Stretch()

    @property
    def packets(self) -> list[np.ndarray]:
        return max(self._stretch, self._opening, key=lambda stretch: stretch.active_steps).packets

    def add(self, sensors: np.ndarray, demand: np.ndarray) -> bool:
        """Takes the run's next packet with the law's demand in the run. Returns whether the search is over."""
        self._seen += 1
        if not self._opening.complete:
            self._opening.add(sensors, self._mode is None or _is_active(demand))
        if self._mode is None:
            return self._opening.complete
        if not self._stretch.active_steps and len(self._stretch.packets) >= _WARM_UP_STEPS:
            self._core, self._stretch = self._restart(), _Stretch()
        self._core.step(sensors)
        self._stretch.add(sensors, _is_active(self._core.status()["demand"]))
        return self._stretch.complete or self._seen >= _MOST_SEARCHED


def started_in(core: Core, table: GainTable, mode: str | None) -> Core:
    """Readies a new core as sk_self_test does: in that mode, and with no way out of it."""
    record = np.frombuffer(bytearray(table.record.reshape(1).view(np.uint8)), table.record.dtype).reshape(())
    if mode is not None:
        record["flight"]["transition_count"], record["flight"]["safe_mode"] = 0, lib.SK_NONE
    core.stage(encode(record, table.precision))
    core.activate()
    if mode is not None and core.obey(telecommand(lib.SK_ORDER_SET_MODE, table.modes.index(mode))) != 0:
        raise ModeRefused
    return core


def replay(table: GainTable, mode: str | None, packets: Sequence[np.ndarray], core: Core) -> Recording:
    started_in(core, table, mode)
    return Recording(mode, [(sensors, core.step(sensors), core.status()["demand"]) for sensors in packets])


def shortest(table: GainTable, mode: str, packets: Sequence[np.ndarray], new_core: Callable[[], Core]) -> Recording:
    """Drops those of the first packets that the estimator can do without."""
    whole, length = replay(table, mode, packets, new_core()), _ACTIVE_STEPS
    while length < len(packets):
        if (tail := replay(table, mode, packets[-length:], new_core())).active_steps >= whole.active_steps:
            return tail
        length += length // 3
    return whole


class _Stretch:
    def __init__(self) -> None:
        self.packets: list[np.ndarray] = []
        self.active_steps = 0

    @property
    def complete(self) -> bool:
        return self.active_steps >= _ACTIVE_STEPS or len(self.packets) >= _MOST_STEPS

    def add(self, sensors: np.ndarray, active: bool) -> None:
        self.packets.append(sensors)
        self.active_steps += active


def _is_active(demand: np.ndarray) -> bool:
    return bool(np.frombuffer(demand.tobytes()).any())
