"""The host's side of the link in c_core/target/board/link.h: requests and replies over a line that may lose bytes."""

import binascii
import struct
import time
from typing import Protocol

from ground.export.headers import declarations
from ground.problems import InputError

CONSTANTS = declarations("target/board/link.h")[""].values
_APID, _COUNTS = CONSTANTS["SK_LINK_APID"], CONSTANTS["SK_LINK_COUNTS"]
_HEADER = struct.Struct(">HHH")
_CRC = struct.Struct(">H")
_CRC_START, _TELECOMMAND, _UNSEGMENTED = 0xFFFF, 0x1000, 0xC000
_END, _ESCAPE, _ESCAPED_END, _ESCAPED_ESCAPE = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_LONGEST_FRAME = 1 << 16


class BoardError(InputError):
    """A board that cannot be reached, or does not answer as it should."""


class Line(Protocol):
    """Bytes both ways. Either call raises `BoardError` once the line has closed."""

    name: str

    def read(self, wait: float) -> bytes:
        """What has arrived, after waiting up to that many seconds for the first byte."""
        ...

    def write(self, data: bytes) -> None: ...

    def patience(self, sent: int) -> float:
        """Seconds of silence after which a request of that many bytes is probably lost."""
        ...


def request_frame(count: int, data: bytes) -> bytes:
    packet = _HEADER.pack(_TELECOMMAND | _APID, _UNSEGMENTED | count, len(data) + _CRC.size - 1) + data
    packet += _CRC.pack(binascii.crc_hqx(packet, _CRC_START))
    return _END + packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


def reply_in(frame: bytes) -> tuple[int, bytes] | None:
    """The sequence count and the data, or None unless the bytes between two ends are a sound reply."""
    packet = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    if len(packet) <= _HEADER.size + _CRC.size or binascii.crc_hqx(packet, _CRC_START):
        return None
    identity, sequence, length = _HEADER.unpack_from(packet)
    if identity != _APID or sequence < _UNSEGMENTED or length != len(packet) - _HEADER.size - 1:
        return None
    return sequence % _COUNTS, packet[_HEADER.size : -_CRC.size]


class Link:
    """Sends a request again until its reply comes, or `timeout` seconds have passed. `retries` counts the repeats."""

    def __init__(self, line: Line, timeout: float) -> None:
        self.line, self.retries = line, 0
        self._timeout, self._count, self._unfinished = timeout, -1, b""
        self._failure: BoardError | None = None

    def ask(self, request: bytes) -> bytes:
        """After one failure, every request fails at once."""
        if self._failure is None:
            try:
                return self._exchange(request)
            except BoardError as error:
                self._failure = error
        raise self._failure

    def _exchange(self, request: bytes) -> bytes:
        self._count = (self._count + 1) % _COUNTS
        frame = request_frame(self._count, request)
        deadline, heard = time.monotonic() + self._timeout, False
        patience = wait = self.line.patience(len(frame))
        self.line.write(frame)
        while (left := deadline - time.monotonic()) > 0:
            received = self.line.read(min(wait, left))
            heard = heard or bool(received)
            *frames, self._unfinished = (self._unfinished[-_LONGEST_FRAME:] + received).split(_END)
            for reply in map(reply_in, frames):
                if reply is not None and reply[0] == self._count:
                    return reply[1]
            # Only into silence: a board that is sending may not be listening.
            if not received and wait < left:
                self.line.write(frame)
                self.retries += 1
                wait = min(2 * wait, max(patience, self._timeout / 16))
        cause = "sent bytes but no sound reply" if heard else "was silent"
        raise BoardError(
            f"{self.line.name}: timed out: the board {cause} for {self._timeout:g} s. Check that it runs the "
            "bundle's firmware, and the line and its --baud; or allow more with --timeout."
        )
