"""Lu and Wie, "Nonlinear Quaternion Feedback Control for Spacecraft via Angular Velocity Shaping"."""

from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ground import rotations
from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.laws.law import Law, Synthesis
from ground.model.base import Count, KeyFault
from ground.model.quantity import UNLIMITED, Quantity

# The paper's tuning, as multiples of the slew gain.
_LAYER = 0.02
_TRACKING = (1 + _LAYER) / (2.3 * _LAYER)
# Covers the attitudes between those swept, and the sampling.
_MARGIN = 1.06
# Leaves the wheels room for the momentum that they already hold and gather.
_MOMENTUM_SHARE = 0.8
# The tracking loop's gain times its lag; it goes unstable near 1.
_MOST_TRACKING_LAG = 0.25
# The feedback should be able to give this many times the wheels' dry friction.
_FRICTION_MARGIN = 5
_PROFILES = {1: (1.0, 0.0), 2: (1.0, 1.0), 3: (2.0, -1.0)}
_Gain = Annotated[float, Quantity("1/s", above=0, most=1e6)]


class _Tuning(NamedTuple):
    """λ and a, as multiples of the slew gain."""

    tracking: float
    layer: float


# The paper's; stiffer ones for a low rate limit; and wider layers for a slow flight computer.
_TUNINGS = [_Tuning(2**n * _TRACKING, _LAYER) for n in range(7)] + [_Tuning(_TRACKING / n, n * _LAYER) for n in (2, 4)]


class RateShaping(Law):
    """Slews within a rate and a torque limit, by tracking a rate that shrinks with the error."""

    type: Literal["rate-shaping"] = "rate-shaping"
    max_rate: Annotated[float, Quantity("rad/s", above=0)] | None = None
    """On the rate's norm, in any slew from rest."""
    max_torque: Annotated[float, Quantity("N m", above=0)] | None = None
    """On each body axis, in any slew from rest. The actuators' own limits hold too."""
    profile: Annotated[Count, Field(ge=1, le=3)] = 1
    """The wanted rate is the error's vector part times −α, −α(1 + w) or −α(2 − w)."""
    slew_gain: _Gain | None = None
    """α, in place of the limits."""
    boundary_layer: Annotated[float, Quantity("rad/s", above=0, bare=True)] | None = None
    """a; 0.02 α if left out."""
    tracking_gain: _Gain | None = None
    """λ; α(a + α)/(2.3 a) if left out."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.at_most_one(("max_rate", "max_torque"), ("slew_gain", "boundary_layer", "tracking_gain"))
        if self.slew_gain is None and (given := self.given("boundary_layer", "tracking_gain")):
            raise KeyFault(given[0], "needs slew_gain. Add it, or give max_rate and max_torque instead.")
        return self

    def synthesise(self, context: Context) -> Synthesis:
        if self.slew_gain is None:
            slew_gain, tuning = self._derived(context)
            layer, tracking_gain = tuning.layer * slew_gain, tuning.tracking * slew_gain
        else:
            slew_gain, layer = self.slew_gain, self.boundary_layer or _LAYER * self.slew_gain
            tracking_gain = self.tracking_gain or slew_gain * (layer + slew_gain) / (2.3 * layer)
        return Synthesis(
            {"profile": self.profile, "slew_gain": slew_gain, "boundary_layer": layer, "tracking_gain": tracking_gain}
        )

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        """Inside the boundary layer the law is linear, with poles at λ and at α k(1) / 2."""
        pole = gains.slew_gain * sum(_PROFILES[gains.profile]) / 2
        loop = context.feedforward_loop(
            gains.tracking_gain * pole * context.inertia, (gains.tracking_gain + pole) * context.inertia
        )
        figures = (
            Figure("slew gain", gains.slew_gain, "1/s"),
            Figure("boundary layer", gains.boundary_layer, "rad/s"),
            Figure("tracking gain", gains.tracking_gain, "1/s"),
            Figure(
                "largest steady torque that it resists",
                gains.tracking_gain * gains.boundary_layer * np.linalg.eigvalsh(context.inertia)[0],
                "N m",
            ),
        )
        return Certificate.of_loop(
            loop,
            "Inside the boundary layer.",
            "Lower tracking_gain, or shorten the flight period and the delay.",
            figures=figures,
        )

    def _derived(self, context: Context) -> tuple[float, _Tuning]:
        """α, with the first tuning that overcomes the wheels' friction, or else the one that comes nearest."""
        wheels = context.mission.actuators.wheels if context.roles.torque == "wheels" else None
        friction = np.linalg.norm(wheels.coulomb_friction or 0) if wheels else 0
        best, most_resisted = (0.0, _TUNINGS[0]), 0.0
        for tuning in _TUNINGS:
            slew_gain = self._fastest_slew_gain(context, tuning)
            resisted = np.linalg.eigvalsh(context.inertia)[0] * tuning.tracking * tuning.layer * slew_gain**2
            # A later tuning is further from the paper's, so it must be worth that.
            if resisted > 1.2 * most_resisted:
                best, most_resisted = (slew_gain, tuning), resisted
            if most_resisted >= _FRICTION_MARGIN * friction:
                break
        return best

    def _fastest_slew_gain(self, context: Context, tuning: _Tuning) -> float:
        """Rates scale with α and torques with α², so one sweep serves every spacecraft."""
        rate, acceleration = _unit_slews(self.profile, tuning)
        authority, momentum = context.authority, rate @ context.inertia
        torques = [acceleration @ context.inertia + np.cross(rate, momentum)]
        if context.roles.torque == "wheels":
            # Wheels hold the opposite of the body's momentum, which cancels the gyroscopic torque.
            torques.append(acceleration @ context.inertia)
        peak_rate = np.linalg.norm(rate, axis=-1).max()
        bias_torque = peak_rate * np.linalg.norm(context.mission.initial_wheel_momentum)

        def within(limit: float, peak: float) -> float:
            """The α at which α² peak + α bias_torque reaches the limit."""
            return 2 * limit / (bias_torque + np.sqrt(bias_torque**2 + 4 * peak * limit))

        return min(
            (self.max_rate or UNLIMITED) / _MARGIN / peak_rate,
            within((self.max_torque or UNLIMITED) / _MARGIN, np.abs(torques).max()),
            within(min(authority.torque, UNLIMITED) / _MARGIN, np.linalg.norm(torques, axis=-1).max()),
            _MOMENTUM_SHARE * authority.momentum / np.linalg.norm(momentum, axis=-1).max(),
            _MOST_TRACKING_LAG / tuning.tracking / context.lag,
        )


