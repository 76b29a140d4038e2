"""What every twin law is given and must do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.reference.rotations import cross
from fsw.reference.status import Demand, Estimate


@dataclass(frozen=True)
class LawInput:
    """As sk_law_input, which gives the units and frames."""

    time: int
    first: bool
    attitude_fresh: bool
    period: float
    inertia: np.ndarray
    estimate: Estimate
    attitude_error: np.ndarray
    error_sign: float
    rate_error: np.ndarray
    target_rate: np.ndarray
    target_acceleration: np.ndarray
    applied_torque: np.ndarray


class Law(ABC):
    """Made anew each time the law starts. `gains` has the fields of the law's C struct."""

    def __init__(self, gains: Any) -> None:
        self.gains = gains

    @staticmethod
    def valid(gains: Any) -> bool:
        return True

    @abstractmethod
    def step(self, given: LawInput) -> Demand: ...


def feedforward(given: LawInput) -> np.ndarray:
    """ω × (Iω + h) + I(ω̇ₜ − ω × ωₜ): the torque that keeps the rate error constant."""
    rate, inertia = given.estimate.rate, given.inertia
    gyroscopic = cross(rate, inertia @ rate + given.estimate.wheel_momentum)
    return gyroscopic + inertia @ (given.target_acceleration - cross(rate, given.target_rate))
