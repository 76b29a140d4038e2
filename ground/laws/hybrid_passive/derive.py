"""Gains for the keys that a scenario leaves out."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ground.analysis.orbit_plant import Array
from ground.laws.hybrid_passive.synthesis import Gains, dynamic_controller, schedule
from ground.laws.magnetic.search import LinearLaw, Situation, rounded, search

# Each parameter is free of units: its starting values, then its bounds.
_PARAMETERS = {
    "damping": ((6.0, 20.0, 60.0, 180.0), (0.1, 3000.0)),  # the rods' peak braking rate over the orbit rate
    "stiffness": ((0.1, 0.3, 1.2), (0.01, 10.0)),  # P2f / P3f over the orbit rate
    "growth": ((0.3,), (0.01, 1000.0)),  # what the attitude weight adds to P1 in an orbit, over P1f
    "impulse": ((0.5, 5.0), (0.03, 30.0)),  # the impulses' peak gain; 1 stops the rate
    "memory": ((0.1,), (0.01, 3.0)),  # the compensator's gain over its direct term's
}
_BANDWIDTH = 3.0  # of the compensator, over the orbit rate; the paper's is about this
_JUMP_DECAY = -0.2  # the paper's


def derive(
    situation: Situation, given: Mapping[str, Any], averaged: Array | None, law_of: Callable[[Gains], LinearLaw]
) -> Gains:
    """Complete `given`. `averaged` is the compensator's averaged input matrix, or None for constant gains."""
    unused = {"impulse": not len(situation.grid.impulses), "memory": averaged is None}
    free = {name: values for name, values in _PARAMETERS.items() if not unused.get(name)}

    def gains_of(values: Array) -> Gains:
        return _gains(situation, given, averaged, **dict(zip(free, values, strict=True)))

    starts = np.array(list(itertools.product(*(starts for starts, _ in free.values()))))
    bounds = np.array([bounds for _, bounds in free.values()])
    return gains_of(search(situation, lambda values: law_of(gains_of(values)), starts, bounds))


def _gains(
    situation: Situation,
    given: Mapping[str, Any],
    averaged: Array | None,
    damping: float,
    stiffness: float,
    growth: float,
    impulse: float = 0.0,
    memory: float = 0.0,
) -> Gains:
    """The gains that have these parameters, as far as the given ones allow."""

    def chosen(key: str, value: float) -> float:
        return given.get(key, rounded(value))

    period, rate, moment = situation.grid.period, situation.orbit_rate, situation.moment
    ratio = stiffness * rate
    # P1f is just above P2f^2 / P3f, so the storage function is positive all round the orbit.
    shape = Gains(growth * ratio**2 / period, 0.01 / period, (1.02 * ratio**2, ratio, 1.0), 0.0, 0.0)
    wanted = damping * rate * (moment / situation.field) ** 2  # the magnetic gain times the peak of P3
    scale = wanted / (given.get("magnetic_gain") or 1.0) / _peak(shape, period)
    terminal = given.get("terminal", tuple(rounded(scale * part) for part in shape.terminal))
    scale = terminal[2] or scale
    gains = replace(
        shape,
        attitude_weight=chosen("attitude_weight", scale * shape.attitude_weight),
        rate_weight=chosen("rate_weight", scale * shape.rate_weight),
        terminal=terminal,
    )
    peak = _peak(gains, period) or scale
    gains = replace(
        gains,
        magnetic_gain=chosen("magnetic_gain", wanted / peak if "terminal" in given else 1.0),
        impulse_gain=chosen("impulse_gain", 2 * impulse * moment**2 / peak),
    )
    if averaged is None:
        return gains

    strength = math.sqrt(np.sum(averaged**2) / 3)
    weights = ((_BANDWIDTH * rate) ** 2 / strength) ** 2  # the state weight over the input weight
    input_weight = chosen("input_weight", given.get("state_weight", weights) / weights)
    gains = replace(
        gains,
        state_weight=chosen("state_weight", weights * input_weight),
        input_weight=input_weight,
        lyapunov_weight=1.0,
        jump_decay=chosen("jump_decay", _JUMP_DECAY),
        jump_gain=1.0,
    )
    # The compensator's gain falls as its Lyapunov weight rises, and its share of an impulse grows with both.
    unit = dynamic_controller(replace(gains, impulse_gain=0.0), averaged)
    response = unit.output @ np.linalg.solve(1j * _BANDWIDTH * rate * np.eye(6) - unit.dynamics, unit.input)
    direct = gains.magnetic_gain or wanted / peak
    lyapunov_weight = chosen("lyapunov_weight", float(np.linalg.norm(response, 2)) / (memory * direct))
    share = lyapunov_weight * np.linalg.norm(unit.jump_feedthrough, 2)
    jump_gain = chosen("jump_gain", math.sqrt(memory * gains.impulse_gain / share))
    return replace(gains, lyapunov_weight=lyapunov_weight, jump_gain=jump_gain)


def _peak(gains: Gains, period: float) -> float:
    return float(schedule(gains, np.array(period))[1])
