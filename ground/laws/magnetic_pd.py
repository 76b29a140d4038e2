"""Lovera and Astolfi's magnetic PD law, in the form that Vatankhahghadim and Damaren compare against."""

import itertools
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from ground.analysis.floquet import Feedback
from ground.analysis.orbit_plant import Array, Plant
from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.laws.law import Law, Needs, Synthesis
from ground.laws.magnetic.certificate import certify_magnetic
from ground.laws.magnetic.course import Course
from ground.laws.magnetic.search import rounded, search
from ground.model.base import Flag
from ground.model.quantity import Quantity
from ground.rotations import dot, skew

_Gain = Annotated[float, Quantity(least=1e-12, most=1e12)]


class MagneticPd(Law):
    """Proportional-derivative control with magnetorquers alone."""

    type: Literal["magnetic-pd"] = "magnetic-pd"
    scale: _Gain = 0.001
    """γ: the attitude gain is multiplied by its square, and the rate gain by itself."""
    attitude_gain: _Gain | None = None
    """kp; from the inertia, the orbit and the rods if left out."""
    rate_gain: _Gain | None = None
    """kv, likewise."""
    shortest_path: Flag = False
    """Always turn the short way round. By default the law only starts that way, as the paper has it."""

    def needs(self) -> Needs:
        return Needs(("dipole",), ("attitude", "rate", "field"), any_target=False)

    def synthesise(self, context: Context) -> Synthesis:
        course = Course(context)
        attitude_gain, rate_gain = self.attitude_gain, self.rate_gain
        if attitude_gain is None or rate_gain is None:
            attitude_gain, rate_gain = self._derive(course)
        gains = {"shortest_path": self.shortest_path, **self._scaled(attitude_gain, rate_gain)}
        return Synthesis(gains, (course, (Figure("attitude_gain", attitude_gain), Figure("rate_gain", rate_gain))))

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        course, figures = notes
        law = partial(_linearise, inertia=context.inertia, stiffness=gains.stiffness, damping=gains.damping)
        remedy = "Lower scale, shorten the flight period, or leave the gains out to have them derived."
        return certify_magnetic(course, law, figures, remedy)

    def _scaled(self, attitude_gain: float, rate_gain: float) -> dict[str, Any]:
        return {"stiffness": self.scale**2 * attitude_gain, "damping": self.scale * rate_gain}

    def _derive(self, course: Course) -> tuple[float, float]:
        situation = course.situation_to_search()

        def gains_of(values: Array) -> tuple[float, float]:
            """The values are the damping, and the stiffness over the damping, as multiples of the orbit rate."""
            damping, pole = values * situation.orbit_rate
            rate_gain = self.rate_gain or rounded(damping / self.scale)
            return self.attitude_gain or rounded(2 * situation.moment * pole * rate_gain / self.scale), rate_gain

        best = search(
            situation,
            lambda values: partial(_linearise, inertia=course.context.inertia, **self._scaled(*gains_of(values))),
            starts=np.array(list(itertools.product((0.3, 1.5, 8.0, 40.0), (0.03, 0.12, 0.5)))),
            bounds=np.array([(0.01, 1000.0), (0.001, 10.0)]),
        )
        return gains_of(best)


def _linearise(plant: Plant, inertia: Array, stiffness: float, damping: float) -> Feedback:
    wanted = -np.hstack([stiffness / 2 * np.eye(3), damping * inertia])
    dipole = skew(plant.field / dot(plant.field, plant.field)) @ wanted
    return Feedback(dipole, np.zeros((0, 6)), np.zeros((0, 3, 6)))
