from itertools import pairwise
from typing import Any

import numpy as np

from fsw.layout import NANOSECONDS, nanoseconds_of
from fsw.reference.laws.error_path import ErrorPath
from fsw.reference.laws.law import Law, LawInput
from fsw.reference.rotations import cross
from fsw.reference.status import Demand


class HybridPassive(Law):
    """Equations 37, 40, 49 and 50 of Vatankhahghadim and Damaren. With constant gains the state stays at zero."""

    def __init__(self, gains: Any) -> None:
        super().__init__(gains)
        self._orbit = nanoseconds_of(gains.orbit)
        self._impulse_times = [nanoseconds_of(time) for time in gains.impulse_time[: gains.impulse_count]]
        self._path = ErrorPath(gains.shortest_path)
        self._state = np.zeros(6)
        self._passed = 0

    @staticmethod
    def valid(gains: Any) -> bool:
        times = [*gains.impulse_time[: gains.impulse_count], gains.orbit]
        return (
            {gains.dynamic, gains.feedthrough, gains.shortest_path} <= {0, 1}
            and 0 <= gains.impulse_count <= len(gains.impulse_time)
            and all(seconds >= 0 and 0 <= rest < NANOSECONDS for seconds, rest in times)
            and all(earlier < later for earlier, later in pairwise(map(nanoseconds_of, times)))
            and gains.orbit[0] > 0
            and gains.magnetic_gain >= 0
            and abs(gains.jump_decay) <= 1
        )

    def step(self, given: LawInput) -> Demand:
        gains, (first, second, third) = self.gains, self.gains.terminal
        s = (self._orbit - given.time % self._orbit) / NANOSECONDS
        p2 = second + first * s + gains.attitude_weight * s**2 / 2
        p3 = third + 2 * second * s + first * s**2 + gains.attitude_weight * s**3 / 3 + gains.rate_weight * s
        z = gains.inverse_inertia @ (2 * p2 * self._path.follow(given.attitude_error) + p3 * given.rate_error)
        y = cross(given.estimate.field, z)
        dipole = -gains.dynamic * self._state @ gains.output - gains.magnetic_gain * y

        impulse = np.zeros(3)
        passed = sum((given.time - time) // self._orbit for time in self._impulse_times)
        if passed > self._passed and not given.first:
            direct = gains.feedthrough * p3 / 2 * gains.inverse_inertia @ gains.inverse_inertia
            wanted = self._state @ gains.jump_output + gains.impulse_gain @ z
            impulse = -np.linalg.solve(np.eye(3) + gains.impulse_gain @ direct, wanted)
            self._state = gains.jump_decay * self._state + gains.jump_gain * np.append(
                np.zeros(3), z + direct @ impulse
            )
        self._passed = passed
        if gains.dynamic:
            self._state = self._state + (gains.change @ self._state + gains.intake @ y)
        return Demand(dipole=dipole, impulse=impulse)
