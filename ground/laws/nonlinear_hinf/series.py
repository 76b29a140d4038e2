"""Series solutions of a Hamilton–Jacobi equation.

A solution is a matrix M(x) of polynomials with ∇W = M(x)ᵀ x, the form that the observer gain needs.
"""

import numpy as np

from ground.laws.nonlinear_hinf import polynomial as poly
from ground.laws.nonlinear_hinf.dynamics import Dynamics
from ground.laws.nonlinear_hinf.riccati import HamiltonJacobi


def solve_potential(dynamics: Dynamics, equation: HamiltonJacobi, order: int) -> np.ndarray:
    """W to degree `order` + 1. Each degree is the one solution of a linear system."""
    rates = poly.rates_along(dynamics.state_matrix - equation.coupling @ equation.hessian)
    potential = poly.from_tensor(equation.hessian / 2, 2)
    for degree in range(3, order + 2):
        terms = poly.span(degree, degree)
        slope = poly.gradient(potential)
        left_over = poly.dot(slope, dynamics.taylor - equation.coupling @ slope / 2)[terms]
        potential[terms] = np.linalg.solve(rates[terms, terms], -left_over)
    return potential


def gradient_series(dynamics: Dynamics, equation: HamiltonJacobi, order: int) -> np.ndarray:
    """M(x) of the true gradient: the Hessian of each degree k of W, over k − 1."""
    return poly.gradient(poly.gradient(solve_potential(dynamics, equation, order))) / (poly.DEGREES + 1)


def recursion_series(dynamics: Dynamics, equation: HamiltonJacobi, order: int) -> np.ndarray:
    """M(x) by the paper's equations (49) to (54), with the plant's coefficients spread evenly.

    They cancel the same terms as the true series, but above order 1 the field is the gradient of nothing.
    """
    p1, r = equation.hessian, equation.coupling
    a2, a3, a4 = (poly.to_tensor(dynamics.taylor, degree) for degree in (2, 3, 4))
    back = -np.linalg.inv(dynamics.state_matrix - r @ p1)

    p2 = np.einsum("mij,mk->kij", a2, p1 @ back)
    closed2 = a2 - np.einsum("mn,njb->mjb", r, p2) / 2
    p3 = np.einsum("acij,cb->abij", np.einsum("mai,mjc->acij", p2, closed2) + np.einsum("am,mcij->acij", p1, a3), back)
    closed3 = a3 - np.einsum("mn,knjb->mkjb", r, p3) / 2
    left_over = (
        np.einsum("amij,mbc->cabij", p3, closed2)
        + np.einsum("mai,mcjb->cabij", p2, closed3)
        + np.einsum("mabij,mc->cabij", a4, p1)
    )
    p4 = np.einsum("cabij,ck->kabij", left_over, back)
    tensors = (p1, p2.swapaxes(0, 1), p3, p4.swapaxes(0, 1))
    return np.sum([poly.from_tensor(tensor, degree) for degree, tensor in enumerate(tensors[:order])], axis=0)


SERIES = {"gradient": gradient_series, "recursion": recursion_series}


def slope_of(series: np.ndarray) -> np.ndarray:
    """∇W, or what stands for it, as six polynomials."""
    return poly.dot(poly.VARIABLES[:, None], series)


def residual_slope(dynamics: Dynamics, equation: HamiltonJacobi, series: np.ndarray, rate_scale: float) -> float:
    """The log-log slope of the equation's residual near zero, on the exact dynamics.

    The residual is a norm over many directions, since along any one its leading term may vanish.
    """
    slope = slope_of(series)
    directions = np.random.default_rng(0).standard_normal((50, 6)) * np.repeat([rate_scale, 1.0], 3)
    directions = np.vstack([directions, -directions])  # The next degree then cancels from the norm.

    def residual(states: np.ndarray) -> float:
        slopes = poly.evaluate(slope, states.T).T
        terms = slopes * (2 * dynamics.drift(states) - slopes @ equation.coupling) + states * (states @ equation.cost)
        return float(np.linalg.norm(terms.sum(axis=1)))

    return float(np.log2(residual(0.004 * directions) / residual(0.002 * directions)))


def antisymmetric_share(series: np.ndarray, degree: int, rate_scale: float) -> float:
    """How much of the Jacobian of one degree of ∇W is antisymmetric, with rates in units of `rate_scale`."""
    scale = np.repeat([rate_scale, 1.0], 3)
    jacobian = poly.gradient(slope_of(series) * (degree == poly.DEGREES))
    scaled = jacobian * np.outer(scale, scale)[..., None] * poly.evaluate(np.eye(poly.SIZE), scale)
    return float(np.linalg.norm(scaled - scaled.swapaxes(0, 1)) / (2 * np.linalg.norm(scaled)))
