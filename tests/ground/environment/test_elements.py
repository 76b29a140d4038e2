import json
import re
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import numpy as np
import pytest
from astropy import coordinates, units
from astropy.time import Time
from astropy.utils import iers
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from ground.environment.sgp4_orbit import propagate
from ground.files.elements import load_elements
from ground.problems import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::ground.problems.InputWarning")
# An invented satellite.
FIRST = fix_checksum("1 00042U 21006BC  21130.50000000 -.00001234  00000+0  12345-3 0  999")
SECOND = fix_checksum("2 00042  97.5000   7.2500 0012000  90.0000 270.1250 15.20000000 1234")
TLE = f"DEMO SAT-1\n{FIRST}\n{SECOND}\n"
EPOCH = datetime(2021, 5, 10, 12, tzinfo=UTC)
FIELDS = {
    "OBJECT_NAME": "DEMO SAT-1",
    "OBJECT_ID": "2021-006BC",
    "EPOCH": "2021-05-10T12:00:00",
    "MEAN_MOTION": "15.2",
    "ECCENTRICITY": ".0012",
    "INCLINATION": "97.5",
    "RA_OF_ASC_NODE": "7.25",
    "ARG_OF_PERICENTER": "90",
    "MEAN_ANOMALY": "270.125",
    "NORAD_CAT_ID": "42",
    "BSTAR": ".12345E-3",
}
JSON = json.dumps([FIELDS | {"DECAY_DATE": None}])
CSV = ",".join(FIELDS) + "\n" + ",".join(FIELDS.values()) + "\n"
KVN = "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n" + "".join(f"{key} = {value}\n" for key, value in FIELDS.items())
XML = "<omm xmlns='urn:x'><segment>" + "".join(f"<{k}>{v}</{k}>" for k, v in FIELDS.items()) + "</segment></omm>"


def load(path):
    return load_elements(path, None, None)


def many(*changes):
    return json.dumps([FIELDS | change for change in changes])


def assert_same_orbit(elements, satrec, minutes=(0, 700)):
    for minute in minutes:
        assert elements.satrec.sgp4_tsince(minute)[1] == pytest.approx(satrec.sgp4_tsince(minute)[1], abs=1e-5)  # km
    days = satrec.jdsatepoch - 2440587.5 + satrec.jdsatepochF
    assert elements.epoch.timestamp() == pytest.approx(86400 * days, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        TLE,
        "0 " + TLE.replace("\n", "  \r\n\r\n"),
        re.sub(" +", " ", TLE),
        re.sub(" +", "\t", TLE),
        TLE.replace(" ", "\N{NO-BREAK SPACE}"),
        TLE.replace("00042", "   42"),
        TLE.replace("21006BC", "       ").replace(FIRST[-5:], " 999"),
        f"DEMO SAT-1\n{FIRST[:-1]}\n{SECOND[:-1]}",
        f"DEMO SAT-1\n{FIRST.replace('-', '−')}\n{SECOND}",
        JSON,
        json.dumps(FIELDS | {"NORAD_CAT_ID": 42, "MEAN_MOTION": 15.2}, indent=2),
        many({"EPHEMERIS_TYPE": 0.0, "NORAD_CAT_ID": 42.0, "OBJECT_NAME": "DEMO SAT-1\0\ud800"}),
        CSV,
        "My satellites;;\n\n" + CSV.replace(",", ";").replace(".", ",") + ";;;\n",
        KVN.replace("97.5", "97.5 [deg]").replace("2021-05-10", "2021-130").replace("EPOCH", "epoch"),
        '\n<?xml version="1.0" encoding="UTF-16"?>' + XML,
    ],
)
def test_every_form_gives_the_orbit_that_sgp4_reads(save, text):
    elements = load(save(text, "utf-16"))
    assert (elements.name, elements.number, elements.epoch) == ("DEMO SAT-1", 42, EPOCH)
    assert elements.period == pytest.approx(86400 / 15.2)
    assert_same_orbit(elements, Satrec.twoline2rv(FIRST, SECOND))


def test_celestrak_files_agree_in_every_format(reference):
    lines = (reference / "elements/stations.tle").read_text().splitlines()
    assert len(lines) == 81
    for first, second in zip(lines[1::3], lines[2::3], strict=True):
        satrec = Satrec.twoline2rv(first, second)
        for suffix in ("tle", "csv", "json"):
            assert_same_orbit(load_elements(reference / f"elements/stations.{suffix}", satrec.satnum, None), satrec)


def test_the_xml_and_kvn_examples_load(reference):
    satrec = Satrec()
    omm.initialize(satrec, next(omm.parse_xml(reference / "elements/sample_omm.xml")))
    assert_same_orbit(load(reference / "elements/sample_omm.xml"), satrec)
    goes = load_elements(reference / "elements/OMMExample1.kvn.txt", "goes 9", None)
    assert goes.epoch == datetime(2007, 3, 5, 10, 34, 41, 426400, UTC)
    assert np.linalg.norm(propagate(goes, goes.epoch, np.zeros(1))[0]) == pytest.approx(42164e3, rel=1e-3)


