"""The outcome of a run with a board in the loop."""

from dataclasses import asdict, dataclass
from typing import Any

from sil.board.lockstep import Difference
from sil.run_result import RunResult


@dataclass(frozen=True)
class BoardReport:
    """Sizes are in bytes and cover the whole firmware, link included; None is what the board could not tell.

    `ram` leaves out `table_buffers` and `stack`. A step's cost is in `step_unit`: "instructions" in the emulator, and
    "cycles" on a port. `failure` says why the run ended early, if it did.
    """

    name: str
    steps: int
    first_difference: Difference | None
    same_sources: bool
    source_hash: str
    retries: int
    failure: str | None
    step_unit: str
    worst_step: int | None
    mean_step: float | None
    flash: int | None = None
    ram: int | None = None
    table_buffers: int | None = None
    stack: int | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PilResult(RunResult):
    """A `RunResult` flown by a board. Its `status` is "interrupted" if the board stopped answering.

    It has passed only if the board also had the host's sources and gave the host's bits.
    """

    board: BoardReport

    @property
    def passed(self) -> bool:
        return super().passed and self.board.same_sources and self.board.first_difference is None

    def summary(self) -> dict[str, Any]:
        return {**super().summary(), "board": asdict(self.board)}
