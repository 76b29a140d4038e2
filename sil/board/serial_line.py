"""A serial port as a `Line`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from sil.board.link import BoardError

if TYPE_CHECKING:
    import serial

_BITS_PER_BYTE = 10
# [s] USB adapters hold bytes back for up to 16 ms each way.
_LATENCY = 0.1


@contextmanager
def serial_line(device: str, baud: int, timeout: float) -> Iterator["SerialLine"]:
    try:
        import serial
    except ImportError:
        raise BoardError("--port needs pyserial. Install it with: pip install pyserial") from None
    try:
        port = serial.Serial(device, baud, write_timeout=timeout, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else str(error)
        raise BoardError(
            f"{device}: cannot be opened as a serial port at {baud} baud: {cause}. Check its name and permissions, "
            "and that no other program holds it."
        ) from None
    with port:
        yield SerialLine(device, port)


class SerialLine:
    def __init__(self, name: str, port: "serial.Serial") -> None:
        self.name, self._port = name, port

    def read(self, wait: float) -> bytes:
        with self._reporting():
            # Each change sets the whole port up again.
            if self._port.timeout != wait:
                self._port.timeout = wait
            return self._port.read(self._port.in_waiting or 1)

    def write(self, data: bytes) -> None:
        with self._reporting():
            self._port.write(data)

    def patience(self, sent: int) -> float:
        return _LATENCY + sent * _BITS_PER_BYTE / self._port.baudrate

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BoardError(f"{self.name}: the line failed: {error}. Check the cable and the board.") from None
