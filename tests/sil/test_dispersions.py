import numpy as np
import pytest
from craft import INERTIA, ORBIT, PYRAMID, WHEELS, craft, rotations
from scipy import stats

import ground
import sil
from sil.simulation.batch import Simulation

RUNS = 20_000
SURE = 4.5 / np.sqrt(RUNS)


def normal(sigma):
    return {"distribution": "normal", "sigma": sigma}


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def draws(dispersions, *parts, seed=0):
    scenario = craft(WHEELS, ORBIT, *parts, dispersions=dispersions)
    return Simulation(scenario, ground.design(scenario).table, seed, dispersed=True).draw(np.arange(RUNS))


def test_draws_have_the_stated_statistics_and_no_correlation():
    spread = {
        "initial.rate": normal("[1, 2, 3] mrad/s"),
        "actuators.wheels.max_torque": normal("5 %"),
        "actuators.wheels.scale_error": uniform("-1 %", "3 %"),
        "orbit.altitude": uniform("-10 %", "10 %"),
        "orbit.raan": {"distribution": "uniform"},
    }
    laws = [
        *(stats.norm(0, sigma) for sigma in (1e-3, 2e-3, 3e-3)),
        *[stats.norm(0.2, 0.01)] * 4,
        *[stats.uniform(-0.01, 0.04)] * 4,
        stats.uniform(450e3, 100e3),
        stats.uniform(0, 2 * np.pi),
    ]
    columns = np.column_stack([values for seed in (0, 1) for values in draws(spread, seed=seed).values()])
    assert min(stats.kstest(column, law.cdf).pvalue for column, law in zip(columns.T, laws * 2, strict=True)) > 1e-3
    with_next_run = np.hstack([columns[:-1], columns[1:]])
    assert np.abs(np.corrcoef(with_next_run.T) - np.eye(4 * len(laws))).max() < SURE


def test_adding_a_dispersion_leaves_the_other_draws_alone():
    alone = draws({"initial.rate": normal("1 deg/s")})
    np.testing.assert_array_equal(
        draws({"orbit.altitude": normal("1 km"), "initial.rate": normal("1 deg/s")})["initial.rate"],
        alone["initial.rate"],
    )


def test_uniform_alone_is_any_attitude():
    turns = rotations(draws({"initial.attitude": {"distribution": "uniform"}})["initial.attitude"])
    assert stats.kstest(turns.magnitude(), lambda angle: (angle - np.sin(angle)) / np.pi).pvalue > 0.01
    assert np.abs(turns.as_matrix().mean(axis=0)).max() < SURE


def test_attitudes_and_axes_are_turned_by_the_stated_angle():
    drawn = draws(
        {"initial.attitude": normal("[1, 2, 3] deg"), "actuators.wheels.axes": normal("1 deg")},
        {"initial.attitude.quaternion_wxyz": [0.8, 0.2, -0.4, 0.4]},
    )
    np.testing.assert_allclose(
        (rotations([0.8, 0.2, -0.4, 0.4]).inv() * rotations(drawn["initial.attitude"]))
        .as_rotvec(degrees=True)
        .std(axis=0),
        [1, 2, 3],
        rtol=SURE,
    )
    tilts = np.linalg.norm(np.cross(drawn["actuators.wheels.axes"], np.array(PYRAMID) / np.sqrt(3)), axis=-1)
    assert np.degrees(np.sqrt(np.mean(tilts**2) / 2)) == pytest.approx(1, rel=SURE)


@pytest.mark.parametrize("sigma", [5, 150])
def test_a_dispersed_inertia_stays_symmetric_and_positive_definite(sigma):
    inertia = draws({"spacecraft.inertia": normal(f"{sigma} %")})["spacecraft.inertia"]
    np.testing.assert_array_equal(inertia, inertia.swapaxes(1, 2))
    assert np.linalg.eigvalsh(inertia).min() > 0.02 * 4 / 3
    if sigma == 5:
        moments, axes = np.linalg.eigh(INERTIA)
        np.testing.assert_allclose(
            np.einsum("ia,rij,ja->ra", axes, inertia, axes).std(axis=0), 0.05 * moments, rtol=SURE
        )


def test_a_limit_is_never_drawn_negative():
    torque = draws({"actuators.wheels.max_torque": normal("100 %")})["actuators.wheels.max_torque"]
    assert stats.kstest(torque.ravel(), stats.truncnorm(-1, np.inf, 0.2, 0.2).cdf).pvalue > 0.01


def test_draws_reach_the_body_about_the_truth():
    settings = {
        "spacecraft.inertia": [2, 3, 4],
        "environment.torque.bias": [0, 0, 1e-3],
        "truth": {"spacecraft.inertia": [20, 30, 40]},
    }
    result = sil.campaign(
        craft(settings, dispersions={"spacecraft.inertia": uniform("-10 %", "10 %")}, duration=10), 16
    )
    np.testing.assert_allclose(result["rate_final"], 1e-2 / result["spacecraft.inertia_zz"], rtol=1e-12)
    assert 36 <= result["spacecraft.inertia_zz"].min() < result["spacecraft.inertia_zz"].max() <= 44


@pytest.mark.filterwarnings("error")
def test_a_drawn_orbit_that_the_flight_code_cannot_know_warns():
    nadir = {"modes.hold": {"target": "nadir", "law": {"type": "mrp-pd"}}, "sensors.attitude": {}, "sensors.gyro": {}}
    drawn = {"dispersions": {"orbit.altitude": normal("10 km")}}
    with pytest.warns(ground.InputWarning, match="navigation error"):
        craft(ORBIT, WHEELS, nadir, drawn)
    assert craft(ORBIT, WHEELS, nadir, drawn, {"sensors.gnss": {}}).sensors.gnss
