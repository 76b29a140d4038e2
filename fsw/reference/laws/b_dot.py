from typing import Any

from fsw.reference.laws.law import Law, LawInput
from fsw.reference.status import Demand


class BDot(Law):
    """m = −k Ḃ."""

    @staticmethod
    def valid(gains: Any) -> bool:
        return gains.gain > 0

    def step(self, given: LawInput) -> Demand:
        return Demand(dipole=-self.gains.gain * given.estimate.field_rate)
