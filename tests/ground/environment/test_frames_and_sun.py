from datetime import UTC, datetime, timedelta, timezone

import erfa
import numpy as np
import pytest
from astropy import coordinates, units
from astropy.time import Time
from astropy.utils import data, iers

from ground.environment.frames import EARTH_RATE, earth_to_inertial, rotate, site_position, teme_to_inertial
from ground.environment.sun import sun_position

pytestmark = pytest.mark.filterwarnings("error::erfa.ErfaWarning")
EPOCH = datetime(2021, 3, 4, 5, 6, 7, 890000, UTC)
TIMES = np.linspace(-3e7, 6e7, 23)
ARCSECOND = np.radians(1 / 3600)


@pytest.fixture(scope="module")
def dates():
    with iers.conf.set_temp("auto_download", False), data.conf.set_temp("allow_internet", False):
        yield Time(EPOCH) + TIMES * units.s


def astropy_matrices(frame, dates):
    axes = coordinates.CartesianRepresentation(np.eye(3)[:, :, None] * np.ones(len(dates)) * 7e6 * units.m)
    turned = frame(axes, obstime=dates).transform_to(coordinates.GCRS(obstime=dates))
    return np.moveaxis(turned.cartesian.xyz.to_value("m"), -1, 0) / 7e6


def test_the_earth_and_teme_frames_match_astropy(dates):
    # Astropy has the measured polar motion, under 0.6", and UT1 - UTC, under 0.25 s in these years.
    assert np.abs(earth_to_inertial(EPOCH, TIMES) - astropy_matrices(coordinates.ITRS, dates)).max() < 4.4 * ARCSECOND
    assert np.abs(teme_to_inertial(EPOCH, TIMES) - astropy_matrices(coordinates.TEME, dates)).max() < 1e-4 * ARCSECOND


def test_hourly_interpolation_matches_the_full_series(dates):
    exact = erfa.c2t06a(dates.tt.jd1, dates.tt.jd2, dates.utc.jd1, dates.utc.jd2, 0, 0).swapaxes(1, 2)
    assert np.abs(earth_to_inertial(EPOCH, TIMES) - exact).max() < 1e-4 * ARCSECOND


def test_the_sun_matches_astropy(dates):
    expected = coordinates.get_sun(dates).cartesian.xyz.to_value("m").T
    position = sun_position(EPOCH, TIMES)
    assert erfa.sepp(position, expected).max() < 1e-3 * ARCSECOND
    assert erfa.pm(position) == pytest.approx(erfa.pm(expected), rel=1e-7)


def test_a_site_is_geodetic():
    assert site_position(np.pi / 2, 0, 100) == pytest.approx([0, 0, 6356752.314 + 100], abs=1e-3)
    expected = coordinates.EarthLocation.from_geodetic(lon=-70.4, lat=-24.6, height=2635).geocentric
    assert site_position(*np.radians([-24.6, -70.4]), 2635) == pytest.approx([x.value for x in expected], abs=1e-3)


def test_the_earth_turns_evenly_through_a_leap_second():
    matrices = earth_to_inertial(datetime(2016, 12, 31, 23, 59, 57, tzinfo=UTC), np.arange(7.0))
    greenwich = rotate(matrices, np.array([[1.0, 0, 0]]))
    assert erfa.sepp(greenwich[1:], greenwich[:-1]) == pytest.approx(7.292115e-5, rel=1e-6)
    assert pytest.approx(7.292115e-5, rel=1e-7) == EARTH_RATE


@pytest.mark.parametrize("function", [earth_to_inertial, teme_to_inertial, sun_position])
@pytest.mark.parametrize("year", [1950, 2120])
def test_any_year_and_zone_works_without_warnings(function, year):
    epoch = datetime(year, 1, 1, 23, tzinfo=UTC)
    in_india = epoch.astimezone(timezone(timedelta(hours=5.5)))
    values = function(in_india, TIMES[:2])
    assert np.isfinite(values).all()
    assert function(epoch - timedelta(seconds=100), TIMES[:2] + 100) == pytest.approx(values, rel=1e-7, abs=1e-9)
    assert function(epoch, np.empty(0)).shape == (0, *values.shape[1:])
