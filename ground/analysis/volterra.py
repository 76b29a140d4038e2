"""The rigid body's Volterra series, I ω' + ω × I ω = u − ξ ω, in time and in frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ground.problems import InputError, Problem

Torque = Callable[[float], ArrayLike]
Restore = Literal["series", "exact", "none"]

_RUNAWAY_RATE = 1e6  # rad/s


def checked_times(time: ArrayLike) -> np.ndarray:
    """Sample times as an array, or an `InputError` unless they increase."""
    times = np.asarray(time, dtype=float)
    if times.ndim != 1 or times.size < 2 or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise InputError(Problem("is not a list of increasing times. Use, say, numpy.arange(0, 20, 0.1).", "time"))
    return times


def _vector(value: ArrayLike, key: str) -> np.ndarray:
    vector = np.asarray(value, dtype=float)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise InputError(Problem(f"{vector.tolist()} is not three finite numbers. Give one per body axis.", key))
    return vector


def _torque_at(torque: Torque, now: float) -> np.ndarray:
    if not callable(torque):
        raise InputError(Problem("is not a function of time. Wrap samples in scipy.interpolate.CubicSpline.", "torque"))
    return _vector(torque(now), "torque")


def _matrix(value: ArrayLike, key: str) -> np.ndarray:
    given = np.asarray(value, dtype=float)
    if given.shape not in ((), (3,), (3, 3)) or not np.isfinite(given).all():
        raise InputError(Problem("has the wrong shape or is not finite. Give three values or a 3×3 matrix.", key))
    return given if given.ndim == 2 else given * np.eye(3)


class RigidBody:
    """Euler's equation as ω' = A ω + Q(ω, ω) + B u, with rates along the last axis of each array."""

    def __init__(self, inertia: ArrayLike, damping: ArrayLike = 0.0) -> None:
        matrix = _matrix(inertia, "inertia")
        if not np.allclose(matrix, matrix.T, atol=1e-9 * abs(matrix).max()) or np.linalg.eigvalsh(matrix)[0] <= 0:
            raise InputError(Problem("is not symmetric and positive definite. Check its entries.", "inertia"))
        self.input = np.linalg.inv(matrix)
        self.linear = -self.input @ _matrix(damping, "damping")
        one_sided = -np.cross(np.eye(3)[:, None], matrix[None]) @ self.input
        self._quadratic = ((one_sided + one_sided.swapaxes(0, 1)) / 2).reshape(9, 3)

    def coupling(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The gyroscopic acceleration as a symmetric bilinear form Q."""
        products = first[..., :, None] * second[..., None, :]
        return products.reshape(*products.shape[:-2], 9) @ self._quadratic

    def acceleration(self, rate: np.ndarray, torque: np.ndarray) -> np.ndarray:
        return rate @ self.linear.T + self.coupling(rate, rate) + torque @ self.input

    def responses(self, torque: Torque, time: np.ndarray, axis_scales: np.ndarray) -> np.ndarray:
        """Rates from rest, (time, experiment, axis), with the torque scaled by each row of `axis_scales`."""
        return _integrate(
            lambda now, rates: self.acceleration(rates, axis_scales * _torque_at(torque, now)),
            np.zeros(axis_scales.shape),
            time,
        )


