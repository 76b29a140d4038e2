"""How a demand divides among the usable actuators."""

from itertools import combinations
from typing import Any

import numpy as np

from fsw.names import ACTUATORS

_FLAT, _TIE = 1e-4, 1e-5


def invert_axes(axes: np.ndarray, without: set[int]) -> tuple[int, np.ndarray]:
    """The rank of the axes in use, and their pseudo-inverse with one row for each axis."""
    used = np.array([np.zeros(3) if unit in without else axis for unit, axis in enumerate(axes)]).reshape(-1, 3)
    values, vectors = np.linalg.eigh(used.T @ used)
    invariants = np.abs(np.poly(values)[1:])
    rank = max((order + 1 for order in range(3) if invariants[order] > _FLAT), default=0)
    kept = vectors[:, 3 - rank :]
    return rank, used @ (kept / values[3 - rank :]) @ kept.T


def least_firings(torques: np.ndarray, without: set[int]) -> np.ndarray:
    """On-times for a unit impulse about +x, +y, +z, −x, −y, −z (rows); a zero row where there is none.

    The optimum lies at a vertex, so it is the best non-negative solution over all trios; the first of equals wins.
    """
    firings = np.zeros((6, len(torques)))
    for trio in map(list, combinations([unit for unit in range(len(torques)) if unit not in without], 3)):
        if abs(np.linalg.det(torques[trio])) > _FLAT * np.prod(np.linalg.norm(torques[trio], axis=1)):
            inverse = np.linalg.inv(torques[trio])
            for best, times in zip(firings, np.vstack([inverse, -inverse]), strict=True):
                total = times.sum()
                if total > 0 and times.min() >= -_TIE * total and (not best.any() or total * (1 + _TIE) < best.sum()):
                    best[:] = 0
                    best[trio] = np.where(times > _TIE * total, times, 0)
    return firings


class Maps:
    def __init__(self, table: Any, wheels_out: set[int], rods_out: set[int], thrusters_out: set[int]) -> None:
        self.without = (wheels_out, rods_out, thrusters_out)
        wheel_rank, self.wheels = invert_axes(table.wheels.axis[: table.wheels.count], wheels_out)
        rod_rank, self.rods = invert_axes(table.rods.axis[: table.rods.count], rods_out)
        self.firings = least_firings(table.thrusters.torque[: table.thrusters.count], thrusters_out)
        able = {"wheels": wheel_rank == 3, "magnetorquers": rod_rank >= 2, "thrusters": self.firings.any(axis=1).all()}
        self.spanning = {name for name in ACTUATORS if able.get(name, True)}

    def equips(self, mode: Any) -> bool:
        return mode.must_span & ~sum(ACTUATORS[name] for name in self.spanning) == 0
