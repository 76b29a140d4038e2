"""Time scales, and slow quantities tabulated by the hour."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import erfa
import numpy as np

DAY = 86400.0
HOUR = 3600.0
TT_MINUS_TAI = 32.184
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_EPOCH_JULIAN_DATE = 2440587.5

JulianDate = tuple[float, float | np.ndarray]


@lru_cache(maxsize=1024)
def tai_minus_utc(date: datetime) -> float:
    """Seconds, on that UTC day: zero before 1960, and the last known value in the future."""
    day = date.astimezone(UTC)
    # The bare ufunc returns the "dubious year" status where its wrapper would warn.
    seconds, _ = erfa.ufunc.dat(day.year, day.month, day.day, 0.0)
    return float(seconds)


def universal_time(epoch: datetime, times: float | np.ndarray) -> JulianDate:
    """UT1 as a two-part Julian date. It equals UTC at the epoch and runs on through leap seconds, as the Earth does."""
    days, rest = divmod(epoch - _UNIX_EPOCH, timedelta(days=1))
    return _UNIX_EPOCH_JULIAN_DATE + days, (rest.total_seconds() + times) / DAY


def terrestrial_time(epoch: datetime, times: float | np.ndarray) -> JulianDate:
    """TT as a two-part Julian date."""
    return universal_time(epoch, times + tai_minus_utc(epoch) + TT_MINUS_TAI)


def interpolate_hourly(
    quantity: Callable[[datetime, float], np.ndarray], epoch: datetime, times: np.ndarray
) -> np.ndarray:
    """`quantity(epoch, time)` at each time, linear between the whole hours from the epoch on either side."""
    hours, rest = np.divmod(np.asarray(times, dtype=float), HOUR)
    if hours.size == 0:
        return np.empty((0, *_at_hour(quantity, epoch, 0.0).shape))
    distinct, index = np.unique(hours, return_inverse=True)
    before = np.array([_at_hour(quantity, epoch, hour) for hour in distinct.tolist()])
    change = np.array([_at_hour(quantity, epoch, hour + 1) for hour in distinct.tolist()]) - before
    fraction = (rest / HOUR).reshape((-1,) + (1,) * (before.ndim - 1))
    return before.take(index, axis=0) + fraction * change.take(index, axis=0)


@lru_cache(maxsize=8192)
def _at_hour(quantity: Callable[[datetime, float], np.ndarray], epoch: datetime, hour: float) -> np.ndarray:
    return quantity(epoch, hour * HOUR)
