from fsw.reference.laws.law import Law, LawInput, feedforward
from fsw.reference.rotations import mrp_of
from fsw.reference.status import Demand


class MrpPd(Law):
    """u = −Kσ − Pω + feedforward."""

    def step(self, given: LawInput) -> Demand:
        feedback = self.gains.attitude_gain @ mrp_of(given.attitude_error) + self.gains.rate_gain @ given.rate_error
        return Demand(torque=feedforward(given) - feedback)
