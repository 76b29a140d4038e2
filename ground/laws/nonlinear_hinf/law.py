"""The law's keys, its gains and its certificate."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from ground import rotations
from ground.analysis.loop import hold
from ground.certificate import Certificate, Check, Figure
from ground.context import Context
from ground.laws.law import Law, Needs, Synthesis
from ground.laws.nonlinear_hinf import polynomial as poly
from ground.laws.nonlinear_hinf.dynamics import Dynamics
from ground.laws.nonlinear_hinf.gain import continuous_loop
from ground.laws.nonlinear_hinf.loop import sampled_loops
from ground.laws.nonlinear_hinf.riccati import (
    GAMMA_MARGIN,
    LARGEST_GAMMA,
    LinearDesign,
    Weights,
    smallest_gamma,
    solve_riccati,
)
from ground.laws.nonlinear_hinf.series import SERIES, slope_of, solve_potential
from ground.laws.nonlinear_hinf.tuning import derive_measurement_weight, derive_weights
from ground.model.base import Count, Flag, KeyFault
from ground.model.quantity import Quantity

GUARD_RADIUS = 0.3
_Weight = Annotated[float, Quantity(least=1e-15, most=1e15)]


class NonlinearHinf(Law):
    """Nonlinear H∞ pointing: bounds the gain from disturbance torque to error and effort, with or without a gyro."""

    type: Literal["nonlinear-hinf"] = "nonlinear-hinf"
    feedback: Literal["state", "output"] = "state"
    """`state` uses the attitude and the rate; `output` uses the attitude alone, through an observer."""
    order: Annotated[Count, Field(ge=1, le=4)] = 1
    """The degree of the feedback polynomial."""
    gamma: Annotated[float, Quantity(above=0, most=LARGEST_GAMMA)] | None = None
    """γ, the bound on the L2 gain; 1.5 times the smallest feasible one if left out."""
    rate_weight: _Weight | None = None
    """q1, on the rate error; from the inertia, the actuators and the period if left out."""
    attitude_weight: _Weight | None = None
    """q2, on the error's MRPs; likewise."""
    measurement_weight: _Weight | None = None
    """q3, for output feedback: the larger, the faster the observer. From the other weights if left out."""
    guard: Flag | Annotated[float, Quantity(least=1e-6, most=1e6)] = True
    """The radius, in MRPs, beyond which the higher orders fade out. `true` is 0.3; `false` is the paper's law."""
    initial_estimate: Literal["measured", "zero"] = "measured"
    """Where the observer's attitude error starts."""
    series: Literal["gradient", "recursion"] = "gradient"
    """`recursion` takes the higher orders of state feedback from the paper's recursions, for comparison."""

    @field_validator("guard", mode="wrap")
    @classmethod
    def _one_message_for_both_forms(cls, value: Any, validate: Any) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError("must be true, false or a positive radius. Write it like 0.3.") from None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if len(given := self.given("rate_weight", "attitude_weight")) == 1:
            raise KeyFault(given[0], "needs its partner. Give both rate_weight and attitude_weight, or neither.")
        if self.series == "recursion" and self.feedback == "output":
            raise KeyFault("series", 'the recursions give no storage function for an observer. Use "gradient".')
        return self

    def needs(self) -> Needs:
        return Needs(knowledge=("attitude",)) if self.feedback == "output" else Needs()

    def synthesise(self, context: Context) -> Synthesis:
        self._warn_of_idle_keys(context)
        design, smallest = self._linear_design(context)
        slope = slope_of(SERIES[self.series](design.dynamics, design.control, self.order))
        gains = {
            "order": self.order,
            "mu": context.mission.environment.mu if design.dynamics.nadir.any() else 0.0,
            "torque": -slope[:, poly.span(1, self.order)].T @ design.dynamics.input_matrix,
        }
        if self.guard:
            radius, p = GUARD_RADIUS if self.guard is True else self.guard, design.control.hessian
            gains["guard"] = {"rows": p / (radius**2 * np.diag(p)[3:].mean())}
        return Synthesis(gains | self._observer_gains(context, design), (design, smallest))

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        design, smallest = notes
        loop, closed = sampled_loops(gains, context, design)
        achieved = closed.l2_gain()
        remedy = "Lower the weights or leave them out, raise gamma, or shorten the flight period and the delay."
        bound = Check(
            "the sampled loop's L2 gain is below gamma",
            achieved < design.gamma,
            f"the sampled loop's L2 gain is {achieved:.5g}, above gamma = {design.gamma:.5g}. {remedy}",
        )
        weights = [Figure(f"{name} weight", value) for name, value in vars(design.weights).items() if value]
        figures = (
            Figure("gamma", design.gamma),
            Figure("smallest gamma", smallest),
            Figure("L2 gain", achieved),
            Figure("L2 gain without sampling", continuous_loop(design).l2_gain()),
            *weights,
        )
        scope = "Small errors about the target, without saturation. The higher orders do not enter."
        # An unstable loop has no gain to report a second time.
        return Certificate.of_loop(loop, scope, remedy, figures=figures, checks=(bound,) * math.isfinite(achieved))

    def _warn_of_idle_keys(self, context: Context) -> None:
        idle = {"measurement_weight": self.measurement_weight, "initial_estimate": self.initial_estimate == "zero"}
        for key in (key for key, given in idle.items() if given and self.feedback == "state"):
            context.warn(key, 'has no effect on state feedback. Leave it out, or set feedback = "output".')

    def _weights(self, context: Context) -> Weights:
        observed = self.feedback == "output"
        if self.rate_weight and self.attitude_weight:
            weights = Weights(self.rate_weight, self.attitude_weight)
        else:
            wait = context.attitude_ticks * context.period + context.mission.flight.delay
            lag = wait if observed else context.period + context.delay
            weights = derive_weights(context.inertia, context.authority.torque, context.authority.momentum, lag)
        if not observed:
            return weights
        return replace(
            weights, measurement=self.measurement_weight or derive_measurement_weight(context.inertia, weights)
        )

    def _linear_design(self, context: Context) -> tuple[LinearDesign, float]:
        """With the smallest feasible γ."""
        dynamics, weights = _dynamics(context), self._weights(context)
        smallest = smallest_gamma(dynamics, weights)
        if math.isfinite(smallest):
            if design := solve_riccati(dynamics, weights, self.gamma or GAMMA_MARGIN * smallest):
                return design, smallest
            if self.gamma and self.gamma < smallest:
                digits = 4 - math.floor(math.log10(smallest))
                works = math.ceil(smallest * 10**digits) / 10**digits
                raise context.refusal(
                    "gamma",
                    f"no controller has an L2 gain below {self.gamma:g} with these weights. The smallest gamma that "
                    f"works is {works:g}; give a larger one, or leave it out for {GAMMA_MARGIN * smallest:.3g}.",
                )
        raise context.refusal(
            "", "the weights are too far out of scale to solve for. Leave them out to have them derived."
        )

    def _observer_gains(self, context: Context, design: LinearDesign) -> dict[str, Any]:
        if design.observer is None:
            return {}
        dynamics, weights, ticks = design.dynamics, design.weights, context.attitude_ticks
        gap = solve_potential(dynamics, design.observer, self.order) - solve_potential(
            dynamics, design.control, self.order
        )
        scale = (design.gamma * weights.output_matrix.max()) ** 2
        # The continuous observer's response to one held sample: unlike gain × period, it cannot overshoot far.
        error_motion = dynamics.state_matrix - design.observer_gain @ weights.output_matrix
        terms = poly.span(3, self.order + 1)
        return {
            "sample_ticks": ticks,
            "starts_at_zero": self.initial_estimate == "zero",
            "control_share": 1 - design.gamma**-2,
            "gap_inverse": {"rows": scale * np.linalg.inv(design.observer.hessian - design.control.hessian)},
            "sample_weight": {"rows": hold(error_motion, np.eye(6), ticks * context.period)[1]},
            "gap": gap[terms] / (poly.DEGREES[terms] - 1) / scale,
        }


def _dynamics(context: Context) -> Dynamics:
    """Only at nadir are the frame's rate and the gravity gradient constant. Elsewhere they are disturbances."""
    if context.mode.target != "nadir":
        return Dynamics(context.inertia)
    _, against_normal, nadir = context.orbit_rate * rotations.matrix_of(context.mode.attitude.quaternion())
    return Dynamics(context.inertia, -against_normal, nadir * context.mission.environment.gravity_gradient)
