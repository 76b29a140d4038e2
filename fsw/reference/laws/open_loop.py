from fsw.reference.laws.law import Law, LawInput
from fsw.reference.status import Demand


class OpenLoop(Law):
    def step(self, given: LawInput) -> Demand:
        return Demand(torque=self.gains.torque, dipole=self.gains.dipole, wheel_torque=self.gains.wheel_torque)
