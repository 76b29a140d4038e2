import numpy as np
import pytest
from craft import HOLD, ORBIT, TURNED, WHEELS, craft, fly, happenings, rotations
from scipy import stats
from scipy.spatial.transform import Rotation

import ground
from fsw import FlightSoftware, SensorPacket
from sil.simulation.batch import Simulation
from sil.simulation.pilots import CompiledPilot

GYRO = {
    "sensors.gyro": {
        "angle_random_walk": "0.15 deg/sqrt(h)",
        "rate_random_walk": "10 deg/h/sqrt(h)",
        "bias_uncertainty": "0.02 deg/s",
    },
    "flight.estimator": "mekf",
}
TRACKER = {"sensors.attitude": {"noise": "[10, 10, 60] arcsec", "period": 1}}
MAGNETOMETER = {**ORBIT, "sensors.magnetometer.noise": "100 nT", "flight.filter.field_degree": 13}
SUN = {**ORBIT, "sensors.sun": {"noise": "0.3 deg", "period": 1}}
TUMBLING = {"initial.rate": "[0.3, -0.2, 0.2] deg/s", "dispersions": {"initial.attitude": {"distribution": "uniform"}}}


def final_errors(scenario, runs):
    """Each run's attitude and bias errors, with the filter's own covariance of them."""
    table = ground.design(scenario).table
    pilot = CompiledPilot(table, runs, 1)
    vehicles = Simulation(scenario, table, 0, dispersed=True).fly(np.arange(runs), pilot=pilot).runs["vehicle"]
    estimate, blocks = (
        pilot.states["state"]["status"]["estimate"],
        pilot.states["state"]["estimator"]["filter"]["covariance"],
    )
    turn = (rotations(estimate["attitude"]).inv() * rotations(vehicles["body"]["attitude"])).as_rotvec()
    errors = np.hstack([turn, vehicles["sensors"]["gyro"]["axis"]["bias"] - estimate["gyro_bias"]])
    return errors, np.block([[blocks["attitude"], blocks["cross"]], [blocks["cross"].swapaxes(1, 2), blocks["bias"]]])


@pytest.mark.parametrize(
    ("sensors", "duration"),
    [((TRACKER,), 20), ((TRACKER,), 600.5), ((MAGNETOMETER, SUN), 1500), ((TRACKER, MAGNETOMETER, SUN), 600)],
)
def test_the_normalised_error_lies_within_the_chi_square_bounds(sensors, duration):
    runs = 200
    errors, covariance = final_errors(craft(GYRO, TUMBLING, *sensors, duration=duration), runs)
    total = np.einsum("ri,ri->", errors, np.linalg.solve(covariance, errors[..., None])[..., 0])
    assert stats.chi2.ppf(0.005, 6 * runs) < total < stats.chi2.ppf(0.995, 6 * runs)


def test_the_steady_state_is_farrenkopfs():
    noise, angle_walk, rate_walk, period = (
        np.radians(np.array([10, 10, 60]) / 3600),
        np.radians(0.15) / 60,
        np.radians(10) / 3600 / 60,
        1.0,
    )
    u, v = rate_walk * period**1.5 / noise, angle_walk * period**0.5 / noise
    beta = np.sqrt(u**2 * (4 + v**2) + u**4 / 12)
    xi = -(u**2 / 2 + beta + np.sqrt((u**2 / 2 + beta) ** 2 - 4 * u**2)) / 2
    attitude, bias = noise**2 * (1 - (u / xi) ** 2), (noise / period) ** 2 * (u**2 * (1 / xi - 1 / 2) - xi)
    errors, covariance = final_errors(craft(GYRO, TRACKER, duration=1500), 400)
    np.testing.assert_allclose(np.diag(covariance[0]), [*attitude, *bias], rtol=1e-3)
    np.testing.assert_allclose(errors.std(axis=0), np.sqrt([*attitude, *bias]), rtol=0.12)


@pytest.mark.parametrize(
    ("sensors", "degrees"), [((TRACKER,), 0.05), ((MAGNETOMETER, SUN), 1), ((MAGNETOMETER,), 3), ((TRACKER, SUN), 0.05)]
)
def test_the_filter_starts_itself_from_any_attitude(sensors, degrees):
    errors, _ = final_errors(
        craft(
            GYRO,
            TUMBLING,
            *sensors,
            {"initial.rate": "[3, -2, 2] deg/s", "flight.period": 0.2},
            duration=4000,
            step=0.2,
        ),
        64,
    )
    assert np.degrees(np.linalg.norm(errors[:, :3], axis=1)).max() < degrees


