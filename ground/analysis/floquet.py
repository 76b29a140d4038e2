"""Floquet multipliers and steady error of a sampled loop of magnetic torque and impulses.

The state is the attitude error, the rate error, the law's own states, the dipoles waiting out the delay, and a
constant 1 that carries the disturbances. A segment's map is a power of its exact one-tick map.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ground.analysis.orbit_plant import Array, Plant
from ground.rotations import skew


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
    # Those of all the orbits in turn, as growth per orbit. Any that rounding hides are left out.
    overall: NDArray[np.complex128]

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
        # A piece is one impulse's segment, or all the segments between two impulses.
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
        grid, gain = self.plant.grid, self.feedback.dipole
        reach, spread = self._within_pieces(flaws)
        means, covariances, fired = self._at_piece_starts(reach, spread, flaws, settling_orbits)

        piece_of = np.repeat(np.arange(len(self._pieces)), [stop - start for start, stop in self._pieces])
        states = (reach @ means[:, piece_of, :, None])[..., 0]
        attitude = reach[..., :3, :]
        variance = np.sum(attitude @ covariances[:, piece_of] * attitude, axis=(-2, -1))
        variance += np.trace(spread[..., :3, :3], axis1=-2, axis2=-1)
        # A stiff loop has settled to the segment's frozen gains by its end, so these pair with the end state.
        dipole = (gain @ states[..., : self._seen, None])[..., 0] + gain[..., :6] @ flaws.bias
        chatter = np.sum((gain[..., :6] * flaws.noise) ** 2, axis=(-2, -1))
        return SteadyState(
            error_rms=_root(grid.mean(np.sum(states[..., :3] ** 2, axis=-1) + variance)),
            dipole_rms=_root(grid.mean(np.sum(dipole**2, axis=-1) + chatter)),
            impulse_per_orbit=float(fired.mean()),
        )

    def _within_pieces(self, flaws: Imperfections) -> tuple[Array, Array]:
        """The map, and the covariance that noise adds, from the start of its piece to the end of each segment."""
        grid, maps = self.plant.grid, self._segments(flaws.bias)
        sensed, pushed = self._control[..., :6] * flaws.noise, self.plant.torque_input
        # The attitude is slow, so a segment's noise may all enter at its start.
        noise = sensed @ sensed.mT
        noise[..., :6, :6] += pushed @ pushed.mT * (flaws.torque_density / grid.tick)
        noise *= grid.counts[:, None, None]

        reach, spread = np.empty_like(maps), np.empty_like(maps)
        for start, stop in self._pieces:
            so_far, gathered = np.eye(self._size), np.zeros((self._size, self._size))
            for segment in range(start, stop):
                step = maps[:, segment]
                so_far = reach[:, segment] = step @ so_far
                gathered = spread[:, segment] = step @ (gathered + noise[:, segment]) @ step.mT
        return reach, spread

    def _at_piece_starts(
        self, reach: Array, spread: Array, flaws: Imperfections, settling_orbits: int
    ) -> tuple[Array, Array, Array]:
        """The mean and the covariance by orbit and piece, and the impulse fired in each orbit."""
        orbits, seen, size = len(reach), self._seen, self._size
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
        return means, covariances, fired


def _root(square: Array) -> float:
    return math.sqrt(max(float(square), 0.0)) if np.isfinite(square) else math.inf


def _chain(maps: Array) -> Array:
    """The product along axis 1, latest on the left."""
    while (count := maps.shape[1]) > 1:
        paired = maps[:, 1::2] @ maps[:, : count - 1 : 2]
        maps = np.concatenate([paired, maps[:, -1:]], axis=1) if count % 2 else paired
    return maps[:, 0]
