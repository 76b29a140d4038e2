"""The certificate of a magnetic law: the Floquet multipliers of its sampled loop, and the steady state."""

import math
from collections.abc import Sequence

import numpy as np

from ground.analysis.floquet import Loop
from ground.certificate import Certificate, Check, Figure
from ground.laws.magnetic.course import Course
from ground.laws.magnetic.search import LinearLaw

_STABLE = 0.999
# Slower growth than this under the gravity gradient takes days to matter, and draws only a warning.
_DISTURBED_STABLE = 1.1
_LINEAR_RANGE = math.radians(10)
_SCOPE = "Small errors about the target, without saturation, on each orbit of the first day."


def certify_magnetic(course: Course, law: LinearLaw, gains: Sequence[Figure], remedy: str) -> Certificate:
    """`gains` are shown after the findings, and `remedy` ends the refusal of an unstable loop."""
    coarse = course.situation.sample.disturbed
    # A segment longer than the loop's fastest time constant would add damping that is not there.
    braking = Loop(coarse, law(coarse)).braking()
    plant = course.plant(int(np.clip(np.nan_to_num(braking * course.period / 2), 400, 2400)))
    loop = Loop(plant, law(plant))
    bare = course.undisturbed(plant)
    multipliers = (loop if bare is plant else Loop(bare, loop.feedback)).multipliers()
    factor, by_phase = multipliers.factor, np.abs(multipliers.by_orbit[:, 0])
    disturbed = factor if bare is plant else loop.multipliers().factor

    weakness = course.weakness()
    remedy = weakness[0].upper() + weakness[1:] if weakness else remedy
    failure = f"the sampled loop is unstable: a small error {_growth(factor)}. {remedy}"
    checks = [Check("a small error decays from orbit to orbit", factor < _STABLE, failure)]
    figures = [
        Figure("Floquet factor per orbit", factor),
        Figure("factor at the Earth's best phase", by_phase.min()),
        Figure("factor at the Earth's worst phase", by_phase.max()),
    ]
    if bare is not plant:
        figures.append(Figure("factor with the gravity gradient", disturbed))
        if factor < _STABLE:
            failure = f"with the gravity gradient a small error {_growth(disturbed)}. {remedy}"
            checks.append(
                Check(
                    "with the gravity gradient it grows by less than 10 % an orbit",
                    disturbed < _DISTURBED_STABLE,
                    failure,
                )
            )
            if _STABLE <= disturbed < _DISTURBED_STABLE:
                course.context.warn("", f"will drift from its target: {failure}")
    if len(course.impulse_times):
        figures.append(Figure("factor if no impulse fires", loop.multipliers(impulses=False).factor))
    figures.append(Figure("least magnetic authority", max(plant.authority()[0], 0.0)))
    if disturbed < _STABLE:
        figures += _steady_figures(course, loop, disturbed)
    return Certificate(_SCOPE, multipliers.overall, "orbit", figures=(*figures, *gains), checks=tuple(checks))


def _steady_figures(course: Course, loop: Loop, factor: float) -> list[Figure]:
    # Impulses too small to fire may leave the loop slower than its factor says, hence the floor.
    settling = min(math.ceil(math.log(1e-3) / math.log(max(factor, 0.8))), 500)
    steady = loop.steady_state(course.flaws(loop.plant.grid.tick), settling)
    if steady.error_rms > _LINEAR_RANGE:
        course.context.warn(
            "",
            f"leaves a steady error of about {math.degrees(min(steady.error_rms, math.pi)):.0f} deg, too large to "
            "predict well. Confirm it with a run; reduce the disturbances or the gyro's errors, or add impulses.",
        )
    if steady.dipole_rms > course.situation.max_dipole:
        course.context.warn(
            "",
            f"needs {steady.dipole_rms:.3g} A m^2 RMS in the steady state, more than the rods give. "
            "Use stronger rods, or lower gains.",
        )
    figures = [
        Figure("steady error, RMS", steady.error_rms, "rad"),
        Figure("steady dipole, RMS", steady.dipole_rms, "A m^2"),
    ]
    if len(course.impulse_times):
        figures.append(Figure("steady impulse per orbit", steady.impulse_per_orbit, "N m s"))
    return figures


def _growth(factor: float) -> str:
    if factor > 1e6:
        return "grows more than a million times in each orbit"
    return f"grows by a factor of {factor:.3g} in each orbit" if factor >= 1.005 else "does not decay"
