"""The flight code behind one interface of packets, whatever runs it."""

from collections.abc import Callable
from functools import cache
from typing import Any, Literal, Protocol

import numpy as np

from c_core.binding import Precision, module, new_record, pointer, record_type
from fsw.table import GainTable

Flight = Literal["c", "python"]


class Core(Protocol):
    """Packets are records of the C structs in double precision. Answers are sk_refusal numbers."""

    def stage(self, table: bytes) -> int: ...

    def activate(self) -> int: ...

    def obey(self, telecommand: np.ndarray) -> int: ...

    def step(self, sensors: np.ndarray) -> np.ndarray:
        """Takes an sk_sensors and returns an sk_commands."""
        ...

    def status(self) -> np.ndarray: ...


class CompiledCore:
    """`own_step` is the address of the user's own sk_user_step."""

    def __init__(self, precision: Precision = "double", own_step: int = 0) -> None:
        self._precision = precision
        self._lib = module(precision).lib
        self._own_step = module(precision).ffi.cast("void *", own_step)
        self._store = new_record("sk_store", precision)
        self.state = new_record("sk_state", precision)
        self._store_at = pointer(self._store, "sk_store", precision)
        self._state_at = pointer(self.state, "sk_state", precision)
        self._lib.sk_flight_reset(self._state_at)

    def stage(self, table: bytes) -> int:
        return self._lib.sk_store_stage(self._store_at, self._state_at, table, len(table))

    def activate(self) -> int:
        return self._lib.sk_store_activate(self._store_at, self._state_at)

    def obey(self, telecommand: np.ndarray) -> int:
        own = converted(telecommand, "sk_telecommand", self._precision)
        return self._lib.sk_flight_obey(self._table(), self._state_at, pointer(own, "sk_telecommand", self._precision))

    def step(self, sensors: np.ndarray) -> np.ndarray:
        own, commands = converted(sensors, "sk_sensors", self._precision), new_record("sk_commands", self._precision)
        self._lib.sk_use_own_law(self._own_step)
        self._lib.sk_flight_step(
            self._table(),
            self._state_at,
            pointer(own, "sk_sensors", self._precision),
            pointer(commands, "sk_commands", self._precision),
        )
        return converted(commands, "sk_commands", "double")

    def status(self) -> np.ndarray:
        return converted(self.state["status"], "sk_status", "double")

    def _table(self) -> object:
        return self._store_at.slots + self._store_at.active


def converted(record: np.ndarray, name: str, precision: Precision) -> np.ndarray:
    """A copy of one packet in that precision. By bytes, since NumPy is slow to cast a record."""
    wanted, data = record_type(name, precision), record.tobytes()
    if len(data) != wanted.itemsize:
        head, count = _reals_in(name)
        own, other = ("f8", "f4") if precision == "single" else ("f4", "f8")
        with np.errstate(over="ignore", invalid="ignore"):
            data = data[:head] + np.frombuffer(data, own, count, head).astype(other).tobytes()
    return np.ndarray((), wanted, bytearray(data.ljust(wanted.itemsize, b"\0")))


@cache
def _reals_in(name: str) -> tuple[int, int]:
    """A packet is integers, then reals: their offset and their count."""
    wide, narrow = record_type(name, "double"), record_type(name, "single")
    head = next(field[1] for key, field in (wide.fields or {}).items() if field[0] != narrow[key])
    return head, (wide.itemsize - head) // 8


def make_core(flight: Flight, precision: Precision, law: Callable[..., Any] | None = None) -> Core:
    """A `law` in Python rides in the twin, whatever `flight` says."""
    if flight == "c" and law is None:
        return CompiledCore(precision)
    if flight not in ("c", "python"):
        raise ValueError(f'flight is {flight!r}; it must be "c" or "python".')
    from fsw.reference.core import ReferenceCore

    return ReferenceCore(law)


def user_modes(table: GainTable) -> list[str]:
    """Those that a core can fly only with the user's own code."""
    return [mode for mode in table.modes if table.law(mode) == "user"]


def telecommand(order: int, subject: int, offset: object = (1.0, 0.0, 0.0, 0.0)) -> np.ndarray:
    record = new_record("sk_telecommand")
    record["order"], record["subject"], record["offset"] = order, subject, offset
    return record
