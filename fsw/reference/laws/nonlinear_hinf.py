from functools import cache
from itertools import combinations_with_replacement, permutations
from typing import Any

import numpy as np

from fsw.reference.laws.law import Law, LawInput
from fsw.reference.rotations import cross, matrix_of, mrp_of, norm, skew
from fsw.reference.status import Demand

_FADE_END = 1.25**2


class NonlinearHinf(Law):
    """u = −Bᵀ∇V(x) + feedforward, where x = [ωe; σ] is measured or comes from the observer."""

    def __init__(self, gains: Any) -> None:
        super().__init__(gains)
        self.estimate = np.zeros(6)
        self.age = 0
        self.feedforward = self.feedback = np.zeros(3)
        self.torque_tensors = _tensors(gains.torque, range(1, gains.order + 1))
        self.gap_tensors = _tensors(gains.gap, range(3, gains.order + 2))

    @staticmethod
    def valid(gains: Any) -> bool:
        return 1 <= gains.order <= 4 and gains.sample_ticks >= 0

    def step(self, given: LawInput) -> Demand:
        measured, model = mrp_of(given.attitude_error), _Model(given, self.gains.mu)
        if not self.gains.sample_ticks:
            self.estimate = np.concatenate([given.rate_error, measured])
        elif given.first:
            self.estimate[3:] = 0 if self.gains.starts_at_zero else measured
        else:
            torque = self.gains.control_share * (given.applied_torque - self.feedforward)
            self.estimate = _switched(model.advance(self.estimate, torque, given.period))
            self.age = 0 if given.attitude_fresh else (self.age + 1) % self.gains.sample_ticks
            if self.age == 0:
                self._correct(self._nearer_branch(measured) - self.estimate[3:])
        if self.age == 0:
            wheels = cross(self.estimate[:3] + given.target_rate, given.estimate.wheel_momentum)
            self.feedforward = model.trim + wheels + given.inertia @ given.target_acceleration
            self.feedback = self._faded([_contract(tensor, self.estimate, 1) for tensor in self.torque_tensors])
        return Demand(torque=self.feedforward + self.feedback)

    def _nearer_branch(self, mrp: np.ndarray) -> np.ndarray:
        branches = [mrp, -mrp / (mrp @ mrp)] if norm(mrp) > 1e-9 else [mrp]
        return min(branches, key=lambda branch: norm(branch - self.estimate[3:]))

    def _correct(self, innovation: np.ndarray) -> None:
        """Beyond the guard the gain acts in body axes."""
        axes = 4 * _kinematics((1 - self._guard_weight()) * self.estimate[3:])
        change = self.gains.sample_weight.rows @ self._gain() @ np.linalg.solve(axes, innovation)
        self.estimate = _switched(self.estimate + np.concatenate([change[:3], axes @ change[3:]]))

    def _gain(self) -> np.ndarray:
        """The attitude columns of M(x)⁻¹, from M M⁻¹ = 1 degree by degree."""
        inverse = self.gains.gap_inverse.rows
        hessians = [
            tensor.ndim * (tensor.ndim - 1) * _contract(tensor, self.estimate, 2) for tensor in self.gap_tensors
        ]
        terms = [inverse[:, 3:]]
        for _ in hessians:
            terms.append(-inverse @ sum(hessian @ term for hessian, term in zip(hessians, terms[::-1], strict=False)))
        return self._faded(terms)

    def _faded(self, terms: list[np.ndarray]) -> np.ndarray:
        """The first term, and as much of the others as the guard allows."""
        return terms[0] + self._guard_weight() * sum(terms[1:])

    def _guard_weight(self) -> float:
        out = np.interp(self.estimate @ self.gains.guard.rows @ self.estimate, [1, _FADE_END], [0, 1])
        return float(1 - 3 * out**2 + 2 * out**3)


class _Model:
    """A rigid body under gravity gradient, seen from the wanted attitude."""

    def __init__(self, given: LawInput, mu: float) -> None:
        to_wanted, radius = matrix_of(given.attitude_error), norm(given.estimate.position)
        self.inertia = given.inertia
        self.frame_rate = to_wanted @ given.target_rate
        self.position = to_wanted @ matrix_of(given.estimate.attitude).T @ given.estimate.position
        self.gradient = 3 * mu / radius**5 if mu > 0 and radius > 0 else 0.0
        self.trim = -self._torque(self.frame_rate, self.position)

    def _torque(self, rate: np.ndarray, position: np.ndarray) -> np.ndarray:
        return self.gradient * cross(position, self.inertia @ position) - cross(rate, self.inertia @ rate)

    def _slope(self, state: np.ndarray, control: np.ndarray) -> np.ndarray:
        """The paper's equations (3) and (15)."""
        rate_error, mrp = state[:3], state[3:]
        square, across = mrp @ mrp, skew(mrp)
        to_body = np.eye(3) + (8 * across @ across - 4 * (1 - square) * across) / (1 + square) ** 2
        frame_rate = to_body @ self.frame_rate
        torque = self._torque(rate_error + frame_rate, to_body @ self.position) + self.trim + control
        acceleration = np.linalg.solve(self.inertia, torque) + cross(rate_error, frame_rate)
        return np.concatenate([acceleration, _kinematics(mrp) @ rate_error])

    def advance(self, state: np.ndarray, control: np.ndarray, time: float) -> np.ndarray:
        first = self._slope(state, control)
        second = self._slope(state + time / 2 * first, control)
        third = self._slope(state + time / 2 * second, control)
        fourth = self._slope(state + time * third, control)
        return state + time / 6 * (first + 2 * second + 2 * third + fourth)


def _kinematics(mrp: np.ndarray) -> np.ndarray:
    """G(σ), equation (4)."""
    return ((1 - mrp @ mrp) * np.eye(3) + 2 * skew(mrp) + 2 * np.outer(mrp, mrp)) / 4


def _switched(state: np.ndarray) -> np.ndarray:
    square = state[3:] @ state[3:]
    return np.concatenate([state[:3], -state[3:] / square]) if square > 1 else state


@cache
def _orderings(degree: int) -> list[tuple[np.ndarray, ...]]:
    """For each monomial, its places in a symmetric tensor."""
    monomials = combinations_with_replacement(range(6), degree)
    return [tuple(np.array(list(set(permutations(monomial)))).T) for monomial in monomials]


def _tensors(coefficients: np.ndarray, degrees: range) -> list[np.ndarray]:
    """A symmetric tensor for each degree of a polynomial."""
    remaining, tensors = iter(coefficients), []
    for degree in degrees:
        tensors.append(np.zeros((6,) * degree + coefficients.shape[1:]))
        for places in _orderings(degree):
            tensors[-1][places] = next(remaining) / len(places[0])
    return tensors


def _contract(tensor: np.ndarray, state: np.ndarray, axes_left: int) -> np.ndarray:
    while tensor.ndim > axes_left:
        tensor = (state @ tensor.reshape(6, -1)).reshape(tensor.shape[1:])
    return tensor
