"""CCSDS attitude ephemeris messages (AEM): reading versions 1 and 2, and writing version 2."""

import unicodedata
import warnings
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import erfa
import numpy as np

from ground.environment.timescales import tai_minus_utc, universal_time
from ground.files.aem_notation import read_segments
from ground.files.text import blaming, read_text
from ground.problems import InputError, InputWarning

MAX_BYTES = 128_000_000


@dataclass(frozen=True, eq=False)
class AttitudeEphemeris:
    """Timed attitudes.

    `times` (n) are rising SI seconds from `epoch`. `attitudes` (n, 4) are Hamilton quaternions, scalar first, that take
    body vectors to GCRS. `rates` (n, 3) are inertial body rates in rad/s, where they are known.
    """

    epoch: datetime
    times: np.ndarray
    attitudes: np.ndarray
    rates: np.ndarray | None = None


def read_aem(path: Path) -> AttitudeEphemeris:
    """The file's segments joined, from its first row on, with quaternions whose sign is continuous."""
    from ground.files.aem_segment import first_midnight, meet, read_motion  # Only reading needs SciPy.

    with blaming(path):
        segments = read_segments(read_text(path, max_bytes=MAX_BYTES))
        origin = first_midnight(segments[0])
        motions = [read_motion(segment, origin) for segment in segments]
        gaps = []
        for index in range(1, len(motions)):
            pair = slice(index - 1, index + 1)
            motions[pair], gap = meet(segments[pair], motions[pair], origin)
            gaps.append(gap)
    if any(gaps):
        message = f"{path}: the attitude is interpolated across a gap of {max(gaps):g} s between segments."
        warnings.warn(message, InputWarning, stacklevel=2)
    times = np.concatenate([motion.times for motion in motions])
    attitudes = np.roll(np.concatenate([motion.quaternions for motion in motions]), 1, axis=1)
    flips = np.sum(attitudes[1:] * attitudes[:-1], axis=1) < 0
    attitudes[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    rates = [motion.rates for motion in motions if motion.rates is not None]
    return AttitudeEphemeris(
        _utc(origin, times[0]),
        np.round(times - times[0], 9),
        attitudes,
        np.concatenate(rates) if len(rates) == len(motions) else None,
    )


def _utc(origin: datetime, elapsed: float) -> datetime:
    date = origin + timedelta(seconds=elapsed)
    return date - timedelta(seconds=tai_minus_utc(date) - tai_minus_utc(origin))


def format_aem(ephemeris: AttitudeEphemeris, object_name: str) -> str:
    """A version 2 message in KVN. It is dated at its first row, so the same attitudes always give the same text."""
    values = np.roll(ephemeris.attitudes, -1, axis=1)
    if ephemeris.rates is not None:
        values = np.hstack([values, np.degrees(ephemeris.rates)])
    if not (values.size and np.isfinite(values).all()):
        raise InputError("an AEM needs at least one row, and finite attitudes. Export a run that did not diverge.")
    dates = _utc_labels(ephemeris.epoch, ephemeris.times)
    row = "%s" + " % .15e" * values.shape[1]
    lines = [
        "CCSDS_AEM_VERS = 2.0",
        f"CREATION_DATE = {dates[0]}",
        "ORIGINATOR = SLEWKIT",
        "",
        "META_START",
        f"OBJECT_NAME = {_ascii_line(object_name) or 'UNKNOWN'}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = EARTH",
        "REF_FRAME_A = ICRF",
        "REF_FRAME_B = SC_BODY_1",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        *(
            ["ATTITUDE_TYPE = QUATERNION"]
            if ephemeris.rates is None
            else ["ATTITUDE_TYPE = QUATERNION/ANGVEL", "ANGVEL_FRAME = SC_BODY_1"]
        ),
        "META_STOP",
        "",
        "DATA_START",
        *(row % (date, *numbers) for date, numbers in zip(dates, values.tolist(), strict=True)),
        "DATA_STOP",
    ]
    return "\n".join(lines) + "\n"


def _utc_labels(epoch: datetime, times: np.ndarray) -> list[str]:
    """Dates to the nanosecond, with 23:59:60 where there is a leap second."""
    *utc, _ = erfa.ufunc.taiutc(*universal_time(epoch, np.asarray(times, dtype=float) + tai_minus_utc(epoch)))
    *calendar, _ = erfa.ufunc.d2dtf("UTC", 9, *utc)
    return [
        f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{nanosecond:09}"
        for year, month, day, (hour, minute, second, nanosecond) in zip(
            *(part.tolist() for part in calendar), strict=True
        )
    ]


def _ascii_line(name: str) -> str:
    """The name within what the standard allows on a line: printable ASCII, and 254 characters in all."""
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    words = "".join(letter if letter.isprintable() else " " for letter in letters).split()
    return " ".join(words).encode("ascii", "backslashreplace").decode()[:240]
