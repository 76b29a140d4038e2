from typing import Annotated, Any, Literal

import numpy as np

from ground.certificate import Certificate
from ground.context import Context
from ground.laws.law import Law, Needs, Synthesis
from ground.model.quantity import ZERO, Numbers, per_axis, per_unit


class OpenLoop(Law):
    """A constant demand. With no keys, the mode commands nothing."""

    type: Literal["open-loop"] = "open-loop"
    wheel_torque: Annotated[Numbers, per_unit("N m")] | None = None
    """On each wheel about its axis; the body receives the opposite."""
    dipole: Annotated[Numbers, per_axis("A m^2")] | None = None
    """In body axes."""
    torque: Annotated[Numbers, per_axis("N m")] | None = None
    """On the body, in body axes."""

    def needs(self) -> Needs:
        demands: Any = tuple(self.given("wheel_torque", "dipole", "torque"))
        return Needs(demands, knowledge=(), three_axes=False)

    def synthesise(self, context: Context) -> Synthesis:
        count = context.mission.actuators.count("wheels")
        if isinstance(self.wheel_torque, tuple) and len(self.wheel_torque) != count:
            raise context.refusal(
                "wheel_torque",
                f"has {len(self.wheel_torque)} values for {count} wheels. Give one for all, or one each.",
            )
        for demand in self.given("torque", "dipole"):
            if not context.can_give(demand, np.array(getattr(self, demand))):
                raise context.refusal(
                    demand, "is in a direction that the mode's actuators cannot span. Turn it, or add an actuator."
                )
        wheel_torque = np.broadcast_to(self.wheel_torque or 0.0, count)
        return Synthesis({"torque": self.torque or ZERO, "dipole": self.dipole or ZERO, "wheel_torque": wheel_torque})

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        return Certificate(scope="No feedback, so there is no loop to certify.")
