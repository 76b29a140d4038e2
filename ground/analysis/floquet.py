"""Floquet multipliers and steady error of a sampled loop of magnetic torque and impulses.

The loop is linearised about its target. Its state is the attitude error, the rate error, the law's own states,
the dipoles waiting out the delay, and a constant 1 that carries the disturbances. Each orbit is cut into
segments of whole flight ticks. Within a segment the coefficients are frozen, so its map is a power of the exact
one-tick map. Arrays are indexed by orbit, then segment, and vectors are in the target frame.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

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
        return np.linalg.eigvalsh(self.grid.mean(torques @ torques.mT))


@dataclass(frozen=True)
class Feedback:
    """A law's linear gains. Each acts on the measured attitude error and rate error, then the law's own states."""

    dipole: Array  # by orbit and segment
    update: Array  # the law's states at the next tick, by orbit and segment
    impulse: Array  # by impulse


@dataclass(frozen=True)
class Imperfections:
    """What disturbs the steady state besides the known torques."""

    noise: Array  # standard deviation per sample of the measured attitude error and rate
    bias: Array  # of the same six
    least_impulse: Array | float = 0.0  # about each axis; a smaller demand does not fire, N m s
    torque_density: float = 0.0  # of white torque on each axis, (N m)^2 s


@dataclass(frozen=True)
class Multipliers:
    """How a small error grows. Below 1 it decays."""

    by_orbit: NDArray[np.complex128]  # the Floquet multipliers of each orbit's map, largest first
    overall: NDArray[
        np.complex128
    ]  # those of all the orbits in turn, as growth per orbit; any that rounding hides are left out

    @property
    def factor(self) -> float:
        return float(np.abs(self.overall).max())


@dataclass(frozen=True)
class SteadyState:
    """The motion that remains when the start is forgotten."""

    error_rms: float  # rad
    dipole_rms: float  # A m^2
    impulse_per_orbit: float  # N m s


class Loop:
    """The closed loop of a plant and a law."""

    def __init__(self, plant: Plant, feedback: Feedback) -> None:
        self.plant, self.feedback = plant, feedback
        grid = plant.grid
        self._seen = seen = feedback.dipole.shape[-1]
        self._size = size = seen + 3 * max(plant.dipole_inputs) + 1

        # Kept apart from the plant's own motion, because sensor errors enter by this path alone.
        self._control = np.zeros((*plant.field.shape[:2], size, seen))
        self._control[..., 6:seen, :] = feedback.update
        self._free = np.zeros((*plant.field.shape[:2], size, size))
        self._free[..., :6, :6] = plant.transition
        self._free[..., :6, -1] = plant.forcing
        self._free[..., -1, -1] = 1
        if size > seen + 1:
            self._control[..., seen : seen + 3, :] = feedback.dipole
            self._free[..., seen + 3 : -1, seen:-1] = np.eye(size - seen - 4, size - seen - 1)
        for age, effect in plant.dipole_inputs.items():
            if age == 0:
                self._control[..., :6, :] = effect @ feedback.dipole
            else:
                self._free[..., :6, seen + 3 * age - 3 : seen + 3 * age] = effect

        self._per_impulse = np.zeros((len(plant.field), len(grid.impulses), size, 3))
        self._per_impulse[..., :6, :] = plant.transition[:, grid.impulses, :, 3:] @ np.linalg.inv(plant.inertia)
        cuts = np.unique(np.concatenate([[0, len(grid.counts)], grid.impulses, grid.impulses + 1]))
        self._pieces = list(pairwise(cuts.tolist()))
        self._impulse_at = {segment: index for index, segment in enumerate(grid.impulses.tolist())}
        self._cached: tuple[bytes, Array] | None = None

    def _segments(self, bias: Array) -> Array:
        """Each segment's map with no impulse fired."""
        if self._cached is None or self._cached[0] != bias.tobytes():
            maps = self._free.copy()
            maps[..., : self._seen] += self._control
            maps[..., -1] += self._control[..., :6] @ bias
            counts = self.plant.grid.counts
            for count in np.unique(counts):
                maps[:, counts == count] = np.linalg.matrix_power(maps[:, counts == count], int(count))
            self._cached = (bias.tobytes(), maps)
        return self._cached[1]

    def braking(self) -> float:
        """[1/s] a bound on the fastest rate at which the rods slow the body while they are driven."""
        slowing = np.linalg.inv(self.plant.inertia) @ skew(self.plant.field) @ self.feedback.dipole[..., 3:6]
        return float(np.trace(slowing, axis1=-2, axis2=-1).max())

    @np.errstate(over="ignore", invalid="ignore")
    def multipliers(self, impulses: bool = True) -> Multipliers:
        """The multipliers with every impulse fired, or with none."""
        maps = (self._cached[1] if self._cached else self._segments(np.zeros(6))).copy()
        if impulses:
            maps[:, self.plant.grid.impulses, :, : self._seen] += self._per_impulse @ self.feedback.impulse
        orbits = _chain(maps)[:, :-1, :-1]
        unbounded = Multipliers(np.full(orbits.shape[:2], np.inf, complex), np.full(1, np.inf, complex))
        if not np.all(np.abs(orbits) < 1e100):
            return unbounded
        values = np.linalg.eigvals(orbits).astype(complex)
        values = np.take_along_axis(values, np.argsort(-np.abs(values), axis=1), axis=1)
        # Each map is scaled by its own radius, so that the product neither overflows nor vanishes.
        radii = np.maximum(np.abs(values[:, 0]), 1e-30)
        whole = _chain((orbits / radii[:, None, None])[None])[0]
        if not np.isfinite(whole).all():
            return unbounded
        overall = np.linalg.eigvals(whole).astype(complex)
        overall = overall[np.abs(overall) >= 1e-10 * np.abs(overall).max()]
        return Multipliers(values, overall ** (1 / len(orbits)) * np.exp(np.log(radii).mean()))

    @np.errstate(over="ignore", invalid="ignore")
    def steady_state(self, flaws: Imperfections, settling_orbits: int) -> SteadyState:
        """The mean and covariance, carried round the plant's orbits for `settling_orbits` and then once more."""
        grid, seen, size = self.plant.grid, self._seen, self._size
        maps = self._segments(flaws.bias)
        orbits = len(maps)
        sensed = self._control[..., :6] * flaws.noise
        # The attitude is slow, so a segment's noise may all enter at its start.
        noise = sensed @ sensed.mT
        pushed = self.plant.torque_input
        noise[..., :6, :6] += pushed @ pushed.mT * (flaws.torque_density / grid.tick)
        noise *= grid.counts[:, None, None]

        reach, spread = np.empty_like(maps), np.empty_like(maps)  # from the start of the piece to each segment's end
        for start, stop in self._pieces:
            so_far, gathered = np.eye(size), np.zeros((size, size))
            for segment in range(start, stop):
                step = maps[:, segment]
                so_far = reach[:, segment] = step @ so_far
                gathered = spread[:, segment] = step @ (gathered + noise[:, segment]) @ step.mT

        mean, covariance = np.eye(size)[-1], np.zeros((size, size))
        means = np.empty((orbits, len(self._pieces), size))
        covariances = np.empty((orbits, len(self._pieces), size, size))
        fired = np.zeros(orbits)
        offset = np.concatenate([flaws.bias, np.zeros(seen - 6)])
        for turn in range(-settling_orbits, orbits):
            orbit = turn % orbits
            fired[orbit] = 0
            for piece, (start, stop) in enumerate(self._pieces):
                means[orbit, piece], covariances[orbit, piece] = mean, covariance
                step, added = reach[orbit, stop - 1], spread[orbit, stop - 1]
                if (index := self._impulse_at.get(start)) is not None:
                    gain = self.feedback.impulse[index]
                    squares = (gain @ (mean[:seen] + offset)) ** 2 + gain[:, :6] ** 2 @ flaws.noise**2
                    squares += np.sum(gain @ covariance[:seen, :seen] * gain, axis=1)
                    if (firing := squares >= flaws.least_impulse**2).any():
                        fired[orbit] += math.sqrt(squares @ firing)
                        kick = self._per_impulse[orbit, index] * firing @ gain
                        step = step.copy()
                        step[:, :seen] += kick
                        step[:, -1] += kick @ offset
                        added = added + (kick[:, :6] * flaws.noise**2) @ kick[:, :6].T
                mean, covariance = step @ mean, step @ covariance @ step.T + added

        piece_of = np.repeat(np.arange(len(self._pieces)), [stop - start for start, stop in self._pieces])
        states = (reach @ means[:, piece_of, :, None])[..., 0]
        attitude = reach[..., :3, :]
        variance = np.sum(attitude @ covariances[:, piece_of] * attitude, axis=(-2, -1))
        variance += np.trace(spread[..., :3, :3], axis1=-2, axis2=-1)
        # A stiff loop has settled to the segment's frozen gains by its end, so these pair with the end state.
        dipole = (self.feedback.dipole @ (states[..., :seen] + offset)[..., None])[..., 0]
        chatter = np.sum((self.feedback.dipole[..., :6] * flaws.noise) ** 2, axis=(-2, -1))
        return SteadyState(
            error_rms=_root(grid.mean(np.sum(states[..., :3] ** 2, axis=-1) + variance)),
            dipole_rms=_root(grid.mean(np.sum(dipole**2, axis=-1) + chatter)),
            impulse_per_orbit=float(fired.mean()),
        )


def _root(square: Array) -> float:
    return math.sqrt(max(float(square), 0.0)) if np.isfinite(square) else math.inf


def _chain(maps: Array) -> Array:
    """The product along axis 1, latest on the left."""
    while (count := maps.shape[1]) > 1:
        paired = maps[:, 1::2] @ maps[:, : count - 1 : 2]
        maps = np.concatenate([paired, maps[:, -1:]], axis=1) if count % 2 else paired
    return maps[:, 0]
