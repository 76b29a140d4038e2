"""What a law is designed for: one mode of one mission."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from c_core.binding import Precision
from fsw.reference.maps import least_firings
from ground import rotations
from ground.analysis.loop import SampledLoop, StateSpace
from ground.authority import Authority, authority_of
from ground.problems import DesignError, InputWarning

if TYPE_CHECKING:
    from ground.model.flight import Mode
    from ground.model.mission import Mission, Roles


@dataclass(frozen=True, eq=False)
class Context:
    mission: "Mission"
    name: str
    precision: Precision = "double"

    @property
    def mode(self) -> "Mode":
        return self.mission.modes[self.name]

    @property
    def roles(self) -> "Roles":
        return self.mission.roles(self.mode)

    @cached_property
    def authority(self) -> Authority:
        return authority_of(self.mission, self.roles)

    @property
    def inertia(self) -> np.ndarray:
        """With the wheels locked, as the flight code has it."""
        return self.mission.inertia

    @property
    def period(self) -> float:
        return self.mission.period

    @property
    def delay(self) -> float:
        """The command delay, plus the greatest age of a held sample of the fastest quantity that the law feeds back."""
        sensors, knowledge = self.mission.sensors, self.mode.law.needs().knowledge
        # A gyro carries the attitude along between the attitude sensor's samples.
        held = (sensors.gyro or sensors.attitude) if {"rate", "attitude"}.intersection(knowledge) else None
        return self.mission.flight.delay + (max((held.period or 0) - self.period, 0) if held else 0)

    @property
    def lag(self) -> float:
        """The delay and the hold together."""
        return self.period / 2 + self.delay

    @property
    def orbit_rate(self) -> float:
        """[rad/s] the mean motion; zero without an orbit."""
        return math.tau / (self.mission.orbit_period or math.inf)

    @property
    def field_period(self) -> float:
        """Between the magnetometer samples that the flight code uses while it drives the rods."""
        window, magnetometer = self.mission.flight.quiet_window, self.mission.sensors.magnetometer
        return window.every if window else max(self.period, (magnetometer and magnetometer.period) or 0)

    @property
    def attitude_ticks(self) -> int:
        """Flight ticks between new attitudes. A filter gives one at every tick."""
        sensor = self.mission.sensors.attitude
        if sensor is None or self.mission.flight.estimator == "mekf":
            return 1
        return max(1, math.ceil((sensor.period or 0) / self.period - 1e-9))

    @property
    def rod_duty(self) -> float:
        """The share of the time outside the quiet window."""
        window = self.mission.flight.quiet_window
        return 1 - window.duration / window.every if window else 1.0

    def refusal(self, key: str, message: str) -> DesignError:
        """`key` is one of the law's, or "" for the law as a whole. The message gives the cause, then the remedy."""
        return DesignError(self.mission.problem(f"modes.{self.name}.law.{key}".removesuffix("."), message))

    def warn(self, key: str, message: str) -> None:
        """Of a design that stands. The arguments are those of `refusal`."""
        warnings.warn(str(self.refusal(key, message)), InputWarning, stacklevel=2)

    def can_give(self, demand: str, value: np.ndarray) -> bool:
        """Whether the actuators span that torque or dipole."""
        device = getattr(self.mission.actuators, getattr(self.roles, demand))
        if hasattr(device, "positions"):
            return bool(least_firings(device.torques(), set())[np.concatenate([value, -value]) > 0].any(axis=1).all())
        axes = np.array(getattr(device, "axes", np.eye(3)))
        return bool(np.linalg.norm(value - np.linalg.pinv(axes) @ axes @ value) <= 1e-6 * np.linalg.norm(value))

    def sound_bandwidth(self) -> float:
        """[rad/s] a natural frequency with wide margins, at which a well-damped half turn barely saturates."""
        greatest_moment, authority = np.linalg.eigvalsh(self.inertia)[-1], self.authority
        # A half turn starts at 4 ω² I of torque, and peaks near 1.2 ω I of momentum.
        return float(
            min(
                0.08 / self.lag,
                math.sqrt(authority.torque / (2 * greatest_moment)),
                authority.momentum / (1.5 * greatest_moment),
            )
        )

    def gravity_stiffness(self) -> np.ndarray:
        """The gravity-gradient torque per small rotation from nadir; zero for other targets, where it varies."""
        if self.mode.target != "nadir" or not self.mission.environment.gravity_gradient:
            return np.zeros((3, 3))
        nadir = rotations.matrix_of(self.mode.attitude.quaternion())[2]
        across = rotations.skew(nadir)
        return 3 * self.orbit_rate**2 * (across @ self.inertia - rotations.skew(self.inertia @ nadir)) @ across

    def rigid_body(self) -> StateSpace:
        """Torque to [angle; rate] of the error, with the wheels' starting momentum and the gravity gradient.

        The gyroscopic terms of the target's own rate are left out: a law with feedforward cancels them.
        """
        inverse, zero, one = np.linalg.inv(self.mission.free_inertia), np.zeros((3, 3)), np.eye(3)
        A = np.block(
            [
                [zero, one],
                [inverse @ self.gravity_stiffness(), inverse @ rotations.skew(self.mission.initial_wheel_momentum)],
            ]
        )
        return StateSpace(A, np.vstack([zero, inverse]), np.eye(6))

    def feedforward_loop(self, stiffness: np.ndarray, damping: np.ndarray) -> SampledLoop:
        """The loop of u = −stiffness · angle − damping · rate + feedforward."""
        feedback = -np.hstack([stiffness, damping + rotations.skew(self.mission.initial_wheel_momentum)])
        return SampledLoop.of(self.rigid_body(), StateSpace.gain(feedback), self.period, self.delay)