def test_vallados_verification_sets_read_as_sgp4_reads_them(save):
    lines = [line[:68] for line in (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines() if line[:1] in "12"]
    pairs = [pair for pair in zip(lines[::2], lines[1::2], strict=True) if not Satrec.twoline2rv(*pair).error]
    assert len(pairs) > 25
    for pair in pairs:
        assert_same_orbit(load(save("\n".join(pair))), Satrec.twoline2rv(*pair), minutes=(0, 20))


def test_large_catalogue_numbers(save):
    alpha_5 = save(f"{FIRST[:-1]}\n{SECOND[:-1]}".replace("00042", "J0042"))
    assert load_elements(alpha_5, 180042, None) == load_elements(alpha_5, "j0042", None)
    assert load(save(many({"NORAD_CAT_ID": "799500001"}))).number == 799500001


@pytest.mark.parametrize("satellite", ["demo  sat−1", 42, "00042", "2021-006bc"])
def test_a_satellite_is_chosen_by_name_number_or_designator(save, satellite):
    path = save(many({"OBJECT_NAME": "OTHER", "NORAD_CAT_ID": "7", "OBJECT_ID": ""}, {}))
    assert load_elements(path, satellite, None).number == 42


@pytest.mark.parametrize(
    ("satellite", "message"),
    [(None, "holds 3 satellites"), ("deb", r"number of one: DEB \[1\], DEB \[2\]"), ("demo", r": DEMO SAT-1 \[42\]\.")],
)
def test_an_unclear_choice_lists_the_candidates(save, satellite, message):
    path = save(many({}, *({"OBJECT_NAME": "DEB", "NORAD_CAT_ID": number} for number in "12")))
    with pytest.raises(InputError, match=message):
        load_elements(path, satellite, None)


def test_the_nearest_set_is_taken_and_a_stale_one_warns(save):
    path = save(many({"EPOCH": "2021-05-01", "OBJECT_NAME": "OBJECT A"}, {"EPOCH": "2021-05-20"}, {}))
    assert load(path).epoch.day == 20
    assert load_elements(path, "demo sat-1", EPOCH + timedelta(days=3)).epoch.day == 10
    assert load_elements(path, "demo sat-1", EPOCH - timedelta(days=6)).epoch.day == 1
    with pytest.warns(InputWarning, match="stale.*2021-05-20, 30 days"):
        load_elements(path, None, EPOCH + timedelta(days=40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TLE.replace("97.5", "98.5"), ":3: column 69: the checksum"),
        (TLE.replace("0012000", "00I2000"), ':3: column 27: found "00I2000" for the eccentricity'),
        (TLE.replace("2 00042", "2 00024"), ":3: line 2 is of satellite 00024"),
        (TLE[:-14], ":3: column 53: .*mean motion"),
        (FIRST, ":1: line 1 of a TLE stands alone"),
        (CSV.replace("15.2", "15,2"), ":2: has 12 cells under 11"),
        (CSV.replace("2021-05-10T", "10/05/2021 "), ":2: EPOCH: .*ambiguous"),
        (KVN + "MEAN_ELEMENT_THEORY = SGP4-XP", '"SGP4-XP" is not supported'),
        (KVN.replace("BSTAR", "BTERM"), "BSTAR: is missing"),
        (many({"ECCENTRICITY": "1.2"}), "ECCENTRICITY: 1.2 is out of range"),
        (many({"MEAN_MOTION": "18"}), "decayed"),
        (JSON[:-9], "bad JSON"),
        ("[" * 100_000, "nested too deeply"),
        (XML[:-9], "bad XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<!DOCTYPE html><html>", "web page"),
        ("No GP data found", 'it begins "No GP data found"'),
        ("", "it is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        load(save(text))


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.sampled_from([TLE, re.sub(" +", " ", TLE), JSON, CSV, KVN, XML]), st.data())
def test_a_damaged_file_gives_an_orbit_or_a_clear_error(read_damaged, text, data):
    if elements := read_damaged(load, text, data):
        assert np.isfinite(propagate(elements, elements.epoch, np.zeros(1))).all()


def test_the_orbit_matches_sgp4_turned_into_gcrs_by_astropy(save):
    epoch, times = EPOCH + timedelta(hours=7.3), np.linspace(-9e4, 9e4, 12)
    with iers.conf.set_temp("auto_download", False):
        dates = Time(epoch) + times * units.s
        _, position, velocity = Satrec.twoline2rv(FIRST, SECOND).sgp4_array(dates.jd1, dates.jd2)
        state = coordinates.CartesianRepresentation(
            position.T * units.km, differentials=coordinates.CartesianDifferential(velocity.T * units.km / units.s)
        )
        expected = coordinates.TEME(state, obstime=dates).transform_to(coordinates.GCRS(obstime=dates))
    position, velocity = propagate(load(save(TLE)), epoch, times)
    assert np.abs(position.T - expected.cartesian.xyz.to_value("m")).max() < 0.01
    assert np.abs(velocity.T - expected.velocity.d_xyz.to_value("m/s")).max() < 1e-3


@pytest.mark.parametrize("days", [60, 400, 4000])
def test_a_decayed_orbit_says_when_even_where_sgp4_revives_it(save, days):
    elements = load(save(many({"MEAN_MOTION": "15.9", "BSTAR": "0.002", "ECCENTRICITY": "0.00001"})))
    satrec = elements.satrec
    last_hour = next(hour for hour in range(9999) if satrec.sgp4_tsince(60 * hour)[0])
    with pytest.raises(InputError, match=f"DEMO SAT-1 has decayed by {EPOCH + timedelta(hours=last_hour):%Y-%m-%d}"):
        propagate(elements, EPOCH + timedelta(days=days), np.zeros(1))
