"""A region of attraction, estimated from a sweep of starting errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ground import rotations
from ground.problems import InputError

# From error quaternions and rate errors, one row a start, to metrics by name. "converged" must be among them.
Simulator = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]

# The body axes and the four diagonals, each both ways.
_LINES = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]]
_AXES = np.vstack([_LINES, np.negative(_LINES)])
_ANGLES = np.radians([*range(10, 180, 10), 179.9])
_RATES = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0])


@dataclass(frozen=True, eq=False)
class Sweep:
    """Starts of rising size along each axis. `sweep["torque_rms"]` has a row an axis and a column a size."""

    sizes: np.ndarray
    metrics: Mapping[str, np.ndarray] = field(repr=False)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.metrics[name]

    @property
    def limit(self) -> float:
        """The largest size below the first failure on any axis; zero if the smallest fails.

        Boundaries are ragged, so a start beyond it may well converge.
        """
        unbroken = np.logical_and.accumulate(self["converged"].all(axis=0))
        return float(self.sizes[unbroken].max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Attraction:
    """`angle` [rad] sweeps turns about each of `axes`, from rest; `rate` [rad/s] sweeps spins, from the target."""

    axes: np.ndarray = field(repr=False)
    angle: Sweep
    rate: Sweep


def sweep_attraction(
    simulate: Simulator, axes: ArrayLike | None = None, angles: ArrayLike | None = None, rates: ArrayLike | None = None
) -> Attraction:
    """Flies every angle and every rate about every axis. `sil.region_of_attraction` supplies the C core as `simulate`.

    Left out, the axes are 14 directions, the angles go to 179.9° in steps of 10°, and the rates go to 1 rad/s.
    """
    axes = np.atleast_2d(_numbers("axes", _AXES if axes is None else axes))
    if axes.shape[1:] != (3,) or not len(axes) or not axes.any(axis=1).all():
        raise InputError("axes: must be rows of three numbers, not all zero. Give directions such as [[0, 0, 1]].")
    axes = rotations.unit(axes)
    angles = _sizes("angles", _ANGLES if angles is None else angles, np.pi, "rad")
    rates = _sizes("rates", _RATES if rates is None else rates, 1e3, "rad/s")
    if not len(angles) + len(rates):
        raise InputError("angles and rates are both empty. Give at least one start.")

    turns = axes[:, None] * np.concatenate([angles, 0 * rates])[:, None]
    spins = axes[:, None] * np.concatenate([0 * angles, rates])[:, None]
    flown = simulate(rotations.from_rotation_vector(turns.reshape(-1, 3)), spins.reshape(-1, 3))

    def sweep(sizes: np.ndarray, columns: slice) -> Sweep:
        return Sweep(sizes, {name: values.reshape(len(turns), -1)[:, columns] for name, values in flown.items()})

    return Attraction(axes, sweep(angles, np.s_[: len(angles)]), sweep(rates, np.s_[len(angles) :]))


def _numbers(name: str, given: ArrayLike) -> np.ndarray:
    try:
        if np.isfinite(values := np.array(given, float)).all():
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name}: is not an array of finite numbers. Give plain numbers, in SI.")


def _sizes(name: str, given: ArrayLike, most: float, unit: str) -> np.ndarray:
    sizes = np.unique(_numbers(name, given))
    if (sizes < 0).any() or (sizes > most).any():
        raise InputError(f"{name}: must lie from 0 to {most:.5g}. Give them in {unit}, and put any sign on the axis.")
    return sizes
