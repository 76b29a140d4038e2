"""The generalised-KYP design: the output gain nearest the KYP design's that is passive and under a cap."""

import warnings
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ground.laws.finite_frequency.compensator import Compensator
from ground.laws.finite_frequency.sweep import peak_gain, verify
from ground.problems import DesignError, Problem

# In scaled units. It keeps the solver's tolerance on the safe side of the passivity constraint.
_STRICTNESS = 1e-7


def _band_form(a: np.ndarray, b: np.ndarray, edge: float, side: Literal["below", "above"]) -> Any:
    """The generalised KYP lemma's term that confines an inequality to one side of a frequency."""
    import cvxpy as cp

    p, q = cp.Variable((6, 6), symmetric=True), cp.Variable((6, 6), PSD=True)
    slope, state = np.hstack([a, b]), np.eye(6, 9)
    outside = (slope.T @ q @ slope - edge**2 * state.T @ q @ state) / max(edge**2, 1.0)
    return slope.T @ p @ state + state.T @ p @ slope + (outside if side == "above" else -outside)


def _passive_gain(a: np.ndarray, b: np.ndarray, below: float) -> tuple[Any, Any]:
    """An output gain to solve for, and the constraint that makes it passive below a frequency."""
    import cvxpy as cp

    if np.isinf(below):
        # C = Bᵀ P by construction: an equality met only to tolerance would break passivity at high frequency.
        storage = cp.Variable((6, 6), symmetric=True)
        return b.T @ storage, storage @ a + a.T @ storage << -_STRICTNESS * np.eye(6)
    gain = cp.Variable((3, 6))
    supply = cp.bmat([[np.zeros((6, 6)), gain.T], [gain, np.zeros((3, 3))]])
    return gain, _band_form(a, b, below, "below") - supply << -_STRICTNESS * np.eye(9)


def _capped_gain(a: np.ndarray, b: np.ndarray, gain: Any, above: float) -> Any:
    """The constraint that the gain is at most one above a frequency."""
    import cvxpy as cp

    output = cp.hstack([gain, np.zeros((3, 3))])
    bound = _band_form(a, b, above, "above") - np.diag([0.0] * 6 + [1.0] * 3)
    return cp.bmat([[bound, output.T], [output, -np.eye(3)]]) << 0


def _solve(distance: Any, constraints: list[Any]) -> str:
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(distance), constraints)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return "failed"
    return str(problem.status)


def gkyp_compensator(
    kyp: Compensator,
    cutoff: float,
    cap: float,
    *,
    passive_below: float = np.inf,
    nearest: Literal["gain", "response"] = "gain",
) -> Compensator:
    """Replace the output gain so that |G| ≤ cap above the cutoff, and G + Gᴴ ≥ 0 up to `passive_below`.

    `nearest="gain"` minimises the Frobenius norm of the change, as published; that depends on the unit of time.
    `"response"` minimises the H2 norm of the change in G, which does not. The result has passed a sweep.
    """
    uncapped = peak_gain(kyp, cutoff).value
    capped = kyp if uncapped <= cap else replace(kyp, c=_nearest_gain(kyp, cutoff, cap, passive_below, nearest))
    verify(capped, cutoff, cap, passive_below)
    return capped


def _nearest_gain(kyp: Compensator, cutoff: float, cap: float, passive_below: float, nearest: str) -> np.ndarray:
    import cvxpy as cp
    from scipy.linalg import solve_continuous_lyapunov

    # Scale so that the poles, the controllability Gramian and the gain sought are all near one, for any spacecraft.
    pace = float(np.exp(np.log(abs(np.linalg.eigvals(kyp.a))).mean()))
    try:
        basis = np.linalg.cholesky(solve_continuous_lyapunov(kyp.a / pace, -kyp.b @ kyp.b.T / pace**2))
    except np.linalg.LinAlgError:
        message = "the rate does not reach every state of the compensator. Change the ratio of the weights."
        raise DesignError(Problem(message, "lyapunov_weight")) from None
    a, b = np.linalg.solve(basis, kyp.a @ basis) / pace, np.linalg.solve(basis, kyp.b) / pace
    edge, uncapped = cutoff / pace, peak_gain(kyp, cutoff).value
    start = kyp.c @ basis
    unit = np.linalg.norm(start, 2) * cap / uncapped

    gain, passive = _passive_gain(a, b, passive_below / pace)
    # The cap is posed in a time of its own, in which the cutoff is at most one.
    stretch = max(edge, 1.0)
    capped = _capped_gain(a / stretch, b, gain * (unit / cap / stretch), edge / stretch)
    metric = np.linalg.inv(basis) if nearest == "gain" else np.eye(6)
    change = (gain * unit - start) @ metric / np.linalg.norm(start @ metric)
    status = _solve(cp.norm(change, "fro"), [passive, capped])
    if status != cp.OPTIMAL:
        message = (
            f"no accurate solution is both passive and under {cap:.4g} N m s above {cutoff:.4g} rad/s (solver: "
            f'{status}). Raise it towards the uncapped {uncapped:.4g}, raise cutoff, or write "none".'
        )
        raise DesignError(Problem(message, "gain_cap"))
    return np.linalg.solve(basis.T, unit * gain.value.T).T
