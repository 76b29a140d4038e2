from typing import Annotated, Any, Literal

import numpy as np

from ground.analysis.loop import SampledLoop, StateSpace
from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.environment.history import history
from ground.laws.law import Law, Needs, Synthesis
from ground.model.quantity import Quantity

# The derived gain slows the body by no more than this share of its rate within one lag of the loop.
_MOST_DAMPING_PER_LAG = 0.2


class BDot(Law):
    """Detumbling from a magnetometer alone: a dipole against the field's change."""

    type: Literal["b-dot"] = "b-dot"
    gain: Annotated[float, Quantity("A m^2 s/T", above=0)] | None = None
    """Dipole per rate of change of the field; from the inertia and the orbit if left out."""

    def needs(self) -> Needs:
        return Needs(("dipole",), ("field-rate",))

    def synthesise(self, context: Context) -> Synthesis:
        squares, tilt = _field_along_orbit(context)
        least_moment = np.linalg.eigvalsh(context.inertia)[0]
        # Damping much faster than the orbit turns the field would only line the spin up with the field.
        damping = min(2 * context.orbit_rate * (1 + tilt), _MOST_DAMPING_PER_LAG / _lag(context))
        return Synthesis(
            {"gain": self.gain or damping * least_moment / (squares.mean() * context.rod_duty)}, squares.max()
        )

    def certify(self, gains: Any, context: Context, notes: float) -> Certificate:
        """The rate across the field, about each principal axis, through a difference of two samples."""
        period, one = context.field_period, np.eye(3)
        moments = np.linalg.eigvalsh(context.inertia)
        # The difference of two angles over a period is the mean of the rates at its ends.
        damping = gains.gain * notes * context.rod_duty / 2
        plant = StateSpace(0 * one, np.diag(1 / moments), one)
        loop = SampledLoop.of(plant, StateSpace(0 * one, one, -damping * one, -damping * one), period, context.delay)
        figures = (
            Figure("gain", gains.gain, "A m^2 s/T"),
            Figure("fastest tumble that it slows", np.pi / 2 / _lag(context), "rad/s"),
        )
        scope = (
            "Rates across the strongest field of the orbit. The rate along the field decays only as the field turns."
        )
        return Certificate.of_loop(loop, scope, "Lower the gain, or sample faster.", figures=figures)


def _lag(context: Context) -> float:
    """Half a sample for the difference, half for the hold, and the delay."""
    return context.field_period + context.delay


def _field_along_orbit(context: Context) -> tuple[np.ndarray, float]:
    """The squared field, and the sine of the orbit's inclination."""
    along = history(context.mission, np.linspace(0, 2 * np.pi / context.orbit_rate, 73))
    normal = np.cross(along.position[0], along.velocity[0])
    return np.sum(along.field**2, axis=1), float(np.hypot(*normal[:2]) / np.linalg.norm(normal))
