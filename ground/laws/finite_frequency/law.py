"""The law's scenario keys, and the design that they ask for."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ground.certificate import Certificate
from ground.context import Context
from ground.laws.finite_frequency import derive
from ground.laws.finite_frequency.certificate import Shaping, certificate_of
from ground.laws.finite_frequency.compensator import Weights, kyp_compensator
from ground.laws.finite_frequency.gkyp import gkyp_compensator
from ground.laws.finite_frequency.sweep import verify
from ground.laws.law import Law, Needs, Synthesis
from ground.model.base import Flag, KeyFault, folded
from ground.model.quantity import Numbers, Positive, Quantity
from ground.problems import DesignError


class _QuantityOrNone(Quantity):
    def parse(self, value: Any) -> Numbers:
        if not isinstance(value, str) or any(character.isdigit() for character in value):
            return super().parse(value)
        if folded(value) != "none":
            raise ValueError(f'"{value}" is not a gain. Give one in {self.unit}, or "none".')
        return "none"


_Diagonal = Annotated[Numbers, Quantity(shapes=((6,),), least=1e-30)]


class FiniteFrequency(Law):
    """A passive rate compensator whose gain is capped above a cutoff, with a quaternion spring and a damper."""

    type: Literal["finite-frequency"] = "finite-frequency"
    stiffness: Annotated[float, Quantity("N m", least=0)] | None = None
    """k, on the error quaternion's vector part; 0 damps the rate alone. From the actuators if left out."""
    damping: Annotated[float, Quantity("N m s", least=0)] | None = None
    """ξ, straight from the rate to the torque; from the stiffness if left out."""
    state_weight: _Diagonal | None = None
    """The regulator's weights on three angles and three rates; from the inertia and the stiffness if left out."""
    input_weight: Positive | None = None
    """The regulator's weight on each torque; 1 if left out."""
    lyapunov_weight: _Diagonal | None = None
    """The diagonal of Qc. Doubling it halves the compensator's gain."""
    cutoff: Annotated[float, Quantity("rad/s", least=1e-6, most=1e6, frequency=True)] | None = None
    """ωc; three times the compensator's highest natural frequency if left out."""
    gain_cap: Annotated[Numbers, _QuantityOrNone("N m s", least=1e-15)] | None = None
    """γ2, on the compensator's gain above the cutoff. "none" gives the KYP design; 0.7 of that gain if left out."""
    passivity: Literal["all", "below-cutoff"] = "all"
    """The frequencies at which the compensator must be passive. The paper asks only for those below the cutoff."""
    shortest_path: Flag = True
    """If false, as published, the law turns the estimated error quaternion to +1 even the long way round."""

    @model_validator(mode="after")
    def _weights_together(self) -> Self:
        given = self.given("state_weight", "lyapunov_weight", "input_weight")
        if given and (missing := [key for key in ("state_weight", "lyapunov_weight") if key not in given]):
            raise KeyFault(given[0], f"needs {' and '.join(missing)}. Give the weights together, or leave all out.")
        return self

    def needs(self) -> Needs:
        return Needs(knowledge=("rate",), any_target=False) if self.stiffness == 0 else Needs()

    def synthesise(self, context: Context) -> Synthesis:
        if self.stiffness == 0 and context.mode.target != "inertial":
            message = f'is 0, which only stops the body, but the target is "{context.mode.target}". Leave one out.'
            raise context.refusal("stiffness", message)
        inertia, authority = context.inertia, context.authority
        # The compensator answers a tick late, which adds half a period to the hold's lag.
        lag = context.lag + context.period / 2
        # Rate damping alone is as brisk as it would be beside the derived spring.
        spring = self.stiffness or derive.derived_stiffness(inertia, lag, authority.torque, authority.momentum)
        stiffness = spring if self.stiffness is None else self.stiffness
        damping = derive.derived_damping(inertia, spring) if self.damping is None else self.damping
        try:
            shaping = self._shaping(inertia, damping, stiffness, spring)
        except DesignError as error:
            if self.state_weight is None and error.problems[0].key.endswith("_weight"):
                message = "no weights suit this stiffness and damping. Check their size, or leave them out."
                raise context.refusal("", message) from None
            placed = (context.refusal(problem.key, problem.message).problems[0] for problem in error.problems)
            raise DesignError(placed) from None
        increment, drive = shaping.compensator.held(context.period)
        gains = {
            "shortest_path": self.shortest_path,
            "stiffness": stiffness,
            "damping": damping,
            "increment": increment,
            "drive": drive,
            "output": shaping.compensator.c.T,
        }
        return Synthesis(gains, shaping)

    def certify(self, gains: Any, context: Context, notes: Shaping) -> Certificate:
        return certificate_of(gains, context, notes)

    def _shaping(self, inertia: np.ndarray, damping: float, stiffness: float, spring: float) -> Shaping:
        if self.state_weight is None or self.lyapunov_weight is None:
            weights = derive.derived_weights(inertia, spring)
        else:
            weights = Weights(np.diag(self.state_weight), self.input_weight or 1.0, np.diag(self.lyapunov_weight))
        kyp = kyp_compensator(inertia, damping, stiffness, weights)
        cutoff = self.cutoff or derive.derived_cutoff(kyp)
        if self.gain_cap == "none":
            verify(kyp, cutoff, None, np.inf)
            return Shaping(kyp, kyp, cutoff, None, np.inf)
        cap = self.gain_cap or derive.derived_cap(kyp, cutoff)
        passive_below = np.inf if self.passivity == "all" else cutoff
        nearest: Literal["gain", "response"] = "response" if self.state_weight is None else "gain"
        capped = gkyp_compensator(kyp, cutoff, cap, passive_below=passive_below, nearest=nearest)
        return Shaping(kyp, capped, cutoff, cap, passive_below)
