"""A float holds ten years only to 32 s, so any time that passed through one would show here."""

import numpy as np
import pytest

import ground
import sil
from c_core.binding import new_record
from fsw import FlightSoftware
from fsw.cores import CompiledCore
from fsw.names import EVENTS, SENSORS
from ground import InputError

TEN_YEARS = 3653 * 86400 * 10**9
TICK = 10**8


def flown(table, start, ticks, sample):
    """The status after each tick from `start`, in nanoseconds. `sample` gives the fields for the seconds since then."""
    core = CompiledCore(table.precision)
    assert core.stage(bytes(table)) == core.activate() == 0
    statuses = []
    for tick in range(ticks):
        sensors = new_record("sk_sensors")
        sensors["time"], sensors["attitude"] = start + tick * TICK, (1, 0, 0, 0)
        sensors["fresh"] = sum(
            1 << SENSORS[name] for name in ("attitude", "gyro", "magnetometer", "gnss", "tachometers")
        )
        sensors["position"], sensors["velocity"] = (6.9e6, 0, 0), (0, 7.6e3, 0)
        for name, value in sample(tick * TICK / 1e9).items():
            sensors[name] = value
        core.step(sensors)
        statuses.append(core.status())
    return np.array(statuses)


@pytest.fixture(scope="module")
def quiet(hold):
    return hold.changed({"sensors.attitude": {}, "sensors.gyro": {}, "sensors.gnss": {}})


def test_the_fields_rate_after_ten_years_is_what_it_was_at_the_start(quiet):
    detumble = {"actuators": ["magnetorquers"], "law": {"type": "b-dot", "gain": 1e5}}
    scenario = quiet.changed(
        {"sensors.magnetometer": {}, "actuators.magnetorquers": {"max_dipole": 9}, "modes.hold": detumble}
    )
    table = ground.design(scenario, "single").table
    early, late = (flown(table, start, 5, lambda t: {"field": (3e-5, 1e-6 * t, 0)}) for start in (0, TEN_YEARS))
    assert late["demand"].tobytes() == early["demand"].tobytes()
    np.testing.assert_allclose(late["estimate"]["field_rate"][1:, 1], 1e-6, rtol=1e-5)


def test_a_timed_transition_after_ten_years_comes_at_its_tick(quiet):
    second = {"actuators": ["wheels"], "law": {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}}
    scenario = quiet.changed({"modes.second": second, "modes.hold.transitions": [{"to": "second", "after": "0.7 s"}]})
    last = flown(ground.design(scenario, "single").table, TEN_YEARS + 1, 10, lambda _: {})[-1]
    event = last["events"][last["event_count"] - 1]
    assert (event["kind"], event["subject"], event["time"]) == (EVENTS["mode-entered"], 1, TEN_YEARS + 1 + 7 * TICK)


@pytest.mark.parametrize("target", ["sun", "ground-site"])
def test_targets_that_move_with_the_clock_agree_with_double_after_ten_years(quiet, target):
    changes = {"modes.hold.target": target}
    if target == "ground-site":
        changes["targets.ground_site"] = {"latitude": "10 deg", "longitude": "20 deg"}
    single, double = (
        flown(ground.design(quiet.changed(changes), precision).table, TEN_YEARS, 30, lambda _: {})["demand"]["torque"]
        for precision in ("single", "double")
    )
    # The attitude gain is 1 N m, and in one second the Earth's turning moves this demand by about 1e-5 N m.
    assert np.abs(double).max() > 0.01
    np.testing.assert_allclose(single, double, rtol=0, atol=1e-6)


def test_the_certificate_is_of_the_rounded_gains(hold):
    def design(gain, precision):
        return ground.design(hold.changed({"modes.hold.law.attitude_gain": gain}), precision).certificates["hold"]

    assert design(1 + 2e-8, "single").spectral_radius == design(1.0, "single").spectral_radius
    assert design(1 + 2e-8, "double").spectral_radius != design(1.0, "double").spectral_radius


@pytest.mark.parametrize(("own", "other"), [("single", "double"), ("double", "single")])
def test_a_table_of_the_other_precision_is_refused(hold, own, other):
    flying, foreign = FlightSoftware(ground.design(hold, own)), ground.design(hold, other)
    assert flying.upload(foreign).code == "precision"
    with pytest.raises(InputError, match=f"is for {other} precision"):
        sil.run(hold, table=foreign, precision=own)
