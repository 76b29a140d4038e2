from typing import Any

import numpy as np

from fsw.reference.laws.law import Law, LawInput
from fsw.reference.rotations import cross
from fsw.reference.status import Demand


class FiniteFrequency(Law):
    """u = −Kx − kε − ξω̃ + ωₜ × (Iω + h) + I(ω̇ₜ − ω × ωₜ), and then x ← Φx + Γω̃."""

    def __init__(self, gains: Any) -> None:
        super().__init__(gains)
        self.transition = np.eye(6) + gains.increment
        self.state = np.zeros(6)

    @staticmethod
    def valid(gains: Any) -> bool:
        return gains.shortest_path in (0, 1)

    def step(self, given: LawInput) -> Demand:
        gains, rate = self.gains, given.estimate.rate
        error = given.attitude_error if gains.shortest_path else given.error_sign * given.attitude_error
        feedback = gains.output.T @ self.state + gains.stiffness * error[1:] + gains.damping * given.rate_error
        turning = cross(given.target_rate, given.inertia @ rate + given.estimate.wheel_momentum)
        following = given.inertia @ (given.target_acceleration - cross(rate, given.target_rate))
        self.state = self.transition @ self.state + gains.drive @ given.rate_error
        return Demand(torque=turning + following - feedback)
