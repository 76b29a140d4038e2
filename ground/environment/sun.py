"""Where the Sun appears from the Earth's centre."""

from datetime import datetime

import erfa
import numpy as np

from ground.environment.timescales import interpolate_hourly, terrestrial_time


def sun_position(epoch: datetime, times: np.ndarray) -> np.ndarray:
    """GCRS positions (n, 3) in metres, with the annual aberration, at `times` seconds after `epoch`."""
    return interpolate_hourly(_apparent_position, epoch, times)


def _apparent_position(epoch: datetime, time: float) -> np.ndarray:
    # The status says only that the date is outside 1900 to 2100, where the series degrades slowly.
    heliocentric, barycentric, _ = erfa.ufunc.epv00(*terrestrial_time(epoch, time))
    distance, direction = erfa.pn(-heliocentric["p"])
    velocity = barycentric["v"] / erfa.DC
    return erfa.DAU * distance * erfa.ab(direction, velocity, distance, np.sqrt(1 - erfa.pdp(velocity, velocity)))
