"""A board as a `fsw.cores.Core`, by the requests of c_core/target/board/server.h."""

import struct

import numpy as np

from c_core.binding import Precision, new_record, record_type
from fsw.cores import converted
from fsw.layout import REAL_TYPES
from ground.export.headers import declarations
from sil.board.link import CONSTANTS, BoardError, Link

_SERVER = declarations("target/board/server.h")
REQUESTS = {
    name.removeprefix("SK_REQUEST_").lower(): bytes([value]) for name, value in _SERVER["sk_request"].values.items()
}
_REPLIES = _SERVER["sk_reply"].values
_FACTS = [name.removeprefix("SK_FACT_").lower() for name in _SERVER["sk_fact"].values][:-1]
_NUMBER = struct.Struct("<I")
_UPLOAD_PART = CONSTANTS["SK_LINK_MOST_IN"] - 1 - _NUMBER.size


class BoardCore:
    """Resets the flight code on the board. `cycles` has the processor's clock cycles for each step so far."""

    def __init__(self, link: Link, precision: Precision) -> None:
        self._link, self._precision = link, precision
        self._status = new_record("sk_status")
        self._step_reply = np.dtype(
            [("cycles", "<u4"), *((name, record_type(f"sk_{name}", precision)) for name in ("commands", "status"))]
        )
        self.cycles: list[int] = []
        self.source_hash, self._facts = self._start()

    def stage(self, table: bytes) -> int:
        # No valid table is longer, so the flight code refuses the part that fits as it would the whole.
        table = table[: self._facts["upload_size"]]
        for offset in range(0, len(table), _UPLOAD_PART):
            self._ask("upload", _NUMBER.pack(offset) + table[offset : offset + _UPLOAD_PART], 0)
        return self._answer("stage", _NUMBER.pack(len(table)))

    def activate(self) -> int:
        return self._answer("activate", b"")

    def obey(self, telecommand: np.ndarray) -> int:
        return self._answer("obey", converted(telecommand, "sk_telecommand", self._precision).tobytes())

    def step(self, sensors: np.ndarray) -> np.ndarray:
        data = self._ask("step", converted(sensors, "sk_sensors", self._precision).tobytes(), self._step_reply.itemsize)
        reply = np.frombuffer(data, self._step_reply).reshape(())
        self.cycles.append(int(reply["cycles"]))
        self._status = converted(reply["status"], "sk_status", "double")
        return converted(reply["commands"], "sk_commands", "double")

    def status(self) -> np.ndarray:
        """As of the last step."""
        return self._status

    def memory(self) -> dict[str, int | None]:
        """In bytes, or None for what the board cannot tell. The RAM is what is used beside the table buffers."""
        flash, ram, stack = struct.unpack("<3I", self._ask("memory", b"", 3 * _NUMBER.size))
        buffers = self._facts["buffers_size"]
        return {
            "flash": flash or None,
            "ram": ram - buffers if ram else None,
            "table_buffers": buffers,
            "stack": stack or None,
        }

    def _start(self) -> tuple[str, dict[str, int]]:
        data, size = self._ask("start", b""), len(_FACTS) * _NUMBER.size
        facts = dict(zip(_FACTS, np.frombuffer(data[:size].ljust(size, b"\0"), "<u4").tolist(), strict=True))
        place, wanted = self._link.line.name, self._precision
        own = next((name for name, real in REAL_TYPES.items() if real.itemsize == facts["real_size"]), wanted)
        sizes = {f"{name}_size": record_type(f"sk_{name}", own).itemsize for name in ("sensors", "commands", "status")}
        if not {"version": _SERVER[""].values["SK_LINK_VERSION"], **sizes}.items() <= facts.items():
            raise BoardError(
                f"{place}: the board's packets are not this version's, or it is not little-endian. Build its firmware "
                "from a new `slewkit export`."
            )
        if own != wanted:
            raise BoardError(
                f"{place}: the board's flight code is in {own} precision, not {wanted}. Use --precision {own}, or "
                f"export the bundle with --precision {wanted}."
            )
        return data[size:].decode(errors="replace"), facts

    def _answer(self, request: str, data: bytes) -> int:
        return int(_NUMBER.unpack(self._ask(request, data, _NUMBER.size))[0])

    def _ask(self, request: str, data: bytes, length: int | None = None) -> bytes:
        reply = self._link.ask(REQUESTS[request] + data)
        if reply[0] == _REPLIES["SK_REPLY_DONE"] and length in (None, len(reply) - 1):
            return reply[1:]
        if reply[0] == _REPLIES["SK_REPLY_OUT_OF_SEQUENCE"]:
            cause = "has lost its place in the run, so it was reset. Check its power and its watchdog."
        else:
            cause = f"did not take the request to {request}. Build its firmware from a new `slewkit export`."
        raise BoardError(f"{self._link.line.name}: the board {cause}")
