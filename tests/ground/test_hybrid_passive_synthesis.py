"""The schedule and the compensator against the equations that they must solve."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_are

import sil
from ground.context import Context
from ground.laws.hybrid_passive.synthesis import Gains, averaged_input, dynamic_controller, schedule
from ground.laws.magnetic.course import Course

GAINS = Gains(0.3, 100, (2500, 2e6, 2e9), 0.5, 1e-9, 8e5, 1e4, 500, -0.2, 2e-9)
# From an independent implementation of the paper.
AVERAGED = 1e-6 * np.array([[0.3300, 1.0087, -0.0109], [0.0616, -0.0159, 2.2245], [0.9774, -0.3396, -0.1366]])


@pytest.fixture(scope="module")
def averaged():
    return averaged_input(Course(Context(sil.load("hybrid-passive-paper"), "hold")).plant(720, [0]))


def test_the_schedule_solves_the_lyapunov_equation_backwards():
    A, U = np.eye(2, k=1), np.diag([0.3, 100])
    left = np.linspace(0, 5600, 8)
    solved = solve_ivp(
        lambda _, P: (P.reshape(2, 2) @ A + A.T @ P.reshape(2, 2) + U).ravel(),
        (0, 5600),
        [2500, 2e6, 2e6, 2e9],
        t_eval=left,
        rtol=1e-10,
    )
    np.testing.assert_allclose(schedule(GAINS, left), solved.y[[1, 3]], rtol=1e-8)


def test_the_averaged_input_has_the_order_and_signs_that_reproduce_the_paper(averaged):
    np.testing.assert_allclose(averaged, AVERAGED, atol=2e-10)


def test_the_compensator_is_the_regulator_that_scipy_finds(averaged):
    B = np.vstack([np.zeros((3, 3)), averaged])
    X = solve_continuous_are(np.eye(6, k=3), B, 8e5 * np.eye(6), 1e4 * np.eye(3))
    np.testing.assert_allclose(dynamic_controller(GAINS, averaged).output, B.T @ X / 1e4, rtol=1e-5)


def test_the_compensator_is_positive_real(averaged):
    made = dynamic_controller(GAINS, averaged)
    for frequency in np.geomspace(1e-5, 1, 40):
        response = made.output @ np.linalg.solve(1j * frequency * np.eye(6) - made.dynamics, made.input)
        assert np.linalg.eigvalsh(response + response.conj().T)[0] > 0
