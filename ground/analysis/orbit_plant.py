"""A rigid body with magnetorquers, linearised about its target along an orbit.

Each orbit is cut into segments of whole flight ticks, within which the coefficients are frozen. Arrays are indexed
by orbit, then segment, and vectors are in the target frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ground.rotations import skew

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Grid:
    """One orbit in segments of whole ticks. A tick that fires an impulse is a segment of its own."""

    period: float
    tick: float
    edges: NDArray[np.int64]
    impulses: NDArray[np.int64]

    @classmethod
    def cut(cls, period: float, tick: float, impulse_times: Sequence[float], segments: int) -> "Grid":
        """About `segments` segments, with impulses at the first tick from each fraction of the orbit."""
        ticks = max(round(period / tick), 1)
        firing = np.unique(np.ceil(np.asarray(impulse_times, float) % 1 * period / tick).astype(np.int64) % ticks)
        regular = np.arange(0, ticks, max(round(ticks / segments), 1))
        edges = np.unique(np.concatenate([regular, firing, firing + 1, [ticks]]))
        return cls(period, tick, edges, np.searchsorted(edges, firing))

    @property
    def counts(self) -> NDArray[np.int64]:
        return np.diff(self.edges)

    @property
    def times(self) -> Array:
        """The mean time of each segment's samples, from the start of the orbit."""
        return (self.edges[:-1] + self.edges[1:] - 1) * (self.tick / 2)

    def mean(self, values: Array) -> Array:
        """The time average of values given by orbit and segment."""
        return np.average(values.mean(axis=0), axis=0, weights=self.counts)


@dataclass(frozen=True)
class Plant:
    """A rigid body near its target, over orbits that follow one another."""

    grid: Grid
    inertia: Array
    field: Array  # T
    target_rate: Array  # rad/s
    gradient: Array  # the unit vector to the Earth times sqrt(3 mu / r^3); zero for no gravity gradient
    torque: Array  # every other disturbance, N m
    momentum: Array  # stored in wheels, N m s
    duty: float = 1.0  # the share of the time for which the rods are driven
    delay: float = 0.0

    def _rate_of(self, values: Array) -> Array:
        return np.gradient(values, self.grid.times, axis=1) if values.shape[1] > 1 else np.zeros_like(values)

    @cached_property
    def _dynamics(self) -> Array:
        """The state matrix for the attitude error and the rate relative to the target."""
        inertia, spin, down = self.inertia, skew(self.target_rate), skew(self.gradient)
        gyroscopic = skew(self.target_rate @ inertia + self.momentum) - spin @ inertia
        stiffness = (down @ inertia - skew(self.gradient @ inertia)) @ down
        inverse = np.linalg.inv(inertia)
        matrix = np.zeros((*self.field.shape[:2], 6, 6))
        matrix[..., :3, 3:] = np.eye(3)
        matrix[..., 3:, :3] = inverse @ (stiffness + gyroscopic @ spin) - skew(self._rate_of(self.target_rate))
        matrix[..., 3:, 3:] = inverse @ gyroscopic - spin
        return matrix

    def _integral(self, span: float) -> Array:
        """The integral of exp(A t) over `span`. A tick is a small part of an orbit, so a short series is exact."""
        total = np.eye(6) + self._dynamics * (span / 6)
        for order in (5, 4, 3, 2):
            total = np.eye(6) + self._dynamics @ total * (span / order)
        return total * span

    @cached_property
    def transition(self) -> Array:
        return np.eye(6) + self._dynamics @ self._integral(self.grid.tick)

    @cached_property
    def torque_input(self) -> Array:
        """The state after one tick of unit torque."""
        return self._integral(self.grid.tick)[..., 3:] @ np.linalg.inv(self.inertia)

    @cached_property
    def forcing(self) -> Array:
        """The state after one tick on target with no control."""
        following = np.cross(self.target_rate, self.target_rate @ self.inertia + self.momentum)
        following += self._rate_of(self.target_rate) @ self.inertia
        torque = self.torque + np.cross(self.gradient, self.gradient @ self.inertia) - following
        return (self.torque_input @ torque[..., None])[..., 0]

    @cached_property
    def dipole_inputs(self) -> dict[int, Array]:
        """The effect over one tick of each dipole that acts in it, by the dipole's age in ticks."""
        tick = self.grid.tick
        age, part = divmod(round(self.delay / tick, 9), 1)
        per_dipole = -skew(self.field + self._rate_of(self.field) * (tick / 2)) * self.duty
        if part == 0:
            return {int(age): self.torque_input @ per_dipole}
        newer = self._integral((1 - part) * tick)[..., 3:] @ np.linalg.inv(self.inertia)
        return {int(age): newer @ per_dipole, int(age) + 1: (self.torque_input - newer) @ per_dipole}

    def authority(self) -> Array:
        """The mean share of a wanted torque that the field lets through, along its principal axes, least first."""
        direction = self.field / np.linalg.norm(self.field, axis=-1, keepdims=True)
        torques = skew(direction)
        return np.asarray(np.linalg.eigvalsh(self.grid.mean(torques @ torques.mT)), float)
