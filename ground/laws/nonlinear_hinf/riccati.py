"""The first-order design: two Riccati equations, and the search for γ."""

from dataclasses import dataclass

import numpy as np

from ground.laws.nonlinear_hinf.dynamics import Dynamics

GAMMA_MARGIN = 1.5
LARGEST_GAMMA = 1e6


@dataclass(frozen=True)
class Weights:
    """z = [rate · ωe; attitude · σ; u] and y = measurement · σ + noise. State feedback has no `measurement`."""

    rate: float
    attitude: float
    measurement: float | None = None

    @property
    def cost_matrix(self) -> np.ndarray:
        """H."""
        return np.diag(np.repeat([self.rate, self.attitude], 3))

    @property
    def output_matrix(self) -> np.ndarray:
        """C."""
        return (self.measurement or 0.0) * np.eye(3, 6, 3)


@dataclass(frozen=True)
class HamiltonJacobi:
    """The equation 2 ∇W·a − ∇W·R ∇W + x·S x = 0, and the Hessian at zero of the solution that is wanted."""

    coupling: np.ndarray  # R
    cost: np.ndarray  # S
    hessian: np.ndarray


@dataclass(frozen=True)
class LinearDesign:
    """`control` is the equation of V, with Hessian P. `observer` is that of U, with Hessian Q."""

    dynamics: Dynamics
    weights: Weights
    gamma: float
    control: HamiltonJacobi
    observer: HamiltonJacobi | None

    @property
    def feedback_gain(self) -> np.ndarray:
        """K in u = −K x."""
        return self.dynamics.input_matrix.T @ self.control.hessian

    @property
    def observer_gain(self) -> np.ndarray:
        """γ² (Q − P)⁻¹ Cᵀ, which multiplies y − C x̂."""
        if self.observer is None:
            raise ValueError("state feedback has no observer")
        gap = self.observer.hessian - self.control.hessian
        return self.gamma**2 * np.linalg.solve(gap, self.weights.output_matrix.T)


def solve_riccati(dynamics: Dynamics, weights: Weights, gamma: float) -> LinearDesign | None:
    """The central H∞ controller of the linearised plant, or None if none has an L2 gain below `gamma`."""
    if gamma <= 1:  # The disturbance enters with the control, and cancelling it costs a gain of one.
        return None
    a, b, h, c = dynamics.state_matrix, dynamics.input_matrix, weights.cost_matrix, weights.output_matrix
    coupling = (1 - gamma**-2) * b @ b.T
    p = _stabilising_solution(a, coupling, h.T @ h)
    if p is None:
        return None
    observer = None
    if weights.measurement is not None:
        cost = h.T @ h - gamma**2 * c.T @ c
        y = _stabilising_solution(a.T, -cost, b @ b.T / gamma**2)
        if y is None or np.linalg.eigvals(y @ p).real.max() >= 1:  # Q − P > 0, without inverting Y
            return None
        observer = HamiltonJacobi(-b @ b.T / gamma**2, cost, np.linalg.inv(y))
    return LinearDesign(dynamics, weights, gamma, HamiltonJacobi(coupling, h.T @ h, p), observer)


def smallest_gamma(dynamics: Dynamics, weights: Weights) -> float:
    """A feasible γ within a part in a million of the infimum; infinite if none up to `LARGEST_GAMMA` is."""
    low, high = 1.0, 2.0
    while solve_riccati(dynamics, weights, high) is None:
        if high > LARGEST_GAMMA:
            return np.inf
        low, high = high, 2 * high
    while high > low * (1 + 1e-6):
        middle = (low + high) / 2
        low, high = (middle, high) if solve_riccati(dynamics, weights, middle) is None else (low, middle)
    return high


def _stabilising_solution(a: np.ndarray, coupling: np.ndarray, cost: np.ndarray) -> np.ndarray | None:
    """The positive definite X with AᵀX + XA − XRX + S = 0 and A − RX stable, if there is one.

    SciPy's solver wants the inverse of R, which is singular or indefinite here.
    """
    from scipy.linalg import matrix_balance, schur

    size = len(a)
    hamiltonian = np.block([[a, -coupling], [-cost, -a.T]])
    # Inertias run from 1e-4 to 1e8 kg m², and the blocks with their square.
    with np.errstate(invalid="ignore"):
        balanced, (scale, _) = matrix_balance(hamiltonian, permute=False, separate=True)
    poles = np.linalg.eigvals(balanced)
    if np.any(np.abs(poles.real) <= 1e-7 * np.abs(poles)):
        return None
    try:
        _, basis, stable = schur(balanced, sort="lhp")
        solution = np.linalg.solve(basis[:size, :size].T, basis[size:, :size].T).T * scale[size:, None] / scale[:size]
        solution = (solution + solution.T) / 2
        np.linalg.cholesky(solution)
    except np.linalg.LinAlgError:
        return None
    return solution if stable == size else None