def test_the_filter_coasts_through_eclipse():
    result = fly(GYRO, MAGNETOMETER, SUN, WHEELS, HOLD, TURNED, {"modes.hold.target": "nadir"}, duration="2 orbit")
    dark = (result["true_sunlight"] == 0) & (result["time"] > 3000)
    assert dark.mean() > 0.1
    assert sorted(happenings(result)) == [("filter-started", ""), ("mode-entered", "hold")]
    assert np.all(
        result["knowledge_error"][dark] < 4 * np.linalg.norm(result["estimated_attitude_sigma"][dark], axis=1)
    )
    assert np.degrees(result["pointing_error"][dark]).max() < 2


@pytest.mark.parametrize("flight", ["c", "python"])
def test_an_outlier_is_rejected_but_a_lasting_jump_restarts_the_filter(flight):
    software, random = (
        FlightSoftware(ground.design(craft(GYRO, {"sensors.attitude.noise": "20 arcsec"})), flight),
        np.random.default_rng(0),
    )
    angles = []
    for tick in range(140):
        turn = 1e-4 * random.normal(size=3) + [0.3 * (tick == 50 or tick >= 100), 0, 0]
        software.step(
            SensorPacket(
                0.1 * tick, Rotation.from_rotvec(turn).as_quat(scalar_first=True), 1e-4 * random.normal(size=3)
            )
        )
        angles.append(rotations(software.telemetry.attitude).magnitude())
    assert max(angles[:120]) < 1e-3
    assert angles[-1] == pytest.approx(0.3, abs=1e-3)
    assert [event.kind for event in software.events] == ["filter-started", "filter-lost", "filter-started"]


def test_the_flight_code_knows_only_its_table_until_gnss_answers():
    nadir = (
        ORBIT,
        WHEELS,
        HOLD,
        {
            "sensors": {"attitude": {}, "gyro": {}},
            "modes.hold.target": "nadir",
            "environment.gravity": "j2",
            "duration": "1 orbit",
        },
    )
    late = {"truth": {"orbit.true_anomaly": "1 deg"}}

    def position_error(*parts):
        result = fly(*nadir, *parts)
        return np.linalg.norm(result["estimated_position"] - result["true_position"], axis=1), result.metrics[
            "pointing_error_final"
        ]

    assert position_error()[0].max() < 0.1
    assert np.degrees(position_error(late)[1]) == pytest.approx(1, rel=0.02)
    errors, pointing = position_error(late, {"sensors.gnss.period": 300})
    assert errors.max() < 0.1
    assert pointing < 1e-6


@pytest.mark.parametrize("model", ["igrf", "tilted-dipole", "aligned-dipole"])
def test_the_on_board_field_and_sun_follow_the_true_ones(model):
    for duration in (1003, 3333):
        scenario = craft(GYRO, MAGNETOMETER, SUN, {"environment.magnetic_field.model": model}, duration=duration)
        table = ground.design(scenario).table
        pilot = CompiledPilot(table, 1, 1)
        truth = (
            Simulation(scenario, table, 0, dispersed=False).fly(np.arange(1), pilot=pilot, log=True).recorder.columns()
        )
        sky = pilot.states["state"]["sky"][0]
        np.testing.assert_allclose(sky["field"], [truth[f"true_field_{axis}"][-1] for axis in "xyz"], rtol=0, atol=3e-9)
        np.testing.assert_allclose(sky["sun"], [truth[f"true_sun_{axis}"][-1] for axis in "xyz"], rtol=0, atol=1e-6)


def test_the_on_board_sun_holds_for_years():
    from ground.environment.sun import sun_position

    scenario = craft(
        HOLD, {"sensors": {"attitude": {}, "gyro": {}}, "actuators.ideal_torque": {}, "modes.hold.target": "sun"}
    )
    for time in np.linspace(0, 3.15e8, 14):
        software, sun = FlightSoftware(ground.design(scenario)), sun_position(scenario.epoch, np.array([time]))[0]
        facing = Rotation.align_vectors([sun, [0, 0, 1]], [[0, 0, 1], [0, 1, 0]], weights=[np.inf, 1])[0]
        software.step(SensorPacket(time, facing.as_quat(scalar_first=True), np.zeros(3)))
        assert 4 * np.linalg.norm(software.telemetry.demanded_torque) < np.radians(0.05)
