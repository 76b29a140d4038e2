"""The search for a magnetic law's gains, on its Floquet multipliers and its predicted steady error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ground.analysis.floquet import Array, Feedback, Imperfections, Loop, Plant

LinearLaw = Callable[[Plant], Feedback]

_WANTED_FACTOR = 0.6  # per orbit
_WANTED_BRAKING = 20.0  # peak, over the orbit rate: the rods, not the propellant, should stop a tumble
_UNMODELLED_TORQUE = 0.01  # of inertia times orbit rate squared, so that an undisturbed scenario has an optimum too
_EVALUATIONS = 60


@dataclass(frozen=True)
class Situation:
    """What gains are chosen for."""

    day: Plant
    nominal: Plant  # three orbits spread over the day, coarsely cut: quick enough to search on
    slipped: Plant  # a quarter of an orbit out of step with the schedule, as clocks and orbits drift
    undisturbed: Plant
    flaws: Imperfections
    max_dipole: float  # in the weakest direction, A m^2

    @property
    def orbit_rate(self) -> float:
        return 2 * math.pi / self.undisturbed.grid.period

    @cached_property
    def moment(self) -> float:
        """A typical moment of inertia."""
        return float(np.cbrt(np.linalg.det(self.undisturbed.inertia)))

    @cached_property
    def field(self) -> float:
        """The RMS strength of the field."""
        plant = self.undisturbed
        return math.sqrt(plant.grid.mean(np.sum(plant.field**2, axis=-1)))

    @np.errstate(all="ignore")
    def cost(self, law: LinearLaw, nominal: Plant) -> float:
        """The log of the steady error, plus penalties for slow decay and for asking too much of the rods."""
        loops = [Loop(plant, law(plant)) for plant in (nominal, self.slipped)]
        torque = _UNMODELLED_TORQUE * self.moment * self.orbit_rate**2
        flaws = replace(self.flaws, torque_density=torque**2 / self.orbit_rate)
        steady = [loop.steady_state(flaws, settling_orbits=6) for loop in loops]
        loops.append(Loop(self.undisturbed, law(self.undisturbed)))
        factor = max(loop.multipliers().factor for loop in loops)
        if not factor < 1:
            return 100 + math.log(min(factor, 1e100))

        error = np.log(np.minimum([state.error_rms for state in steady], 1e3)) @ [0.75, 0.25]
        plant, gain = nominal, loops[0].feedback.dipole
        # The rods should stay linear through a slew of one radian, and keep most of their range in the steady state.
        slew = math.sqrt(plant.grid.mean(np.sum(gain[..., :3] ** 2, axis=(-2, -1))) / 3)
        demand = max(slew, 3 * min(max(state.dipole_rms for state in steady), 1e30))
        braking = max(loops[0].braking(), 1e-30)
        return float(
            error
            + 2 * _excess(factor, _WANTED_FACTOR)
            + 3 * _excess(demand, self.max_dipole)
            # A sampled damper is unstable from 2, so this leaves a gain margin of 2.5.
            + 3 * _excess(braking * (plant.grid.tick + 2 * plant.delay), 0.8)
            + 0.4 * _excess(_WANTED_BRAKING * self.orbit_rate, braking)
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

    def cost(logs: Array, plant: Plant = situation.nominal) -> float:
        return situation.cost(law_of(np.exp(logs)), plant)

    limits = np.log(bounds)
    start = min(np.log(starts), key=cost)
    inward = np.where(start < limits.mean(axis=1), 1.0, -1.0)
    simplex = np.vstack([start, start + np.diag(inward)])
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS, "xatol": 0.1, "fatol": 0.01}
    best = minimize(cost, start, method="Nelder-Mead", bounds=limits, options=options).x

    least = cost(best, situation.day)
    for index, step in ((0, -0.6), (1, 0.4), (1, -0.4)):
        for _ in range(4):
            trial = best + step * np.eye(len(best))[index]
            if (value := cost(trial, situation.day)) >= least:
                break
            best, least = trial, value
    return np.exp(best)


def rounded(value: float) -> float:
    """Three digits, so that the printed gains are the flown gains."""
    return float(f"{value:.3g}")
