"""The law as it flies, linearised about the target: sampled, held and delayed, with its filter."""

from functools import cached_property
from typing import Any

import numpy as np

from ground import rotations
from ground.analysis.loop import SampledLoop, StateSpace
from ground.context import Context
from ground.laws.model_error.filters import steady_gain


class FlownLoop:
    """The three-axis loop of the table's `gains`, on a spacecraft whose inertia may differ from the design's."""

    def __init__(self, gains: Any, context: Context) -> None:
        self.gains, self.context = gains, context
        self.delay = loop_delay(context, filtered=gains.filter_states > 0)
        self.plant = context.rigid_body()
        self.principal_axes = np.linalg.eigh(context.inertia)[1]

    def at_sample(self, moments: float | np.ndarray = 1.0) -> SampledLoop:
        """The tick of an attitude sample, with the principal moments multiplied by `moments`."""
        return self._tick(self._controllers[0], moments)

    def poles(self, moments: float | np.ndarray = 1.0) -> np.ndarray:
        """Per tick. With a slower attitude sensor the loop is periodic, and these are roots of its multipliers."""
        first, ticks = self.at_sample(moments), int(self.gains.sample_ticks)
        if ticks == 1:
            return first.poles()
        coasting = self._tick(self._controllers[1], moments)
        cycle = np.linalg.matrix_power(coasting.A - coasting.B @ coasting.C, ticks - 1) @ (first.A - first.B @ first.C)
        if not np.isfinite(cycle).all():
            return np.array([np.inf])
        return np.linalg.eigvals(cycle).astype(complex) ** (1 / ticks)

    def radius(self, moments: float | np.ndarray = 1.0) -> float:
        return float(np.abs(self.poles(moments)).max())

    def _tick(self, controller: StateSpace, moments: float | np.ndarray) -> SampledLoop:
        response = np.eye(6)
        response[3:, 3:] = self.principal_axes / moments @ self.principal_axes.T
        plant = StateSpace(response @ self.plant.A, response @ self.plant.B, self.plant.C)
        return SampledLoop.of(plant, controller, self.context.period, self.delay)

    @cached_property
    def _controllers(self) -> list[StateSpace]:
        """From angle and rate to torque: at a sample, and between samples."""
        inertia, spin = self.context.inertia, rotations.skew(self.context.mission.initial_wheel_momentum)
        controllers = []
        for has_sample in (True, False):
            following, acceleration, rate = _one_axis(self.gains, self.context.period, has_sample)
            following = np.kron(following, np.eye(3))
            torque = np.kron(acceleration, inertia) - np.kron(rate, spin)
            controllers.append(StateSpace(following[:, :-6], following[:, -6:], torque[:, :-6], torque[:, -6:]))
        return controllers


def loop_delay(context: Context, filtered: bool) -> float:
    """The filter waits for each sample, so it never feeds back a held one."""
    return context.mission.flight.delay if filtered else context.delay


def _one_axis(gains: Any, period: float, has_sample: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The law's next state, its demand for σ'' and its estimate of σ', as weights on its state, σ and σ'."""
    basis = np.eye(7)
    integral, last_error, estimate, (measured, true_rate) = basis[0], basis[1], basis[2:5], basis[5:]
    if not gains.filter_states:
        estimate = np.array([measured, true_rate, np.zeros(7)])
    elif has_sample:
        gain = steady_gain(gains.transition, gains.process_covariance, gains.sample_ticks)
        estimate = estimate + np.outer(gain, measured - estimate[0])
    else:
        measured = estimate[0]
    attitude, rate, _ = estimate

    nominal = -gains.integral_gain * integral
    error = gains.coefficients @ np.array([attitude, rate, nominal - last_error, measured])
    control = nominal - (last_error if gains.delayed else error)
    drive = control + error if gains.filter_states == 2 else control
    predicted = gains.transition @ estimate + np.outer(gains.input, drive)
    following = np.vstack([integral + period * attitude, error, predicted])
    demand = control - gains.attitude_gain * attitude - gains.rate_gain * rate

    # An unused integrator would show as a pole on the unit circle.
    states = [*([0] if gains.integral_gain else []), *range(1, 2 + gains.filter_states)]
    signals = [*states, 5, 6]
    return following[np.ix_(states, signals)], demand[signals], rate[signals]
