"""The gain schedule and the two controllers of Vatankhahghadim and Damaren, as matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ground.analysis.floquet import Feedback
from ground.analysis.loop import hold
from ground.analysis.orbit_plant import Array, Plant
from ground.rotations import skew


@dataclass(frozen=True)
class Gains:
    """Every number of a design. The last five are the dynamic compensator's."""

    attitude_weight: float
    rate_weight: float
    terminal: tuple[float, float, float]
    magnetic_gain: float
    impulse_gain: float = 0.0
    state_weight: float = 0.0
    input_weight: float = 0.0
    lyapunov_weight: float = 0.0
    jump_decay: float = 0.0
    jump_gain: float = 0.0


def schedule(gains: Any, time_left: Array) -> tuple[Array, Array]:
    """P2 and P3: the Lyapunov equation of a double integrator, solved back from the end of the orbit."""
    first, second, third = gains.terminal
    grown = gains.attitude_weight * time_left
    return (
        second + time_left * (first + grown / 2),
        third + time_left * (2 * second + gains.rate_weight + time_left * (first + grown / 3)),
    )


@dataclass(frozen=True)
class Controller:
    """An input strictly passive hybrid controller. The constant-gain one has no states.

    Between impulses x' = dynamics x + input y, and the dipole is -output x - magnetic_gain y.
    An impulse is -jump_output x - jump_feedthrough y, after which x is jump_decay x + jump_gain (0, y).
    """

    dynamics: Array
    input: Array
    output: Array
    jump_output: Array
    jump_feedthrough: Array

    def sampled(self, tick: float) -> tuple[Array, Array]:
        """The change of state over a tick with the input held: per unit state, and per unit input."""
        order = len(self.dynamics)
        if order == 0:
            return self.dynamics, self.input
        integral = hold(self.dynamics, np.eye(order), tick)[1]
        return integral @ self.dynamics, integral @ self.input


def constant_controller(gains: Gains) -> Controller:
    none = np.zeros((3, 0))
    return Controller(np.zeros((0, 0)), none.T, none, none, gains.impulse_gain * np.eye(3))


def averaged_input(plant: Plant) -> Array:
    """The constant matrix from dipole to acceleration that has the first orbit's mean square.

    The order and signs of its columns change the compensator. Eigenvalues ascend and the largest entry of each
    column is positive, which is the choice that reproduces the paper.
    """
    acceleration = np.linalg.inv(plant.inertia) @ skew(plant.field[:1])
    values, vectors = np.linalg.eigh(plant.grid.mean(acceleration @ acceleration.mT))
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), range(3)])
    # A field of fixed direction leaves one axis to the impulses; the floor keeps the regulator defined there.
    return vectors * signs * np.sqrt(np.maximum(values, 1e-6 * values[-1]))


def dynamic_controller(gains: Gains, averaged: Array) -> Controller:
    """The compensator: a regulator for the averaged plant, with the input matrix that makes it passive.

    The columns of `averaged` are orthogonal and the weights are scalars, so the Riccati and Lyapunov equations
    split into three double integrators. Their closed forms hold where a general solver loses its digits.
    """
    strength = np.linalg.norm(averaged, axis=0)
    axes = averaged / strength
    stiffness = strength * np.sqrt(gains.state_weight / gains.input_weight)
    damping = np.sqrt(stiffness * (stiffness + 2))
    output = np.hstack([(axes * (gain / strength)).T for gain in (stiffness, damping)])
    dynamics = np.vstack([np.eye(3, 6, 3), -averaged @ output])

    cross = gains.lyapunov_weight / (2 * stiffness)
    rate = (cross + gains.lyapunov_weight / 2) / damping
    attitude = stiffness * rate + damping * cross
    storage = np.block([[axes * part @ axes.T for part in row] for row in ((attitude, cross), (cross, rate))])
    return Controller(
        dynamics=dynamics,
        input=np.linalg.solve(storage, output.T),
        output=output,
        jump_output=gains.jump_decay * gains.jump_gain * storage[3:],
        jump_feedthrough=gains.impulse_gain * np.eye(3) + gains.jump_gain**2 / 2 * storage[3:, 3:],
    )


def flight_gains(gains: Gains, averaged: Array | None, inertia: Array, period: float) -> dict[str, Any]:
    """The reals of the flight code's struct. `averaged` is None for the constant-gain controller."""
    controller = constant_controller(gains) if averaged is None else dynamic_controller(gains, averaged)
    change, intake = controller.sampled(period)
    plain = ("attitude_weight", "rate_weight", "terminal", "magnetic_gain", "jump_decay", "jump_gain")
    return {
        **{name: getattr(gains, name) for name in plain},
        "inverse_inertia": np.linalg.inv(inertia),
        "impulse_gain": controller.jump_feedthrough,
        "change": change,
        "intake": intake,
        "output": controller.output.T,
        "jump_output": controller.jump_output.T,
    }


def linearise(flown: Any, period: float, plant: Plant) -> Feedback:
    """The gains on a small error along the plant's orbits, from the flight code's struct and its period."""
    grid, inverse, order = plant.grid, flown.inverse_inertia, 6 * flown.dynamic
    second, third = (part[:, None, None] for part in schedule(flown, grid.period - grid.times))
    blend = second * (inverse @ np.eye(3, 6 + order)) + third * (inverse @ np.eye(3, 6 + order, 3))
    own = np.eye(order, 6 + order, 6)
    output = skew(plant.field) @ blend
    held = np.eye(order + 3)
    held[:order] += np.hstack([flown.change[:order, :order], flown.intake[:order]])
    carried, intake = np.hsplit(np.linalg.matrix_power(held, round(grid.tick / period))[:order], [order])
    update = carried @ own + intake @ output

    direct = third[grid.impulses] / 2 * (inverse @ inverse) * flown.feedthrough
    wanted = flown.jump_output[:order].T @ own + flown.impulse_gain @ blend[grid.impulses]
    impulse = -np.linalg.solve(np.eye(3) + flown.impulse_gain @ direct, wanted)
    jump_input = flown.jump_gain * np.eye(order, 3, -3) @ (blend[grid.impulses] + direct @ impulse)
    update[:, grid.impulses] += carried @ ((flown.jump_decay - 1) * own + jump_input)
    return Feedback(-flown.output[:order].T @ own - flown.magnetic_gain * output, update, impulse)