def _integrate(slope: Callable[[float, np.ndarray], np.ndarray], start: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The solution at each time; infinite from where it runs away."""
    from scipy.integrate import solve_ivp

    def runaway(_: float, state: np.ndarray) -> float:
        return _RUNAWAY_RATE - abs(state).max()

    runaway.terminal = True  # type: ignore[attr-defined]
    solution = solve_ivp(
        lambda now, state: slope(now, state.reshape(start.shape)).ravel(),
        (time[0], time[-1]),
        start.ravel(),
        method="DOP853",
        t_eval=time,
        events=runaway,
        rtol=1e-10,
        atol=1e-14,
        # A body at rest invites steps long enough to jump over a pulse.
        max_step=10 * np.median(np.diff(time)),
    )
    states = np.full((time.size, start.size), np.inf)
    states[: len(solution.t)] = np.transpose(solution.y)
    return states.reshape(time.size, *start.shape)


@dataclass(frozen=True)
class VolterraSeries:
    """A truncated series beside the solution that it approximates. Rates are in rad/s."""

    time: np.ndarray
    terms: np.ndarray
    """Each order's contribution: (order, time, axis). Infinite once the series has diverged."""
    exact: np.ndarray
    """Euler's equation itself: (time, axis)."""

    @property
    def rate(self) -> np.ndarray:
        """The sum of the terms."""
        return self.terms.sum(axis=0)

    @property
    def error(self) -> np.ndarray:
        """The norm of the truncation error at each time."""
        return np.linalg.norm(self.rate - self.exact, axis=1)


def volterra_series(
    inertia: ArrayLike,
    torque: Torque,
    time: ArrayLike,
    *,
    order: int = 3,
    initial_rate: ArrayLike = (0.0, 0.0, 0.0),
    damping: ArrayLike = 0.0,
    shift: float = 0.0,
    restore: Restore = "series",
) -> VolterraSeries:
    """Integrate the cascade x1' = A x1 + B u, x2' = A x2 + Q(x1, x1), x3' = A x3 + 2 Q(x1, x2), ...

    `torque(t)` gives three torques in N m. `damping` is ξ in N m s: a number, one per axis, or a matrix.
    Only x1 carries the initial rate.

    The series of an undamped body converges only for a short time. `shift` (1/s) moves A to A − shift, and
    `restore` says which rate makes up for that in the input: the `"series"` itself, the `"exact"` solution
    (accurate, but no prediction), or `"none"`.
    """
    if not isinstance(order, int | np.integer) or order < 1:
        raise InputError(Problem(f"{order!r} is not a number of terms. Use 1, 2, 3, ...", "order"))
    if restore not in ("series", "exact", "none"):
        raise InputError(Problem(f'{restore!r} is unknown. Use "series", "exact" or "none".', "restore"))
    if not 0 <= shift < np.inf:
        raise InputError(Problem(f"{shift} is not a decay rate. Use zero or more, in 1/s.", "shift"))
    body, times = RigidBody(inertia, damping), checked_times(time)
    shifted = body.linear - shift * np.eye(3)

    def slope(now: float, state: np.ndarray) -> np.ndarray:
        exact, terms = state[0], state[1:]
        applied = _torque_at(torque, now)
        slopes = state @ shifted.T
        slopes[0] = body.acceleration(exact, applied)
        slopes[1] += applied @ body.input
        if restore != "none":
            slopes[1] += shift * (exact if restore == "exact" else terms.sum(axis=0))
        for lower in range(1, order):
            slopes[lower + 1] += body.coupling(terms[:lower], terms[lower - 1 :: -1]).sum(axis=0)
        return slopes

    start = np.zeros((order + 1, 3))
    start[:2] = _vector(initial_rate, "initial_rate")
    states = _integrate(slope, start, times)
    exact = states[:, 0]
    if not np.isfinite(exact).all():
        exact = _integrate(lambda now, rate: body.acceleration(rate, _torque_at(torque, now)), start[0], times)
    return VolterraSeries(times, states[:, 1:].swapaxes(0, 1), exact)


def volterra_kernel(inertia: ArrayLike, frequencies: Sequence[float], *, damping: ArrayLike = 0.0) -> np.ndarray:
    """The kernel H_m(jω1, ..., jωm), of order m = len(frequencies), indexed (rate axis, torque axis 1, ..., m).

    It is not symmetrised: the response to m tones, at the sum of their frequencies, adds it over their orderings.
    """
    body = RigidBody(inertia, damping)
    if len(frequencies) == 0 or not np.isfinite(frequencies).all():
        raise InputError(Problem("is empty or not finite. Give one frequency per order, in rad/s.", "frequencies"))

    def kernel(tones: Sequence[float]) -> np.ndarray:
        """One row per combination of torque axes."""
        drive = body.input
        if len(tones) > 1:
            splits = (body.coupling(kernel(tones[:at])[:, None], kernel(tones[at:])) for at in range(1, len(tones)))
            drive = np.sum([split.reshape(-1, 3) for split in splits], axis=0)
        try:
            return np.linalg.solve(1j * sum(tones) * np.eye(3) - body.linear, drive.T).T
        except np.linalg.LinAlgError:
            message = f"{list(tones)} add to zero, where an undamped body's kernel is infinite. Give some damping."
            raise InputError(Problem(message, "frequencies")) from None

    return kernel(frequencies).T.reshape((3,) * (len(frequencies) + 1))
