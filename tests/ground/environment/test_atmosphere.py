from datetime import UTC, datetime

import numpy as np
import pymsis
import pytest

from ground.environment.atmosphere import _started_pymsis, density
from ground.environment.frames import earth_to_inertial, rotate, site_position
from ground.environment.sun import sun_position
from ground.problems import InputError

EPOCH = datetime(2024, 3, 20, 22, tzinfo=UTC)
MODERATE = {"solar_flux": 150, "geomagnetic_index": 15}


def test_the_model_gets_the_geodetic_place_and_the_time():
    times = np.array([4 * 3600.0])
    position = rotate(earth_to_inertial(EPOCH, times), site_position(*np.radians([55, -70]), 400e3))
    expected = pymsis.calculate(np.datetime64("2024-03-21T02:00"), -70, 55, 400, 150, 150, [[15] * 7], version=0)
    assert density(EPOCH, times, position, **MODERATE) == pytest.approx(expected[:, 0], rel=1e-5, abs=0)


def test_the_air_is_denser_by_day_and_under_an_active_sun_and_ends():
    (sun,) = sun_position(EPOCH, np.zeros(1))
    position = np.multiply.outer([[6778e3], [-6778e3], [8400e3]], sun / np.linalg.norm(sun))
    day, night, space = density(EPOCH, np.zeros(1), position, **MODERATE)[:, 0]
    assert 1e-11 > day > 1.3 * night > 1e-12
    assert space == 0
    assert density(EPOCH, np.zeros(1), position[0], solar_flux=250, geomagnetic_index=15) > 2 * day
    assert density(EPOCH, np.zeros(1), position[2], **MODERATE) == 0


@pytest.mark.parametrize("change", [{"solar_flux": 1.5e-20}, {"geomagnetic_index": -1}])
def test_indices_off_their_scales_are_refused(change):
    with pytest.raises(InputError, match=r"Give .* from"):
        density(EPOCH, np.zeros(1), np.full((1, 3), 4e6), **MODERATE | change)


def test_the_model_starts_when_installed_under_a_path_with_an_accent(monkeypatch):
    position = np.full((1, 3), 4e6)
    expected = density(EPOCH, np.zeros(1), position, **MODERATE)
    monkeypatch.setattr(pymsis.msis, "_MSIS_PARAMETER_PATH", "/home/zoë/pymsis/")
    monkeypatch.setattr(pymsis.msis.msis00f, "_last_used_options", None)
    _started_pymsis.cache_clear()
    assert density(EPOCH, np.zeros(1), position, **MODERATE) == expected
