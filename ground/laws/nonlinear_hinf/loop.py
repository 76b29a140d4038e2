"""The linearised loop as it flies, built from the gains in the table."""

from typing import Any

import numpy as np

from ground import rotations
from ground.analysis.loop import SampledLoop, StateSpace, hold
from ground.context import Context
from ground.laws.nonlinear_hinf.gain import ClosedLoop
from ground.laws.nonlinear_hinf.riccati import LinearDesign


def sampled_loops(gains: Any, context: Context, design: LinearDesign) -> tuple[SampledLoop, ClosedLoop]:
    """The loop broken at the torque, and closed from w to z. Both w and z are taken once a sample."""
    a, b = design.dynamics.state_matrix, design.dynamics.input_matrix
    feedback = gains.torque[:6].T
    # The torque h × ω of the wheels' starting momentum, which the law cancels.
    body_rate = np.hstack([np.eye(3), 4 * rotations.skew(design.dynamics.frame_rate)])
    gyroscopic = rotations.skew(context.mission.initial_wheel_momentum) @ body_rate
    plant_b = np.vstack([np.linalg.inv(context.mission.free_inertia), np.zeros((3, 3))])
    plant_a = np.vstack([plant_b[:3] @ (context.inertia @ a[:3] + gyroscopic), a[3:]])

    # The estimate is from_prediction · prediction + from_plant · x, and `ahead` makes it the next prediction.
    if gains.sample_ticks:
        period, delay = gains.sample_ticks * context.period, context.mission.flight.delay
        from_plant = gains.sample_weight.rows @ gains.gap_inverse.rows * np.repeat([0.0, 1.0], 3)
        from_prediction = np.eye(6) - from_plant
        transition, held = hold(a, b, period)
        ahead = transition + gains.control_share * held @ feedback
        noise = from_plant[:, 3:] / design.weights.measurement
    else:
        period, delay = context.period, context.delay
        from_plant, from_prediction, ahead, noise = np.eye(6), np.zeros((6, 0)), np.zeros((0, 6)), np.zeros((6, 0))
    demand = feedback - gyroscopic
    controller = StateSpace(ahead @ from_prediction, ahead @ from_plant, demand @ from_prediction, demand @ from_plant)
    loop = SampledLoop.of(StateSpace(plant_a, plant_b, np.eye(6)), controller, period, delay)

    # The loop's states are the plant's, the commands that wait out the delay, then the prediction.
    size = len(loop.A)
    plant_states, predictions = np.eye(6, size), np.eye(size)[size - len(ahead) :]
    estimate = from_plant @ plant_states + from_prediction @ predictions
    disturbance = plant_states.T @ hold(plant_a, plant_b, period)[1]
    closed = ClosedLoop(
        loop.A - loop.B @ loop.C,
        np.hstack([disturbance, (loop.B @ demand + predictions.T @ ahead) @ noise]),
        np.vstack([design.weights.cost_matrix @ plant_states, feedback @ estimate]),
        np.pad(feedback @ noise, ((6, 0), (3, 0))),
        period,
    )
    return loop, closed
