"""The rigid body's 19 nonlinear output frequency response functions (NOFRFs), up to third order."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ground.analysis.spectrum import spectrum
from ground.analysis.volterra import RigidBody, Torque, checked_times
from ground.problems import InputError, Problem

Powers = tuple[int, ...]

_POWERS = [powers for order in (1, 2, 3) for powers in product(range(3, -1, -1), repeat=3) if sum(powers) == order]
# A cubic in one axis needs four levels.
_FOUR_LEVELS = np.array(list(product((-1.0, -0.5, 0.5, 1.0), repeat=3)))
_APPRECIABLE = 0.01  # of the peak of an input product's spectrum


@dataclass(frozen=True)
class Nofrfs:
    """Functions keyed by the powers of the three torques: (0, 1, 1) is the response to uy(t) uz(t)."""

    frequency: np.ndarray
    """rad/s"""
    functions: dict[Powers, np.ndarray]
    """Complex, (frequency, rate axis). NaN where the input product has under 1 % of its peak."""
    components: dict[Powers, np.ndarray]
    """Each term's part of the rate at unit amplitude: (time, rate axis)."""
    rank: int
    condition: float
    """Of the experiments, scaled to a largest amplitude of one."""
    residual: float
    """What third order leaves unexplained, relative to the responses."""


def _monomials(values: np.ndarray) -> np.ndarray:
    return np.prod(values[:, None, :] ** np.array(_POWERS), axis=2)


def identify_nofrfs(
    inertia: ArrayLike,
    torque: Torque,
    time: ArrayLike,
    *,
    amplitude: float = 0.1,
    experiments: ArrayLike | None = None,
    damping: ArrayLike = 0.0,
) -> Nofrfs:
    """Fit the 19 monomials in the torque amplitudes to simulated responses from rest.

    Each experiment scales the three axes of `torque` by `amplitude` times a row of `experiments`; the default
    is the 64 combinations of ±0.5 and ±1. A smaller `amplitude` lets less of the higher orders into the fit.
    """
    levels = _FOUR_LEVELS if experiments is None else np.asarray(experiments, dtype=float)
    if levels.shape[1:] != (3,) or not np.isfinite(levels).all() or not levels.any():
        raise InputError(Problem("is not a table of scales. Give one row of three per experiment.", "experiments"))
    if not 0 < amplitude < np.inf:
        raise InputError(Problem(f"{amplitude} is not a scale. Use a positive number, such as 0.1.", "amplitude"))
    largest = abs(levels).max()
    regressors = _monomials(levels / largest)
    rank = int(np.linalg.matrix_rank(regressors))
    if rank < len(_POWERS):
        message = f"have rank {rank}, and {len(_POWERS)} is needed. Scale each axis on its own, over four levels."
        raise InputError(Problem(message, "experiments"))

    times = checked_times(time)
    rates = RigidBody(inertia, damping).responses(torque, times, amplitude * levels)
    inputs = spectrum(times, _monomials(np.array([torque(now) for now in times])))
    if not rates.any() or not np.isfinite(rates).all():
        raise InputError(Problem("leaves the body at rest or spins it without bound. Check its size.", "torque"))
    fitted = np.linalg.pinv(regressors) @ rates
    components, functions = {}, {}
    for index, powers in enumerate(_POWERS):
        components[powers] = fitted[:, index] / (amplitude * largest) ** sum(powers)
        drive = inputs.transform[:, index, None]
        response = spectrum(times, components[powers]).transform
        excited = abs(drive) > _APPRECIABLE * abs(drive).max()
        functions[powers] = np.divide(response, drive, out=np.full_like(response, np.nan), where=excited)
    residual = float(np.linalg.norm(rates - regressors @ fitted) / np.linalg.norm(rates))
    return Nofrfs(inputs.frequency, functions, components, rank, float(np.linalg.cond(regressors)), residual)
