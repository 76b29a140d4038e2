"""Fills in the gains that a scenario leaves out: the paper's loop, at the speed that the spacecraft allows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ground.laws.model_error.tuning import Tuning

PAPER = Tuning()

# Figures of the paper's loop at speed 1 (k = 1/s²), which the limits below scale.
SLEW_ACCELERATION = 0.05  # rad/s²: below 0.02, saturation in a half turn starts to lengthen the settling.
SLEW_RATE = 0.7  # rad/s: the peak in a half turn.
LONGEST_LAG = 0.05  # s: the period plus twice the delay that leaves a gain margin of 3.
NOISE_GAIN = 400.0  # rad/s² of rms demand per unit of MRP noise.

# The paper's filter is slower than its loop and leaves a gain margin under 2. A derived one is this much faster.
FILTER_SPEED = 4.0
NOISE_SHARE = 0.1  # Of the torque that noise may take, rms.
MOMENTUM_SHARE = 0.7  # Of the wheels' capacity that a half turn may take.


@dataclass(frozen=True)
class Capability:
    """What the spacecraft can do about its weakest axis, in SI. `attitude_noise` is in MRP units."""

    acceleration: float
    rate: float
    attitude_noise: float
    period: float
    delay: float

    def speed_limits(self) -> dict[str, float]:
        """The largest √k that each limit allows."""
        noise = NOISE_GAIN * self.attitude_noise
        return {
            "flight period and delay": LONGEST_LAG / (self.period + 2 * self.delay),
            "torque": math.sqrt(self.acceleration / SLEW_ACCELERATION),
            "wheel momentum": MOMENTUM_SHARE * self.rate / SLEW_RATE,
            "sensor noise": math.sqrt(NOISE_SHARE * self.acceleration / noise) if noise else math.inf,
        }


def stated_speed(given: Mapping[str, Any]) -> float | None:
    """How many times as fast as the paper's the loop is, going by the first gain that says."""
    for key, power in (("attitude_gain", 2), ("rate_gain", 1), ("horizon_step", -1), ("integral_gain", 3)):
        if given.get(key):
            return (given[key] / getattr(PAPER, key)) ** (1 / power)
    return None


def complete_tuning(given: Mapping[str, Any], capability: Capability) -> Tuning:
    """The tuning with the `given` fields, and the rest in proportion to them."""
    speed, noise_boost = stated_speed(given), 1.0
    if speed is None:
        speed, noise_boost = min(capability.speed_limits().values()), FILTER_SPEED**4
    # Only ratios to this noise matter, so a perfect sensor may as well be the paper's.
    noise = capability.attitude_noise or PAPER.measurement_noise
    base = PAPER.scaled(speed, noise)

    k, p = base.attitude_gain, given.get("rate_gain", base.rate_gain)
    # Holding 2ph + kh² and r0/h⁴ keeps the share of a model error that is cancelled, at any damping.
    reach = 2 * PAPER.rate_gain * PAPER.horizon_step + PAPER.attitude_gain * PAPER.horizon_step**2
    step = reach / (p + math.sqrt(p**2 + k * reach))
    defaults = replace(
        base,
        horizon_step=step,
        residual_weight=base.residual_weight * (step / base.horizon_step) ** 4,
        integral_gain=base.integral_gain * min(p / base.rate_gain, base.rate_gain / p),
        process_noise=base.process_noise * noise_boost,
        bias_noise=base.bias_noise * noise_boost,
    )
    return replace(defaults, **given)
