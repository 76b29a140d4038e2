"""The orbit on board."""

from typing import Any

import numpy as np

from fsw.layout import NANOSECONDS
from fsw.reference.status import Status

_ANCHOR_LIFE, _LONGEST_STEP, _MOST_STEPS = 4 * NANOSECONDS, 16 * NANOSECONDS, 8


def gravity(settings: Any, position: np.ndarray) -> np.ndarray:
    radius = np.sqrt(position @ position)
    up = position / radius
    bulge = (1 - 5 * up[2] ** 2) * up + (0, 0, 2 * up[2])
    return -settings.mu / radius**2 * (up + settings.oblateness / radius**2 * bulge)


class Navigator:
    """A Taylor series about an anchor that a Runge-Kutta-Nyström method moves and a GNSS fix replaces.

    `path` has the position and its first two derivatives as rows.
    """

    def __init__(self) -> None:
        self.anchor: tuple[int, np.ndarray, np.ndarray] | None = None
        self.fixed = False
        self.path = np.zeros((3, 3))

    def update(self, settings: Any, sensors: Any, has_fix: bool, status: Status) -> None:
        if has_fix:
            self.anchor, self.fixed = (status.time, sensors.position, sensors.velocity), True
        time, position, velocity = self.anchor or (0, settings.position, settings.velocity)
        for _ in range(_MOST_STEPS):
            if abs(status.time - time) >= _ANCHOR_LIFE:
                step = max(-_LONGEST_STEP, min(_LONGEST_STEP, status.time - time))
                position, velocity = _nystrom(settings, position, velocity, step / NANOSECONDS)
                time += step
        self.anchor = time, position, velocity
        if abs(status.time - time) >= _ANCHOR_LIFE:
            return
        t, squared = (status.time - time) / NANOSECONDS, position @ position
        jerk = -settings.mu * (velocity - 3 * position * (position @ velocity) / squared) / squared**1.5
        taylor = np.array([[1, t, t**2 / 2, t**3 / 6], [0, 1, t, t**2 / 2], [0, 0, 1, t]])
        self.path = taylor @ np.array([position, velocity, gravity(settings, position), jerk])
        status.estimate.position, status.estimate.velocity = self.path[:2]
        if np.isfinite(self.path[0] @ self.path[1]):
            status.known.add("orbit")


def _nystrom(settings: Any, position: np.ndarray, velocity: np.ndarray, h: float) -> tuple[np.ndarray, np.ndarray]:
    k1 = gravity(settings, position)
    k2 = gravity(settings, position + h / 2 * velocity + h**2 / 8 * k1)
    k3 = gravity(settings, position + h * velocity + h**2 / 2 * k2)
    return position + h * velocity + h**2 / 6 * (k1 + 2 * k2), velocity + h / 6 * (k1 + 4 * k2 + k3)
