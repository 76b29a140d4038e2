"""The Floquet map and the steady state against closed forms."""

import numpy as np
import pytest

from ground.analysis.floquet import Feedback, Imperfections, Loop
from ground.analysis.orbit_plant import Grid, Plant

PERIOD = 6000.0
RATE = 2 * np.pi / PERIOD
FIELD = 3e-5
QUIET = Imperfections(np.zeros(6), np.zeros(6))


def steady_plant(inertia=(2, 2, 2), impulses=(), tick=1.0, delay=0.0, momentum=(0, 0, 0), **vectors):
    """A plant whose surroundings are constant in the target frame, with the field along z."""
    grid = Grid.cut(PERIOD, tick, impulses, 200)
    vectors = {"field": (0, 0, FIELD), "target_rate": (0, 0, 0), "gradient": (0, 0, 0), "torque": (0, 0, 0)} | vectors
    arrays = {name: np.tile(np.array(value, float), (1, len(grid.counts), 1)) for name, value in vectors.items()}
    return Plant(grid, np.diag(np.array(inertia, float)), momentum=np.array(momentum), delay=delay, **arrays)


def spring(plant, stiffness=0.0, damping=0.0, impulse=None):
    """A spring and damper on x and y, made with the rods."""
    torque = -np.hstack([stiffness * np.eye(3), damping * np.eye(3)])
    dipole = np.cross([0, 0, 1 / FIELD], torque, axis=0)
    impulse = np.zeros((3, 6)) if impulse is None else impulse
    return Loop(plant, Feedback(dipole, np.zeros((0, 6)), np.tile(impulse, (len(plant.grid.impulses), 1, 1))))


def sizes(loop):
    return np.abs(loop.multipliers().by_orbit[0])


def test_gravity_gradient_librations_have_the_textbook_frequencies():
    roll, pitch, yaw = 20.0, 25.0, 9.0
    plant = steady_plant((roll, pitch, yaw), target_rate=(0, -RATE, 0), gradient=(0, 0, np.sqrt(3) * RATE))
    k1, k3 = (pitch - yaw) / roll, (pitch - roll) / yaw
    roots = [*np.roots([1, 0, 1 + 3 * k1 + k1 * k3, 0, 4 * k1 * k3]), *np.roots([1, 0, 3 * (roll - yaw) / pitch])]
    found = spring(plant).multipliers().by_orbit[0]
    assert np.sort(np.angle(found)) == pytest.approx(np.sort(np.angle(np.exp(2 * np.pi * np.array(roots)))), abs=1e-8)
    assert np.abs(found) == pytest.approx(1)


def test_stored_momentum_nutates_at_momentum_over_inertia():
    found = spring(steady_plant(momentum=(0, 0, 2 * 0.3 * RATE))).multipliers().by_orbit[0]
    assert np.angle(found).max() == pytest.approx(2 * np.pi * 0.3)


def test_the_axis_along_a_fixed_field_has_no_authority_and_never_decays():
    plant = steady_plant()
    assert plant.authority() == pytest.approx([0, 1, 1])
    assert spring(plant, 1e-5, 1e-2).multipliers().factor == pytest.approx(1)


@pytest.mark.parametrize(("delay", "limit"), [(0, 2), (0.25, 4), (1, 1), (2, (np.sqrt(5) - 1) / 2)])
def test_a_sampled_damper_goes_unstable_at_the_gain_that_its_delay_allows(delay, limit):
    plant = steady_plant(delay=delay)
    assert spring(plant, damping=2 * limit * 0.99).multipliers().factor < 1.001
    assert spring(plant, damping=2 * limit * 1.01).multipliers().factor > 100


def test_impulses_that_halve_the_rate_compound():
    halve = np.hstack([np.zeros((3, 3)), -np.eye(3)])
    loop = spring(steady_plant(impulses=(0.1, 0.55, 1.0)), impulse=halve)
    assert sizes(loop) == pytest.approx([1, 1, 1, 1 / 8, 1 / 8, 1 / 8])
    assert np.abs(loop.multipliers(impulses=False).by_orbit) == pytest.approx(1)


def test_a_violently_unstable_loop_has_an_infinite_factor():
    assert spring(steady_plant(), damping=1e3).multipliers().factor == np.inf


def test_a_steady_torque_bends_the_spring_and_loads_the_rods():
    steady = spring(steady_plant(torque=(3e-6, 4e-6, 0)), 1e-4, 2e-2).steady_state(QUIET, 2)
    assert steady.error_rms == pytest.approx(5e-6 / 1e-4)
    assert steady.dipole_rms == pytest.approx(5e-6 / FIELD)


def test_gyro_bias_and_noise_give_the_errors_of_a_damped_oscillator():
    stiffness, damping, sigma = 2e-5, 1e-2, 1e-5
    loop = spring(steady_plant(), stiffness, damping)
    biased = loop.steady_state(Imperfections(np.zeros(6), sigma * np.eye(6)[3]), 2)
    assert biased.error_rms == pytest.approx(damping * sigma / stiffness, rel=1e-4)
    noisy = loop.steady_state(Imperfections(sigma * np.eye(6)[3], np.zeros(6)), 2)
    assert noisy.error_rms**2 == pytest.approx((damping * sigma) ** 2 / (2 * stiffness * damping), rel=0.01)


def test_impulses_below_the_thrusters_least_do_not_fire():
    plant = steady_plant(impulses=(0.5,), torque=(1e-6, 0, 0))
    loop = spring(plant, 1e-4, 2e-2, impulse=-0.1 * np.eye(3, 6))
    demand = 0.1 * 1e-6 / 1e-4
    for least, fired in ((0.9 * demand, demand), (1.1 * demand, 0)):
        steady = loop.steady_state(Imperfections(np.zeros(6), np.zeros(6), least_impulse=least), 2)
        assert steady.impulse_per_orbit == pytest.approx(fired, rel=1e-3)
