from typing import Any

import numpy as np

from fsw.reference.laws.error_path import ErrorPath
from fsw.reference.laws.law import Law, LawInput
from fsw.reference.rotations import cross, norm
from fsw.reference.status import Demand

_WEAKEST_FIELD = 1e-9


class MagneticPd(Law):
    """m = b × ν / |b|², with ν = −(γ² kp ε + γ kv Iω)."""

    def __init__(self, gains: Any) -> None:
        super().__init__(gains)
        self._path = ErrorPath(gains.shortest_path)

    @staticmethod
    def valid(gains: Any) -> bool:
        return gains.shortest_path in (0, 1) and min(gains.stiffness, gains.damping) >= 0

    def step(self, given: LawInput) -> Demand:
        field, error = given.estimate.field, self._path.follow(given.attitude_error)
        wanted = -(self.gains.stiffness * error + self.gains.damping * given.inertia @ given.rate_error)
        return Demand(dipole=cross(field, wanted) / (field @ field) if norm(field) > _WEAKEST_FIELD else np.zeros(3))
