from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.laws.law import Law, Synthesis
from ground.model.base import KeyFault
from ground.model.quantity import Frequency, Numbers, Positive, Quantity

_GAIN_SHAPES = ((), (3,), (3, 3))
_DEFAULT_DAMPING = 0.9


class MrpPd(Law):
    """PD feedback on the error's MRPs, with the gyroscopic torque and the target's motion fed forward."""

    type: Literal["mrp-pd"] = "mrp-pd"
    attitude_gain: Annotated[Numbers, Quantity("N m", _GAIN_SHAPES)] | None = None
    """K: one number, one for each axis, or a matrix."""
    rate_gain: Annotated[Numbers, Quantity("N m s", _GAIN_SHAPES)] | None = None
    """P, likewise."""
    bandwidth: Frequency | None = None
    """The natural frequency, in place of the gains; from the actuators and the period if left out."""
    damping: Positive | None = None
    """The damping ratio; 0.9 if left out."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.at_most_one(("attitude_gain", "rate_gain"), ("bandwidth", "damping"))
        if len(given := self.given("attitude_gain", "rate_gain")) == 1:
            raise KeyFault(given[0], "needs its partner. Give both attitude_gain and rate_gain, or bandwidth.")
        return self

    def synthesise(self, context: Context) -> Synthesis:
        if self.attitude_gain is not None:
            return Synthesis({"attitude_gain": _as_matrix(self.attitude_gain), "rate_gain": _as_matrix(self.rate_gain)})
        bandwidth, damping = self.bandwidth or context.sound_bandwidth(), self.damping or _DEFAULT_DAMPING
        # A small rotation is four times its MRPs.
        return Synthesis(
            {
                "attitude_gain": 4 * bandwidth**2 * context.inertia,
                "rate_gain": 2 * damping * bandwidth * context.inertia,
            }
        )

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        stiffness = gains.attitude_gain / 4
        frequencies = np.sqrt(np.abs(np.linalg.eigvals(np.linalg.solve(context.inertia, stiffness))))
        return Certificate.of_loop(
            context.feedforward_loop(stiffness, gains.rate_gain),
            "Small errors about the target, without saturation.",
            "Use positive gains, and lower them or shorten the flight period and the delay.",
            figures=(
                Figure("lowest natural frequency", frequencies.min(), "rad/s"),
                Figure("highest natural frequency", frequencies.max(), "rad/s"),
            ),
        )


def _as_matrix(gain: Numbers) -> np.ndarray:
    return np.array(gain) if np.ndim(gain) == 2 else np.eye(3) * gain
