from datetime import UTC, datetime

import numpy as np
import ppigrf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.environment.frames import earth_to_inertial, site_position
from ground.environment.igrf import igrf_field, load_coefficients
from ground.problems import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")
IGRF = load_coefficients(None)
SHC = """# A model of degree 1
1 1 2 2 1
  2020.0 2025.0
1 0 -29400.0 -29350.0
1 1 -1450.0 -1400.0
1 -1 4650.0 4550.0
"""
TABLE = """# A model of degree 1
c/s deg ord DGRF IGRF SV
g/h n m 2015.0 2020.0 2020-25
g 1 0 -29440 -29400.0 10.0
g 1 1 -1500 -1450.0 10.0
h 1 1 4800 4650.0 -20.0
"""
COF = """    2020.0            WMM-2020        12/10/2019
  1  0  -29400.0       0.0       10.0        0.0
  1  1   -1450.0    4650.0       10.0      -20.0
999999999999999999999999999999999999999999999999
999999999999999999999999999999999999999999999999
"""


def new_year(year):
    return datetime(year, 1, 1, tzinfo=UTC)


def north_east_down(latitude, longitude):
    up = np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)
    east = np.stack([-np.sin(longitude), np.cos(longitude), 0 * longitude], -1)
    return np.stack([np.cross(up, east), east, -up], -2)


def earth_fixed_nanotesla(date, position, degree=13):
    (to_inertial,) = earth_to_inertial(date, np.zeros(1))
    return 1e9 * igrf_field(IGRF, degree, date, np.zeros(1), (position @ to_inertial.T)[:, None])[:, 0] @ to_inertial


def test_the_field_matches_the_british_geological_survey(reference):
    rows = np.loadtxt(reference / "igrf/igrf14_bgs_test_values.csv", delimiter=",", skiprows=1)
    assert len(rows) == 12
    for year, colatitude, longitude, radius, *expected in rows:
        axes = north_east_down(*np.radians([90 - colatitude, longitude]))
        (field,) = earth_fixed_nanotesla(new_year(int(year)), -1e3 * radius * axes[2:])
        assert axes @ field == pytest.approx(expected, abs=0.01)


def test_the_field_matches_noaa_at_geodetic_points(reference):
    tables = [np.loadtxt(reference / f"igrf/noaa_dgrf2010_b_{axis}_subsample.csv", delimiter=",") for axis in "nez"]
    latitude, longitude = np.radians(tables[0][:, 1:3]).T
    field = earth_fixed_nanotesla(new_year(2010), site_position(latitude, longitude, 5e3))
    local = np.einsum("kij,kj->ik", north_east_down(latitude, longitude), field)
    assert np.abs(local - [table[:, 4] for table in tables]).max() < 0.06


@pytest.mark.parametrize("degree", [1, 2, 8, 13])
def test_each_degree_matches_ppigrf_between_epochs(degree):
    latitude, longitude = np.random.default_rng(0).uniform([-89, -180], [89, 180], (20, 2)).T
    up, south, east = ppigrf.igrf_gc(6900, 90 - latitude, longitude, datetime(2027, 8, 9), max_degree=degree)
    axes = north_east_down(np.radians(latitude), np.radians(longitude))
    field = earth_fixed_nanotesla(datetime(2027, 8, 9, tzinfo=UTC), -6.9e6 * axes[:, 2], degree)
    assert np.abs(np.einsum("kij,kj->ik", axes, field) - np.vstack([-south, east, -up])).max() < 0.2


@pytest.mark.parametrize("z", [7e6, -7e6])
def test_the_field_is_smooth_over_the_poles(z):
    pole, *around = earth_fixed_nanotesla(new_year(2024), np.array([[0, 0, z], [1, 0, z], [0, 1, z], [-1, -1, z]]))
    assert 3e4 < np.linalg.norm(pole) < 6e4
    assert np.abs(around - pole).max() < 0.05


def test_the_field_is_continuous_across_a_model_epoch():
    field = igrf_field(IGRF, 13, new_year(2025), np.array([-1e-3, 0, 1e-3]), np.full((3, 3), 4e6))
    assert np.ptp(field, axis=0).max() < 1e-11


def test_years_and_degrees_outside_the_model():
    with pytest.warns(InputWarning, match="extrapolated"):
        g, _ = IGRF.at(new_year(2032), 1)
    assert g[1, 0] == pytest.approx((-29350.0 + 7 * 12.6) * 1e-9)
    for year in (1899, 2036):
        with pytest.raises(InputError, match=f"covers 1900 to 2030.*{year}"):
            igrf_field(IGRF, 13, new_year(year), np.zeros(1), np.full((1, 3), 4e6))
    with pytest.raises(InputError, match="from 1 to 13"):
        IGRF.at(new_year(2020), 14)


@pytest.mark.parametrize(
    "text",
    [
        SHC,
        TABLE,
        COF,
        SHC.replace("\n1 -1", "\n1 1"),
        "My model\n" + SHC.replace("-", "−").replace(".", ",").replace("\n", "\r\n\r\n"),
        TABLE.upper().replace(" ", ","),
        TABLE.replace(" ", ";").replace(".", ","),
    ],
)
def test_every_form_of_file_gives_the_same_coefficients(save, text):
    g, h = load_coefficients(save(text, "utf-16")).at(new_year(2022), 1)
    assert 1e9 * np.array([g, h]) == pytest.approx(np.array([[[0, 0], [-29380, -1430]], [[0, 0], [0, 4610]]]))


def test_a_model_with_one_epoch_is_constant(save):
    model = load_coefficients(save("1 1 1 1 1\n2020.0\n1 0 -30000\n1 1 0\n1 -1 0\n"))
    assert model.at(new_year(1990), 1)[0][1, 0] == pytest.approx(-3e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHC.replace("1 1 2", "1 2 2"), r"g\(2, 0\) is missing"),
        (SHC.replace("-1450.0", "-1,450"), ":5: .*ambiguous"),
        (SHC.replace("2025.0", "2015.0"), "not rising"),
        (TABLE.replace(" 4800", ""), ":6: has 5 values where 6"),
        (TABLE + "g 1 0 1 2 3", ":7: .*twice"),
        ("hello", "no header"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        load_coefficients(save(text))


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.sampled_from([SHC, TABLE, COF]), st.data())
def test_a_damaged_file_gives_a_model_or_a_clear_error(read_damaged, text, data):
    if model := read_damaged(load_coefficients, text, data):
        assert np.isfinite(model.coefficients).all()
        assert model.max_degree >= 1
