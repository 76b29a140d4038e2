"""The paper's output controller exactly as printed, to compare with the one that flies.

It takes its higher orders from the recursions and inverts the matrix of equation (46) at each instant. The flight
code has no such observer, so this loop is continuous, in NumPy.
"""

import numpy as np

from ground.analysis.attraction import Simulator
from ground.laws.nonlinear_hinf import polynomial as poly
from ground.laws.nonlinear_hinf.riccati import LinearDesign
from ground.laws.nonlinear_hinf.series import recursion_series

_RUNAWAY = 5.0  # in rad/s or MRPs


def printed_output_loop(design: LinearDesign, order: int, duration: float, step: float, tolerance: float) -> Simulator:
    """The estimate starts at zero. A start converges if it ends within `tolerance` [rad] of the target."""
    assert design.observer is not None
    dynamics, terms = design.dynamics, poly.span(0, order - 1)
    control, observer = (recursion_series(dynamics, each, order) for each in (design.control, design.observer))
    matrices = np.stack([control, observer - control])[..., terms].reshape(72, -1)
    b, c = dynamics.input_matrix, design.weights.output_matrix

    def slope(states: np.ndarray) -> np.ndarray:
        states = states.clip(-_RUNAWAY, _RUNAWAY)  # A run that is being lost must not overflow within its last step.
        truth, estimate = states
        storage, gap = poly.evaluate(matrices, estimate.T).reshape(2, 6, 6, -1)
        push = -np.einsum("ni,ijn->nj", estimate, storage) @ b @ b.T
        mrp, guess = truth[:, 3:], estimate[:, 3:]
        innovation = np.where(1 + 2 * _dot(mrp, guess) < _dot(mrp, mrp), _shadow(mrp), mrp) - guess
        pull = np.linalg.solve(gap.transpose(2, 0, 1), (design.gamma**2 * innovation @ (c.T @ c)[3:])[..., None])
        return dynamics.drift(states) + np.stack([push, (1 - design.gamma**-2) * push + pull[..., 0]])

    @np.errstate(all="ignore")
    def simulate(errors: np.ndarray, rate_errors: np.ndarray) -> dict[str, np.ndarray]:
        states, alive = np.zeros((2, len(errors), 6)), np.arange(len(errors))
        states[0] = np.hstack([rate_errors, errors[:, 1:] / (1 + errors[:, :1])])
        for _ in range(round(duration / step)):
            first = slope(states)
            second = slope(states + step / 2 * first)
            third = slope(states + step / 2 * second)
            states += step / 6 * (first + 2 * second + 2 * third + slope(states + step * third))
            mrp = states[..., 3:]
            mrp[:] = np.where(_dot(mrp, mrp) > 1, _shadow(mrp), mrp)
            bounded = np.abs(states).max(axis=(0, 2)) < _RUNAWAY
            states, alive = states[:, bounded], alive[bounded]
            if not len(alive):
                break
        final = np.full(len(errors), np.pi)
        final[alive] = 4 * np.arctan(np.linalg.norm(states[0, :, 3:], axis=1))
        return {"pointing_error_final": final, "converged": final < tolerance}

    return simulate


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.sum(left * right, axis=-1, keepdims=True)


def _shadow(mrp: np.ndarray) -> np.ndarray:
    return -mrp / _dot(mrp, mrp)
