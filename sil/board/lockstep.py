"""A board and the host's flight code, side by side on the same packets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fsw.cores import Core
from fsw.layout import NANOSECONDS
from fsw.packets import reply_of


@dataclass(frozen=True)
class Difference:
    """`step` counts flight steps from 0, and `time` is in seconds. `field` is like "commands.wheel_torque[2]"."""

    step: int
    time: float
    field: str
    host: float | str
    board: float | str


class Lockstep:
    """A `Core` that answers as the board does, and notes the first bit in which the host's answer differs."""

    def __init__(self, board: Core, host: Core) -> None:
        self._board, self._host = board, host
        self._time = 0.0
        self.steps = 0
        self.first_difference: Difference | None = None

    def stage(self, table: bytes) -> int:
        return self._answered("stage", self._host.stage(table), self._board.stage(table))

    def activate(self) -> int:
        return self._answered("activate", self._host.activate(), self._board.activate())

    def obey(self, telecommand: np.ndarray) -> int:
        return self._answered("telecommand", self._host.obey(telecommand), self._board.obey(telecommand))

    def step(self, sensors: np.ndarray) -> np.ndarray:
        commands = self._board.step(sensors)
        if self.first_difference is None:
            self._time = int(sensors["time"]) / NANOSECONDS
            self._compare("commands", self._host.step(sensors), commands)
            self._compare("status", self._host.status(), self._board.status())
        self.steps += 1
        return commands

    def status(self) -> np.ndarray:
        return self._board.status()

    def _answered(self, request: str, host: int, board: int) -> int:
        if host != board:
            self._note(f"answer to {request}", reply_of(host).code, reply_of(board).code)
        return board

    def _compare(self, name: str, host: np.ndarray, board: np.ndarray) -> None:
        if host.tobytes() != board.tobytes():
            for difference in _differences(name, host, board):
                self._note(*difference)

    def _note(self, field: str, host: float | str, board: float | str) -> None:
        self.first_difference = self.first_difference or Difference(self.steps, self._time, field, host, board)


def _differences(name: str, host: np.ndarray, board: np.ndarray) -> Iterator[tuple[str, float, float]]:
    if host.dtype.names:
        for field in host.dtype.names:
            yield from _differences(f"{name}.{field}", host[field], board[field])
        return
    for index in np.ndindex(host.shape):
        ours, theirs = host[index], board[index]
        # Processors disagree on the sign of a NaN. None reaches the commands.
        if ours.tobytes() != theirs.tobytes() and not (np.isnan(ours) and np.isnan(theirs)):
            yield name + "".join(f"[{place}]" for place in index), ours.item(), theirs.item()
