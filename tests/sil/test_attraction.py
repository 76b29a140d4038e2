"""The sweep for a region of attraction."""

import numpy as np
import pytest

import sil
from ground import InputError
from ground.analysis.attraction import sweep_attraction
from sil.attraction import region_of_attraction

# Each wheel stores 1 N m s, so the body stops only from below 1/10 rad/s about x and 1/8 about z.
WHEELS = {
    "duration": 400,
    "spacecraft": {"inertia": [10, 9, 8]},
    "sensors": {"attitude": {}, "gyro": {}},
    "actuators": {"wheels": {"axes": np.eye(3).tolist(), "inertia": 0.01, "max_speed": "100 rad/s", "max_torque": 0.1}},
    "modes": {"hold": {"law": {"type": "mrp-pd"}}},
}


def test_the_rate_limit_is_the_momentum_that_the_wheels_can_store():
    found = region_of_attraction(WHEELS, axes=[[2, 0, 0], [0, 0, -1]], angles=[3], rates=[0.08, 0.11, 0.14])
    assert found.rate["converged"].tolist() == [[True, False, False], [True, True, False]]
    assert (found.angle.limit, found.rate.limit) == (3, 0.08)


@pytest.mark.parametrize("target", ["inertial", "nadir", "sun"])
def test_starts_are_relative_to_the_target(target):
    mode = {"target": target, "attitude": {"mrp": [0.2, -0.1, 0.3]}, "law": {"type": "open-loop"}}
    scenario = sil.load(
        WHEELS, {"modes.hold": mode, "duration": 0.1, "orbit.altitude": "500 km", "initial.frame": "orbit"}
    )
    found = region_of_attraction(scenario, angles=np.linspace(0.1, 3, 20), rates=[0.01], tolerance=0.01)
    assert found.angle["pointing_error_max"] == pytest.approx(np.tile(found.angle.sizes, (14, 1)), abs=1e-6)
    assert found.angle["rate_error_rms"].max() < 1e-6
    assert found.rate["rate_error_rms"] == pytest.approx(0.01, rel=1e-3)


def test_the_limit_stops_at_the_first_failure():
    def simulate(errors, rates):
        return {"converged": ~np.isclose(rates[:, 0], -0.2) & (errors[:, 0] == 1)}

    found = sweep_attraction(simulate, angles=[0.1], rates=[0.3, 0.1, 0.2])
    assert (found.angle.limit, found.rate.limit) == (0, 0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"angles": [90]}, "in rad"),
        ({"rates": ["fast"]}, "finite numbers"),
        ({"axes": [0, 0, 0]}, "not all zero"),
        ({"axes": [[1, 0]]}, "three numbers"),
        ({"angles": [], "rates": []}, "both empty"),
    ],
)
def test_bad_sweeps_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        region_of_attraction(WHEELS, **keys)


def test_a_scenario_without_a_mode_is_refused():
    with pytest.raises(InputError, match="Add a mode"):
        region_of_attraction({"spacecraft": WHEELS["spacecraft"]})
