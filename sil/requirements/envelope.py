"""Percentiles of a campaign's signals over time, in memory that does not grow with the runs."""

import zlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from c_core.binding import lib
from sil.requirements.evidence import on_signals, time_bins
from sil.requirements.wording import subject_of

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario
    from sil.simulation.batch import Flown

# A level is a double's exponent and five bits more: 32 levels an octave, from 2^-44 to 2^20.
_SHIFT = 47
_LOWEST = (1023 - 44) << 5
_LEVELS = 64 << 5


@dataclass(frozen=True, eq=False)
class Band:
    """One signal over time. Each run gives its largest value within each bin; bin i is `edges[i : i + 2]`, in seconds.

    `runs` counts the runs that have a value in each bin: a run has none once it has diverged, or where its requirement
    does not apply. `best` and `worst` are exact, and NaN in a bin without runs. `limit` is the requirement's, if any.
    """

    label: str
    unit: str
    limit: float | None
    edges: np.ndarray
    runs: np.ndarray
    best: np.ndarray
    worst: np.ndarray
    _counts: np.ndarray = field(repr=False)

    def percentile(self, percent: float) -> np.ndarray:
        """For each bin, the value that so many percent of the runs keep. Never too low, and at most 3.2 % too high."""
        rank = np.maximum(np.ceil(self.runs * (percent / 100) - 1e-9), 1)
        level = np.sum(np.cumsum(self._counts, axis=1) < rank[:, None], axis=1)
        top = ((level + _LOWEST + 1).astype(np.int64) << _SHIFT).view(np.float64)
        return np.clip(np.where(level < _LEVELS - 1, top, np.inf), self.best, self.worst)


class Envelope:
    """Merges what `envelope_of` gives for each batch. Any order gives the same result. Not for several threads."""

    def __init__(self, scenario: "Scenario") -> None:
        self._scenario = scenario
        cells = (lib.SK_CHANNEL_CRITERIA + len(on_signals(scenario))) * time_bins(scenario)[0]
        self._counts = np.zeros(cells * _LEVELS, np.uint32)
        self._best, self._worst = np.full(cells, np.nan), np.full(cells, np.nan)

    def add(self, packed: bytes) -> None:
        """Adds a batch, or another envelope's `to_bytes()`. Damaged bytes raise ValueError and change nothing."""
        best, worst, keys, counts = _unpacked(packed, len(self._best))
        self._counts[keys] += counts
        self._best, self._worst = np.fmin(self._best, best), np.fmax(self._worst, worst)

    def to_bytes(self) -> bytes:
        keys = np.flatnonzero(self._counts)
        return _packed(self._best, self._worst, keys, self._counts[keys])

    def bands(self) -> dict[str, Band]:
        """`pointing_error`, `rate`, and by its `Verdict.column` each requirement that is not on a metric."""
        signals: dict[str, tuple[str, str, float | None]] = {
            "pointing_error": ("pointing error", "rad", None),
            "rate": ("rate", "rad/s", None),
            **{each.column: (subject_of(each), each.unit, each.si_limit) for each in on_signals(self._scenario)},
        }
        edges = np.minimum(_first_steps(self._scenario), self._scenario.last_step) * self._scenario.plant_step
        counts = self._counts.reshape(len(signals), -1, _LEVELS).copy()
        best, worst = self._best.reshape(len(signals), -1), self._worst.reshape(len(signals), -1)
        return {
            name: Band(*signal, edges, counts[row].sum(axis=1, dtype=np.int64), best[row], worst[row], counts[row])
            for row, (name, signal) in enumerate(signals.items())
        }


def peaks_of(scenario: "Scenario", flown: "Flown") -> np.ndarray:
    """(runs, bands, bins): each run's largest value in each bin, or NaN where it has none."""
    bins, channels = time_bins(scenario)[0], lib.SK_CHANNEL_CRITERIA + len(on_signals(scenario))
    lanes = flown.ledger[:, : bins * channels].reshape(len(flown.ledger), bins, channels, -1)
    peaks = lanes.transpose(0, 3, 2, 1).reshape(-1, channels, bins)[: len(flown.runs)]
    # The loop goes on with a diverged lane for as long as a neighbour flies.
    end = np.where(flown.diverged, np.round(flown.runs["diverged_at"] / scenario.plant_step), np.inf)
    peaks = np.where((peaks >= 0) & (_first_steps(scenario)[1:] <= end[:, None, None]), peaks, np.nan)
    peaks[:, lib.SK_CHANNEL_RATE_SQUARED] = np.sqrt(peaks[:, lib.SK_CHANNEL_RATE_SQUARED])
    return peaks


def envelope_of(scenario: "Scenario", flown: "Flown") -> bytes:
    """A batch's share of the envelope, to store or send, and to give to `Envelope.add`."""
    peaks = peaks_of(scenario, flown).reshape(len(flown.runs), -1)
    levels = np.clip((peaks.view(np.int64) >> _SHIFT) - _LOWEST, 0, _LEVELS - 1)
    keys = (levels + np.arange(peaks.shape[1]) * _LEVELS)[~np.isnan(peaks)].astype(np.uint32)
    return _packed(np.fmin.reduce(peaks), np.fmax.reduce(peaks), *np.unique(keys, return_counts=True))


def _first_steps(scenario: "Scenario") -> np.ndarray:
    """Of each bin, and then the step after the last."""
    count, scale = time_bins(scenario)
    return np.minimum(-(-(np.arange(count + 1) << lib.SK_BIN_SHIFT) // scale), scenario.last_step + 1)


def _packed(best: np.ndarray, worst: np.ndarray, keys: np.ndarray, counts: np.ndarray) -> bytes:
    """The cell count, the extremes, and the gaps between the occupied levels with their counts, byte plane by plane."""
    extremes = np.nan_to_num([best, worst], nan=-1, posinf=np.inf).astype("<f8")
    planes = np.column_stack([np.diff(keys, prepend=0), counts]).astype("<u4").view(np.uint8).T
    return zlib.compress(len(best).to_bytes(8, "little") + extremes.tobytes() + planes.tobytes(), 1)


def _unpacked(packed: bytes, cells: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    try:
        plain = zlib.decompress(packed)
    except zlib.error:
        raise ValueError("The envelope is damaged.") from None
    if int.from_bytes(plain[:8], "little") != cells:
        raise ValueError("The envelope is that of another scenario.")
    extremes = np.frombuffer(plain, "<f8", 2 * cells, 8).reshape(2, cells)
    planes = np.frombuffer(plain[8 + extremes.nbytes :], np.uint8).reshape(8, -1)
    gaps, counts = np.ascontiguousarray(planes.T).view("<u4").T
    keys = np.cumsum(gaps, dtype=np.int64)
    if np.any(keys >= cells * _LEVELS):
        raise ValueError("The envelope is damaged.")
    best, worst = np.where(extremes < 0, np.nan, extremes)
    return best, worst, keys, counts
