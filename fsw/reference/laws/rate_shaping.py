from typing import Any

import numpy as np

from fsw.reference.laws.law import Law, LawInput, feedforward
from fsw.reference.rotations import multiply
from fsw.reference.status import Demand


class RateShaping(Law):
    """u = J(−λ sat(ω − ω*) + H q̇) + feedforward, where ω* = −α k(q₄) q and H is its Jacobian."""

    @staticmethod
    def valid(gains: Any) -> bool:
        return gains.profile in (1, 2, 3) and min(gains.slew_gain, gains.boundary_layer, gains.tracking_gain) > 0

    def step(self, given: LawInput) -> Demand:
        gains, q = self.gains, given.attitude_error
        k, k_slope = {1: (1.0, 0.0), 2: (1 + q[0], 1.0), 3: (2 - q[0], -1.0)}[gains.profile]
        jacobian = -gains.slew_gain * np.column_stack([k_slope * q[1:], k * np.eye(3)])
        q_rate = multiply(q, np.array([0, *given.rate_error])) / 2
        slip = np.clip(given.rate_error + gains.slew_gain * k * q[1:], -gains.boundary_layer, gains.boundary_layer)
        return Demand(torque=given.inertia @ (jacobian @ q_rate - gains.tracking_gain * slip) + feedforward(given))
