"""The sampled loop's poles and margins, and the compensator's passivity and cap by a sweep."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ground import rotations
from ground.analysis.loop import SampledLoop, StateSpace
from ground.certificate import Certificate, Check, Figure
from ground.context import Context
from ground.laws.finite_frequency.compensator import Compensator
from ground.laws.finite_frequency.sweep import CAP_TOLERANCE, least_passivity, peak_gain

_ROUNDING = 1e-5  # of the passivity index, with the output gain in single precision


@dataclass(frozen=True)
class Shaping:
    """The continuous compensator before and after the cap, and what was asked of it."""

    kyp: Compensator
    compensator: Compensator
    cutoff: float
    cap: float | None
    passive_below: float


def certificate_of(gains: Any, context: Context, shaping: Shaping) -> Certificate:
    compensator = replace(shaping.compensator, c=gains.output.T)
    peak = peak_gain(compensator, shaping.cutoff).value
    figures = (
        Figure("stiffness", gains.stiffness, "N m"),
        Figure("damping", gains.damping, "N m s"),
        Figure("cutoff", shaping.cutoff, "rad/s"),
        Figure("gain cap", shaping.cap, "N m s") if shaping.cap else Figure("gain cap", "none"),
        Figure("gain above the cutoff", peak, "N m s"),
        _sampled_gain(gains, context.period, shaping.cutoff),
        Figure("gain above the cutoff without the cap", peak_gain(shaping.kyp, shaping.cutoff).value, "N m s"),
        Figure("gain at zero frequency", compensator.gain(np.zeros(1))[0], "N m s"),
        Figure("squared change from the KYP gain", np.sum((shaping.compensator.c - shaping.kyp.c) ** 2)),
    )
    checks = [_passivity(compensator, gains.damping, shaping)]
    if shaping.cap:
        failure = f"the table's gain above the cutoff is {peak:.4g} N m s, over the cap. Use double precision."
        checks.append(
            Check("the gain above the cutoff is within the cap", peak <= CAP_TOLERANCE * shaping.cap, failure)
        )
    return Certificate.of_loop(
        _loop(gains, context),
        f"Small {'errors about the target' if gains.stiffness else 'rates'}, without saturation. "
        "Passivity and the cap are those of the compensator before sampling.",
        "Shorten the flight period and the delay, or leave out the law's keys to have them derived.",
        figures=figures,
        checks=tuple(checks),
    )


def _passivity(compensator: Compensator, damping: float, shaping: Shaping) -> Check:
    """What the passivity theorem needs. Where the compensator may be active, the damper must make up for it."""
    alone = np.isinf(shaping.passive_below)
    subject = "the compensator" if alone else "the compensator with the damper"
    least = least_passivity(compensator, damping=0.0 if alone else damping)
    remedy = "Use double precision." if alone else 'Raise damping to gain_cap, or set passivity = "all".'
    return Check(
        f"{subject} is passive at all frequencies",
        least.value >= -_ROUNDING,
        f"{subject} is not passive at {least.frequency:.4g} rad/s. {remedy}",
    )


def _sampled_gain(gains: Any, period: float, cutoff: float) -> Figure:
    """From a sinusoidal rate to the held torque's part at the same frequency."""
    name = "gain above the cutoff as sampled"
    if cutoff * period >= np.pi:
        return Figure(name, "the cutoff is beyond the Nyquist frequency")
    angles = np.geomspace(cutoff * period, np.pi, 400)
    response = Compensator(gains.increment, gains.drive, gains.output.T).response(np.expm1(1j * angles))
    return Figure(name, np.max(np.linalg.norm(response, 2, axis=(1, 2)) * np.sinc(angles / 2 / np.pi)), "N m s")


def _loop(gains: Any, context: Context) -> SampledLoop:
    body = context.rigid_body()
    if context.mode.target == "nadir":
        # The law does not cancel the gyroscopic torque of the momentum that turning with the orbit gives the body.
        target_rate = -context.orbit_rate * rotations.matrix_of(context.mode.attitude.quaternion())[1]
        body = body._replace(A=body.A + body.B @ rotations.skew(context.inertia @ target_rate) @ np.eye(3, 6, 3))
    # Without a spring the attitude is free to drift, and is no part of the loop.
    kept = np.s_[0 if gains.stiffness else 3 :]
    plant = StateSpace(body.A[kept, kept], body.B[kept], body.C[:, kept])
    direct = np.kron([[gains.stiffness / 2, gains.damping]], np.eye(3))
    law = StateSpace(np.eye(6) + gains.increment, gains.drive @ np.eye(3, 6, 3), -gains.output.T, -direct)
    return SampledLoop.of(plant, law, context.period, context.delay)
