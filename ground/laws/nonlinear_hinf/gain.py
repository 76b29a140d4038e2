"""The L2 gain of the linearised loop, from its frequency response and without any Riccati equation."""

from dataclasses import dataclass

import numpy as np

from ground.laws.nonlinear_hinf.riccati import LinearDesign


@dataclass(frozen=True)
class ClosedLoop:
    """State-space matrices from w = [torque; measurement noise] to z. A `period` makes them discrete."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    period: float | None = None

    def gain_at(self, frequencies: np.ndarray) -> np.ndarray:
        """The largest singular value at each frequency, in rad/s."""
        points = 1j * frequencies if self.period is None else np.exp(1j * frequencies * self.period)
        response = self.c @ np.linalg.solve(points[:, None, None] * np.eye(len(self.a)) - self.a, self.b) + self.d
        return np.linalg.svd(response, compute_uv=False)[:, 0]

    def l2_gain(self) -> float:
        """The peak of the frequency response; infinite if the loop is unstable."""
        poles = np.linalg.eigvals(self.a).astype(complex)
        if self.period is not None:
            poles = np.log(poles[np.abs(poles) > 1e-12]) / self.period
        if poles.real.max() >= 0:
            return np.inf
        top = 100 * np.abs(poles).max() if self.period is None else np.pi / self.period
        # A sharp peak lies next to a pole, where a grid alone could step over it.
        grid = np.union1d(np.geomspace(np.abs(poles).min() / 100, top, 150), [0.0, *np.abs(poles.imag)])
        for _ in range(4):
            gains = self.gain_at(grid)
            best = int(gains.argmax())
            grid = np.union1d(np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 16), grid[best])
        return float(gains[best])


def continuous_loop(design: LinearDesign) -> ClosedLoop:
    """The loop of the paper: no sampling and no delay."""
    a, b, k = design.dynamics.state_matrix, design.dynamics.input_matrix, design.feedback_gain
    h = design.weights.cost_matrix
    if design.observer is None:
        return ClosedLoop(a - b @ k, b, np.vstack([h, -k]), np.zeros((9, 3)))
    gain, c, none = design.observer_gain, design.weights.output_matrix, np.zeros((6, 3))
    return ClosedLoop(
        np.block([[a, -b @ k], [gain @ c, a - (1 - design.gamma**-2) * b @ k - gain @ c]]),
        np.block([[b, none], [none, gain]]),
        np.block([[h, np.zeros((6, 6))], [none.T, -k]]),
        np.zeros((9, 6)),
    )
