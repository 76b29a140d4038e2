"""The eigenvalues of the sampled loop, filter included, over a range of inertia."""

import math
from itertools import product
from typing import Any

import numpy as np

from ground.certificate import Certificate, Check, Figure
from ground.context import Context
from ground.laws.model_error.sampled import FlownLoop

_STABLE = 1 - 1e-12
_RANGE_POINTS = 15
# The search for the edge of stability goes out by this factor at a time, and gives up at a thousandfold.
_SEARCH_FACTOR, _SEARCH_STEPS, _BISECTIONS = 1.26, 30, 8


def certify(
    gains: Any, context: Context, inertia_range: tuple[float, float], figures: tuple[Figure, ...]
) -> Certificate:
    loop, (low, high) = FlownLoop(gains, context), inertia_range
    # Without wheel momentum or gravity gradient the axes decouple, and common factors cover every inertia matrix in
    # the range. The corners are there for the coupling.
    cases = [
        *np.outer(np.geomspace(low, high, _RANGE_POINTS), np.ones(3)),
        *map(np.array, product((low, high), repeat=3)),
    ]
    with np.errstate(all="ignore"):
        radius, worst_radius = loop.radius(), max(map(loop.radius, cases))
    stated = f"{low:g} to {high:g} times the design's"
    figures += (Figure("spectral radius over the inertia range", worst_radius),)
    remedy = _remedy(gains)
    failure = f"it is unstable within an inertia of {stated}, with spectral radius {worst_radius:.6g}."
    if radius < _STABLE:
        least, most = _edge(loop, 1 / _SEARCH_FACTOR), _edge(loop, _SEARCH_FACTOR)
        figures += (Figure("least stable inertia factor", least), Figure("greatest stable inertia factor", most))
        failure = (
            f"the sampled loop is unstable within an inertia of {stated}, with spectral radius {worst_radius:.6g}; "
            f"it is stable from {least:.3g} to {most:.3g}. {remedy} Or narrow inertia_range."
        )
    robust = Check(f"it stays stable with an inertia of {stated}", worst_radius < _STABLE, failure)
    scope = "Small errors about the target, without saturation, once the filter has settled."
    if gains.sample_ticks == 1:
        return Certificate.of_loop(loop.at_sample(), scope, remedy, figures=figures, checks=(robust,))
    stable = Check(
        "the sampled loop is stable",
        radius < _STABLE,
        f"the sampled loop is unstable, with spectral radius {radius:.6g}. {remedy}",
    )
    scope += " Sampling attitude less often than the law runs makes the loop periodic, so it has no phase margin."
    return Certificate(scope, loop.poles(), figures=figures, checks=(stable, robust))


def _edge(loop: FlownLoop, factor: float) -> float:
    """The multiple of the design's inertia at which the loop first goes unstable, moving out by `factor`."""
    stable = 1.0
    for _ in range(_SEARCH_STEPS):
        if loop.radius(stable * factor) >= _STABLE:
            break
        stable *= factor
    else:
        return math.inf if factor > 1 else 0.0
    for _ in range(_BISECTIONS):
        factor = math.sqrt(factor)
        if loop.radius(stable * factor) < _STABLE:
            stable *= factor
    return stable


def _remedy(gains: Any) -> str:
    # a3 feeds each estimate into the next, so beyond one no flight period helps.
    if abs(gains.coefficients[2]) >= 1:
        cause = f"The model-error estimate does not settle (a3 is {gains.coefficients[2]:.3g})."
        return f"{cause} Lengthen horizon_step, with two or more intervals."
    changes = [
        "Shorten the flight period and the delay",
        *(['use correction = "same-sample"'] if gains.delayed else []),
        *(['use filter = "three-state"'] if gains.filter_states == 2 else []),
        *(["raise process_noise"] if gains.filter_states else []),
    ]
    return f"{', '.join(changes)}, or leave the gains out to have them derived."