@cache
def _unit_slews(profile: int, tuning: _Tuning) -> tuple[np.ndarray, np.ndarray]:
    """Rates and accelerations, one row an instant, of slews from rest about many axes with α = 1."""
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 9)] * 3), -1).reshape(-1, 3)
    axes = rotations.unit(grid[np.abs(grid).max(axis=1) == 1])
    attitude = rotations.from_rotation_vector(np.concatenate([angle * axes for angle in (1.0, 1.7, 2.3, 2.8, np.pi)]))
    rate, (base, slope), step = (
        np.zeros_like(attitude[:, 1:]),
        _PROFILES[profile],
        0.02 * min(_TRACKING / tuning.tracking, 1),
    )
    rates, accelerations = [], []
    # Every peak comes before the slip has gone, which takes at most 2 / (λa) ≤ 4.5.
    for _ in range(250):
        scalar, vector = attitude[:, :1], attitude[:, 1:]
        turning = rotations.multiply(attitude, np.insert(rate, 0, 0, axis=1)) / 2
        wanted_change = -(base + slope * scalar) * turning[:, 1:] - slope * turning[:, :1] * vector
        acceleration = wanted_change - tuning.tracking * np.clip(
            rate + (base + slope * scalar) * vector, -tuning.layer, tuning.layer
        )
        rates.append(rate)
        accelerations.append(acceleration)
        attitude, rate = rotations.unit(attitude + step * turning), rate + step * acceleration
    return np.concatenate(rates[::2]), np.concatenate(accelerations[::2])
