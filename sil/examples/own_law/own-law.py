"""A PID law for the scenario own-law.toml."""

import numpy as np

from fsw.reference.laws.law import LawInput, feedforward


class Law:
    def __init__(self, parameters: np.ndarray) -> None:
        self.angle_gain, self.rate_gain, self.integral_gain, self.capture_angle = parameters
        self.integral = np.zeros(3)

    def step(self, given: LawInput) -> np.ndarray:
        """Returns the torque on the body [N m], in body axes."""
        angle = 2 * given.attitude_error[1:]
        # Integrating through a long slew would wind up.
        if np.linalg.norm(angle) < self.capture_angle:
            self.integral += given.period * angle
        feedback = self.angle_gain * angle + self.rate_gain * given.rate_error + self.integral_gain * self.integral
        return feedforward(given) - feedback
