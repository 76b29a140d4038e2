"""The design model: a rigid body that follows a steadily turning frame, under gravity gradient."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ground.laws.nonlinear_hinf import polynomial as poly


@dataclass(frozen=True)
class Dynamics:
    """dx/dt = a(x) + B u for x = [rate error; MRPs], with u counted from the torque that holds x at zero.

    `frame_rate` (rad/s) and `nadir` are in the target frame. The length of `nadir` is the orbit rate, so that
    the gravity-gradient torque is 3 nadir × I nadir. Both are zero for a target fixed in space.
    """

    inertia: np.ndarray
    frame_rate: np.ndarray = field(default_factory=lambda: np.zeros(3))
    nadir: np.ndarray = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def earth_pointing(cls, inertia: np.ndarray, orbit_rate: float) -> "Dynamics":
        """The paper's case: the target is the frame of a circular orbit."""
        return cls(inertia, np.array([0.0, -orbit_rate, 0.0]), np.array([0.0, 0.0, orbit_rate]))

    @cached_property
    def input_matrix(self) -> np.ndarray:
        """B."""
        return np.vstack([np.linalg.inv(self.inertia), np.zeros((3, 3))])

    @property
    def state_matrix(self) -> np.ndarray:
        """A, the Jacobian of a(x) at zero."""
        return self.taylor[:, poly.span(1, 1)]

    @cached_property
    def taylor(self) -> np.ndarray:
        """a(x) as six polynomials."""
        rate_error, mrp = poly.VARIABLES[:3], poly.VARIABLES[3:]
        square = poly.dot(mrp, mrp)
        shrink = poly.ONE - 2 * square + 3 * poly.multiply(square, square)  # (1 + σ·σ)⁻²

        def in_body(vector: np.ndarray) -> np.ndarray:
            constant = np.outer(vector, poly.ONE)
            turned = poly.cross(mrp, constant)
            change = 8 * poly.cross(mrp, turned) - 4 * poly.multiply(poly.ONE - square, turned)
            return constant + poly.multiply(shrink, change)

        frame_rate, nadir = in_body(self.frame_rate), in_body(self.nadir)
        rate = rate_error + frame_rate
        torque = 3 * poly.cross(nadir, self.inertia @ nadir) - poly.cross(rate, self.inertia @ rate)
        torque[:, 0] = 0.0  # The flight code cancels the torque at the target.
        acceleration = self.input_matrix[:3] @ torque + poly.cross(rate_error, frame_rate)
        mrp_rate = (
            poly.multiply(poly.ONE - square, rate_error) / 4
            + poly.cross(mrp, rate_error) / 2
            + poly.multiply(poly.dot(mrp, rate_error), mrp) / 2
        )
        return np.vstack([acceleration, mrp_rate])

    def drift(self, states: np.ndarray) -> np.ndarray:
        """a(x) in closed form, for each row of `states`."""
        rate_error, mrp = states[..., :3], states[..., 3:]
        square = np.sum(mrp * mrp, axis=-1, keepdims=True)

        def in_body(vector: np.ndarray) -> np.ndarray:
            turned = _cross(mrp, vector)
            return vector + (8 * _cross(mrp, turned) - 4 * (1 - square) * turned) / (1 + square) ** 2

        def torque(rate: np.ndarray, nadir: np.ndarray) -> np.ndarray:
            return 3 * _cross(nadir, nadir @ self.inertia) - _cross(rate, rate @ self.inertia)

        frame_rate = in_body(self.frame_rate)
        net = torque(rate_error + frame_rate, in_body(self.nadir)) - torque(self.frame_rate, self.nadir)
        along = np.sum(mrp * rate_error, axis=-1, keepdims=True)
        mrp_rate = (1 - square) * rate_error / 4 + (_cross(mrp, rate_error) + along * mrp) / 2
        return np.concatenate([net @ self.input_matrix[:3] + _cross(rate_error, frame_rate), mrp_rate], axis=-1)


def _cross(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """np.cross without its set-up, which costs more than the product for short arrays."""
    following, last = np.array([1, 2, 0]), np.array([2, 0, 1])
    return left.take(following, -1) * right.take(last, -1) - left.take(last, -1) * right.take(following, -1)
