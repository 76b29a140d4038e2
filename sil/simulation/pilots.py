"""What the C loop calls at each flight tick."""

from typing import Any, Protocol

import numpy as np

from c_core.binding import ffi, lib, module, pointer, record_type
from fsw import GainTable, TableError
from fsw.cores import Core, converted
from fsw.packets import reply_of


class Pilot(Protocol):
    """The loop calls `step` with `table` and one of `states`, each of which starts with a double-precision sk_status.

    Setting `stop` ends the flight; `error` then says why.
    """

    step: Any
    table: Any
    states: np.ndarray
    stop: np.ndarray
    error: BaseException | None

    def obey(self, telecommand: np.ndarray) -> None: ...

    def upload(self, table: bytes) -> None: ...


class CompiledPilot:
    """The flight C, at the table's precision, for that many lanes of that width. No Python runs between ticks.

    `own_step` is the address of the user's own sk_user_step. It holds for the thread that makes the pilot.
    """

    def __init__(self, table: GainTable, lanes: int, width: int, own_step: int = 0) -> None:
        self._active, self._precision = table, table.precision
        self._lib = module(table.precision).lib
        self._lib.sk_use_own_law(module(table.precision).ffi.cast("void *", own_step))
        self.step = ffi.cast("sk_pilot_step", self._lib.sk_pilot(width))
        self.table = pointer(table.record)
        self.states = np.zeros(lanes, record_type("sk_pilot_state", table.precision))
        self.stop = np.zeros((), np.int32)
        self.error: BaseException | None = None
        self._lib.sk_flight_reset(self._at(self.states["state"][0, ...], "sk_state"))
        self.states.view(np.uint8).reshape(lanes, -1)[1:] = self.states[:1].view(np.uint8)

    def obey(self, telecommand: np.ndarray) -> None:
        own = converted(telecommand, "sk_telecommand", self._precision)
        for state in self._flight_states():
            self._lib.sk_flight_obey(self._at(self._active.record, "sk_table"), state, self._at(own, "sk_telecommand"))

    def upload(self, table: bytes) -> None:
        store = np.zeros((), record_type("sk_store", self._precision))
        for state in self._flight_states():
            store["slots"][0], store["active"], store["flying"] = self._active.record, 0, True
            refusal = self._lib.sk_store_stage(self._at(store, "sk_store"), state, table, len(table))
            refusal = refusal or self._lib.sk_store_activate(self._at(store, "sk_store"), state)
        # The answer depends on the two tables alone, so it is the same for every run.
        if not refusal:
            self._active = GainTable(table)
            self.table = pointer(self._active.record)

    def _flight_states(self) -> list[Any]:
        return [self._at(self.states["state"][lane, ...], "sk_state") for lane in range(len(self.states))]

    def _at(self, record: np.ndarray, name: str) -> Any:
        return pointer(record, name, self._precision)


class CorePilot:
    """Any `Core`, such as the Python twin or a board, for one run. The loop calls back into Python at each tick."""

    def __init__(self, core: Core, table: GainTable) -> None:
        reply = reply_of(core.stage(bytes(table)) or core.activate())
        if not reply:
            raise TableError(reply.code)
        self.core = core
        self.step = lib.sk_python_pilot
        self.table = ffi.new_handle(self)
        self.states = np.zeros(1, record_type("sk_status"))
        self.stop = np.zeros((), np.int32)
        self.error: BaseException | None = None

    def obey(self, telecommand: np.ndarray) -> None:
        self.core.obey(telecommand)

    def upload(self, table: bytes) -> None:
        if self.core.stage(table) == 0:
            self.core.activate()


def _note_error(_kind: type[BaseException], error: BaseException, traceback: Any) -> None:
    """An exception cannot pass through the C, so it is kept for after the loop. This also catches Ctrl-C."""
    pilot = ffi.from_handle(traceback.tb_frame.f_locals["handle"])
    pilot.error, pilot.stop[...] = error, 1


@ffi.def_extern(onerror=_note_error)
def sk_python_pilot(handle: Any, _state: Any, sensors: Any, commands: Any, _port_size: int, runs: int) -> int:
    pilot = ffi.from_handle(handle)
    answer = pilot.core.step(np.frombuffer(ffi.buffer(sensors), record_type("sk_sensors")).reshape(()).copy())
    np.frombuffer(ffi.buffer(commands), record_type("sk_commands"))[0] = answer
    pilot.states[0] = pilot.core.status()
    return runs
