"""How a campaign's runs are cut into batches. No result depends on the cuts."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

# The widest vector, so that no batch but the last leaves a lane empty.
LANES = 8
# A kill loses about this much of each core's work, and Python's few milliseconds a batch do not show in it.
_BATCH_SECONDS = 1.0
# Until a batch has been timed. It is on the slow side, so that the first progress comes soon.
_GUESSED_STEP_SECONDS = 500e-9
# Beyond this many workers batches grow, so that the one process that stores them keeps up.
_MOST_BATCHES_A_SECOND = 32


@dataclass(frozen=True, eq=False)
class Batch:
    """The rows of consecutive runs, their share of the envelope, and the time that they took."""

    runs: range
    columns: dict[str, np.ndarray]
    envelope: bytes
    seconds: float


class Planner:
    """Hands out the runs that are not yet `finished`, in batches sized by the clock."""

    def __init__(self, runs: int, finished: Iterable[range], steps: int, most_runs: int) -> None:
        self._gaps: deque[range] = deque()
        first = 0
        for span in [*sorted(finished, key=lambda span: span.start), range(runs, runs)]:
            if span.start > first:
                self._gaps.append(range(first, span.start))
            first = span.stop
        self.total = self.left = sum(map(len, self._gaps))
        self._most_runs, self._run_seconds = most_runs, steps * _GUESSED_STEP_SECONDS

    def take(self, workers: int) -> range:
        timely = _BATCH_SECONDS * max(1, workers / _MOST_BATCHES_A_SECOND) / self._run_seconds
        # Batches shrink towards the end, so that the workers finish together.
        tapered = max(self.left / (2 * workers), timely / 8) if workers > 1 else timely
        size = min(timely, tapered, self.total / workers)
        gap = self._gaps.popleft()
        size = min(LANES * math.ceil(size / LANES), self._most_runs)
        if size < len(gap):
            self._gaps.appendleft(gap[size:])
        self.left -= len(gap[:size])
        return gap[:size]

    def learn_from(self, batch: Batch) -> None:
        self._run_seconds = max(batch.seconds, 1e-6) / max(len(batch.runs), LANES)
