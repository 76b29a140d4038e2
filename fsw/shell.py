"""The flight code for your own loop."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from c_core.binding import lib
from fsw.cores import Flight, make_core, telecommand, user_modes
from fsw.names import TARGETS, device_number
from fsw.packets import (
    Commands,
    Event,
    Reply,
    SensorPacket,
    Telemetry,
    commands_of,
    event_of,
    reply_of,
    sensor_record,
    telemetry_of,
)
from fsw.table import GainTable, TableError, TableSource, table_bytes


class FlightSoftware:
    """Flies a gain table with the C core (`flight="c"`) or its NumPy twin (`"python"`, double precision only).

    Call `step` once every `table.period`. `events` lists all that has happened; clear it as you like.
    `law` is your own class or function for the modes of the law `user`; the twin then flies.
    """

    def __init__(self, table: TableSource, flight: Flight = "c", *, law: Callable[..., Any] | None = None) -> None:
        if law is not None and not callable(law):
            raise ValueError("law must be a Python class or function. For a law in C, build the exported bundle.")
        self.table, self._law = GainTable(table), law
        self._check_code(self.table)
        self.events: list[Event] = []
        self._core = make_core(flight, self.table.precision, law)
        self._staged = self.table
        self._events_seen = 0
        reply = reply_of(self._core.stage(bytes(self.table)) or self._core.activate())
        if not reply:
            raise TableError(reply.code)

    def step(self, sensors: SensorPacket) -> Commands:
        commands = self._core.step(sensor_record(sensors, self.table))
        self._collect_events()
        return commands_of(commands, self.table)

    @property
    def telemetry(self) -> Telemetry:
        return telemetry_of(self._core.status(), self.table.modes)

    def stage(self, table: TableSource) -> Reply:
        """Validates a table and holds it ready. The active one stays in force, whatever the answer.

        Raises `ValueError` for a table with a mode of the law `user`, unless `law` was given.
        """
        data = table_bytes(table)
        with suppress(TableError):
            self._check_code(GainTable(data))
        answer = self._core.stage(data)
        if answer == 0:
            self._staged = GainTable(data)
        return self._reply(answer)

    def activate(self) -> Reply:
        """Switches to the staged table, in the mode of the same name. The estimate carries over."""
        answer = self._core.activate()
        if answer == 0:
            self.table = self._staged
        return self._reply(answer)

    def upload(self, table: TableSource) -> Reply:
        """Stages, then activates."""
        return self.stage(table) and self.activate()

    def set_mode(self, name: str) -> Reply:
        modes = self.table.modes
        return self._obey(telecommand(lib.SK_ORDER_SET_MODE, modes.index(name) if name in modes else -1))

    def set_target(self, target: str, attitude: ArrayLike = (1.0, 0.0, 0.0, 0.0)) -> Reply:
        """Holds until the next change of mode. `attitude` is the body's offset from the target frame."""
        if np.shape(attitude) != (4,):
            raise ValueError("attitude needs the four numbers of a quaternion, scalar first.")
        return self._obey(telecommand(lib.SK_ORDER_SET_TARGET, TARGETS.get(target, -1), attitude))

    def enable(self, device: str) -> Reply:
        """Switches on a device such as "gyro" or "wheels.2", and clears its fault."""
        return self._obey(telecommand(lib.SK_ORDER_ENABLE, device_number(device)))

    def disable(self, device: str) -> Reply:
        return self._obey(telecommand(lib.SK_ORDER_DISABLE, device_number(device)))

    def _check_code(self, table: GainTable) -> None:
        if self._law is None and (modes := user_modes(table)):
            raise ValueError(f"The mode {modes[0]!r} flies your own law. Give its class or function as law=.")

    def _obey(self, record: np.ndarray) -> Reply:
        return self._reply(self._core.obey(record))

    def _reply(self, answer: int) -> Reply:
        self._collect_events()
        return reply_of(answer)

    def _collect_events(self) -> None:
        status = self._core.status()
        count = int(status["event_count"])
        for number in range(max(self._events_seen, count - lib.SK_EVENT_RING), count):
            self.events.append(event_of(status["events"][number % lib.SK_EVENT_RING], self.table.modes))
        self._events_seen = count
