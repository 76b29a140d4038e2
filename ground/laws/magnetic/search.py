"""The search for a magnetic law's gains, on its Floquet multipliers and its predicted steady error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ground.analysis.floquet import Feedback, Imperfections, Loop
from ground.analysis.orbit_plant import Array, Grid, Plant
from ground.rotations import skew

LinearLaw = Callable[[Plant], Feedback]

_WANTED_FACTOR = 0.6  # per orbit
_WANTED_BRAKING = 20.0  # peak, over the orbit rate: the rods, not the propellant, should stop a tumble
_UNMODELLED_TORQUE = 0.01  # of inertia times orbit rate squared, so that an undisturbed scenario has an optimum too
_EVALUATIONS = 60


class Orbits(NamedTuple):
    """The same orbits with and without the gravity gradient as a disturbance. Both must be stable."""

    disturbed: Plant
    undisturbed: Plant


@dataclass(frozen=True)
class Situation:
    """What gains are chosen for."""

    day: Orbits
    sample: Orbits  # three orbits spread over the day, coarsely cut: quick enough to search on
    slipped: Plant  # a quarter of an orbit out of step with the schedule, as clocks and orbits drift
    flaws: Imperfections
    max_dipole: float  # in the weakest direction, A m^2
    least_spring: float  # that turns the body over against the gravity gradient, N m/rad

    @property
    def grid(self) -> Grid:
        return self.slipped.grid

    @property
    def orbit_rate(self) -> float:
        return math.tau / self.grid.period

    @cached_property
    def moment(self) -> float:
        """A typical moment of inertia."""
        return float(np.cbrt(np.linalg.det(self.slipped.inertia)))

    @cached_property
    def field(self) -> float:
        """The RMS strength of the field."""
        return math.sqrt(self.grid.mean(np.sum(self.sample.disturbed.field**2, axis=-1)))

    @np.errstate(all="ignore")
    def cost(self, law: LinearLaw, orbits: Orbits) -> float:
        """The log of the steady error, plus penalties for slow decay and for asking too much of the rods."""
        loops = [Loop(plant, law(plant)) for plant in (orbits.disturbed, self.slipped)]
        if orbits.undisturbed is not orbits.disturbed:
            loops.append(Loop(orbits.undisturbed, loops[0].feedback))
        factor = max(loop.multipliers().factor for loop in loops)
        if not factor < 1:
            return 100 + math.log(min(factor, 1e100))

        torque = _UNMODELLED_TORQUE * self.moment * self.orbit_rate**2
        flaws = replace(self.flaws, torque_density=torque**2 / self.orbit_rate)
        steady = [loop.steady_state(flaws, settling_orbits=6) for loop in loops[:2]]
        error = np.log(np.minimum([state.error_rms for state in steady], 1e3)) @ [0.75, 0.25]
        plant, gain = orbits.disturbed, loops[0].feedback.dipole
        # The rods should stay linear through a slew of one radian, and keep most of their range in the steady state.
        slew = math.sqrt(plant.grid.mean(np.sum(gain[..., :3] ** 2, axis=(-2, -1))) / 3)
        demand = max(slew, 3 * min(max(state.dipole_rms for state in steady), 1e30))
        spring = plant.grid.mean(np.trace(skew(plant.field) @ gain[..., :3], axis1=-2, axis2=-1)) * plant.duty / 3
        braking = max(loops[0].braking(), 1e-30)
        return float(
            error
            + 2 * _excess(factor, _WANTED_FACTOR)
            + 3 * _excess(demand, self.max_dipole)
            # A sampled damper is unstable from 2, so this leaves a gain margin of 2.5.
            + 3 * _excess(braking * (plant.grid.tick + 2 * plant.delay), 0.8)
            + 0.4 * _excess(_WANTED_BRAKING * self.orbit_rate, braking)
            + 2 * _excess(self.least_spring, max(float(spring), 1e-30))
            # Of two designs that point alike, take the one that spends less dipole and propellant.
            + 0.05 * math.log(braking / self.orbit_rate)
            + 0.1 * math.log1p(min(steady[0].impulse_per_orbit / (self.moment * self.orbit_rate), 1e30))
        )


def _excess(value: float, limit: float) -> float:
    return math.log(value / limit) if value > limit else 0.0


def search(situation: Situation, law_of: Callable[[Array], LinearLaw], starts: Array, bounds: Array) -> Array:
    """The positive parameters of least cost within `bounds` (low, high by row), from the best row of `starts`.

    The first two are a damping and a stiffness. The three coarse orbits flatter a stiff loop, and miss the
    disturbances that follow the Earth's rotation, so those two are then adjusted on the whole day.
    """
    from scipy.optimize import minimize

    def cost(logs: Array, orbits: Orbits = situation.sample) -> float:
        return situation.cost(law_of(np.exp(logs)), orbits)

    limits = np.log(bounds)
    start = min(np.log(starts), key=cost)
    inward = np.where(start < limits.mean(axis=1), 1.0, -1.0)
    simplex = np.vstack([start, start + np.diag(inward)])
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS, "xatol": 0.1, "fatol": 0.01}
    best = minimize(cost, start, method="Nelder-Mead", bounds=limits, options=options).x

    least = cost(best, situation.day)
    for index, step in ((0, -0.6), (1, 0.4), (1, -0.4)):
        for _ in range(4):
            trial = np.clip(best + step * np.eye(len(best))[index], *limits.T)
            if (value := cost(trial, situation.day)) >= least:
                break
            best, least = trial, value
    return np.exp(best)


def rounded(value: float) -> float:
    """Three digits, so that the printed gains are the flown gains."""
    return float(f"{value:.3g}")
