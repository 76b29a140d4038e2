"""A replayed run matches its campaign row only if no point depends on the others in its call."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ground.environment.atmosphere import density
from ground.environment.frames import earth_to_inertial
from ground.environment.igrf import igrf_field, load_coefficients
from ground.environment.sgp4_orbit import propagate
from ground.environment.sun import sun_position
from ground.files.elements import ElementSet

EPOCH = datetime(2024, 12, 31, 12, tzinfo=UTC)  # The times cross an epoch of the field model.
LOW = ElementSet("low", 1, EPOCH, 1.1e-3, 0.001, 1.7, 1.0, 2.0, 3.0, 1e-4)
RESONANT = replace(LOW, mean_motion=7.292e-5, inclination=0.1)
RANDOM = np.random.default_rng(0)
TIMES = RANDOM.uniform(-1e5, 2e5, 2801)
DIRECTIONS = RANDOM.normal(size=(3, TIMES.size, 3))
POSITIONS = (
    DIRECTIONS * RANDOM.uniform(6.45e6, 8.5e6, (3, TIMES.size, 1)) / np.linalg.norm(DIRECTIONS, axis=2)[..., None]
)
OF_TIME = {
    "frame": lambda times: earth_to_inertial(EPOCH, times),
    "sun": lambda times: sun_position(EPOCH, times),
    "low orbit": lambda times: np.hstack(propagate(LOW, EPOCH, times)),
    "resonant orbit": lambda times: np.hstack(propagate(RESONANT, EPOCH, times)),
}
OF_PLACE = {
    "field": lambda times, at: igrf_field(load_coefficients(None), 13, EPOCH, times, at),
    "density": lambda times, at: density(EPOCH, times, at, solar_flux=150, geomagnetic_index=15),
}
SUBSETS = [slice(None, None, -1), slice(5, 900, 7), slice(3, 6), *(slice(i, i + 1) for i in range(0, 2801, 140))]


@pytest.mark.parametrize("name", OF_TIME)
def test_a_time_has_the_same_bits_in_any_company(name):
    whole = OF_TIME[name](TIMES)
    for subset in SUBSETS:
        assert np.array_equal(OF_TIME[name](TIMES[subset]), whole[subset])


@pytest.mark.parametrize("name", OF_PLACE)
def test_a_place_has_the_same_bits_in_any_company_and_thread(name):
    whole = OF_PLACE[name](TIMES, POSITIONS)
    with ThreadPoolExecutor(3) as pool:
        parts = pool.map(lambda subset: OF_PLACE[name](TIMES[subset], POSITIONS[1, subset]), SUBSETS)
    for subset, part in zip(SUBSETS, parts, strict=True):
        assert np.array_equal(part, whole[1, subset])
