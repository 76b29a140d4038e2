import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from astropy import coordinates
from astropy.time import Time
from astropy.utils import iers
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ground.files.aem import AttitudeEphemeris, format_aem, read_aem
from ground.problems import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::ground.problems.InputWarning")
EPOCH = datetime(2021, 6, 15, tzinfo=UTC)
STILL = [[0, 0, 0, 1]] * 2
VERSION_1 = {"version": 1, "ATTITUDE_DIR": "A2B", "QUATERNION_TYPE": "LAST"}
SWAPPED = {"REF_FRAME_A": "SC_BODY_1", "REF_FRAME_B": "ICRF"}

# A steady turn about a body axis, in closed form.
TIMES = np.arange(4.0)
RATE = np.array([0.02, -0.03, 0.05])
START = Rotation.from_rotvec([0.4, 0.9, -0.7])
TURN = START * Rotation.from_rotvec(np.outer(TIMES, RATE))
BODY_DEGREES = np.degrees([RATE] * 4)


def with_derivative(describe):
    before, after = (describe(TURN * Rotation.from_rotvec(step * RATE)) for step in (-1e-4, 1e-4))
    return np.hstack([describe(TURN), (after - before) / 2e-4])


def aem(rows=STILL, times=TIMES, version=2, **metadata):
    usual = {"REF_FRAME_A": "ICRF", "REF_FRAME_B": "SC_BODY_1", "TIME_SYSTEM": "UTC", "ATTITUDE_TYPE": "QUATERNION"}
    lines = [f"{key} = {value}" for key, value in (usual | metadata).items()]
    data = [f"2021-06-15T00:00:{time:06.3f} " + " ".join(map(str, row)) for time, row in zip(times, rows, strict=False)]
    return "\n".join(
        [f"CCSDS_AEM_VERS = {version}.0", "META_START", *lines, "META_STOP\nDATA_START", *data, "DATA_STOP\n"]
    )


def xml(version, metadata, state):
    def tags(values):
        return "".join(f"<{tag}>{value}</{tag.split()[0]}>" for tag, value in values.items())

    frames = {"REF_FRAME_A": "ICRF", "REF_FRAME_B": "SC_BODY_1", "TIME_SYSTEM": "UTC"}
    return (
        f'<aem version="{version}.0"><body><segment><metadata>{tags(frames | metadata)}</metadata><data><attitudeState>'
        f"<state><EPOCH>2021-06-15T00:00:00</EPOCH>{tags(state)}</state></attitudeState></data></segment></body></aem>"
    )


def rotations(ephemeris):
    return Rotation.from_quat(np.roll(ephemeris.attitudes, -1, axis=1))


def angle_between(first, second):
    return np.max((first.inv() * second).magnitude())


ANGVEL = {"ATTITUDE_TYPE": "QUATERNION/ANGVEL", "ANGVEL_FRAME": "SC_BODY_1"}
DERIVATIVE = {"ATTITUDE_TYPE": "QUATERNION/DERIVATIVE"}
EULER = {"ATTITUDE_TYPE": "EULER_ANGLE/DERIVATIVE"}
PLAIN = aem(np.hstack([TURN.as_quat(), BODY_DEGREES]), **ANGVEL)
FORMS = {
    "body rates": PLAIN,
    "inertial rates": aem(np.hstack([TURN.as_quat(), TURN.apply(BODY_DEGREES)]), **ANGVEL | {"ANGVEL_FRAME": "ICRF"}),
    "version 1 rates": aem(
        np.hstack([TURN.as_quat(), BODY_DEGREES]),
        **VERSION_1,
        ATTITUDE_TYPE="QUATERNION/RATE",
        RATE_FRAME="REF_FRAME_B",
    ),
    "scalar first": aem(
        with_derivative(lambda r: r.as_quat()[:, [3, 0, 1, 2]]), **VERSION_1 | DERIVATIVE | {"QUATERNION_TYPE": "FIRST"}
    ),
    "B to A": aem(with_derivative(lambda r: r.inv().as_quat()), **VERSION_1 | DERIVATIVE | {"ATTITUDE_DIR": "B2A"}),
    "body is A": aem(with_derivative(lambda r: r.inv().as_quat()), **SWAPPED, **DERIVATIVE),
    "both": aem(with_derivative(Rotation.as_quat), **VERSION_1 | SWAPPED | DERIVATIVE | {"ATTITUDE_DIR": "B2A"}),
    "Euler 321": aem(with_derivative(lambda r: r.as_euler("ZYX", degrees=True)), **EULER, EULER_ROT_SEQ="321"),
    "Euler YXY": aem(with_derivative(lambda r: r.as_euler("YXY", degrees=True)), **EULER, EULER_ROT_SEQ="YXY"),
    "as typed": PLAIN.lower().replace(".", ",").replace(" -", "\t−").replace("2021-06-15t", "15 Jun 2021 "),
}


def test_the_standards_example_of_the_convention(save):
    body_to_inertial = rotations(read_aem(save(aem([[0, 0, 0.7071, 0.7071]]))))
    assert body_to_inertial.apply([1, 0, 0], inverse=True)[0] == pytest.approx([0, -1, 0])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_motion(save, form):
    ephemeris = read_aem(save(FORMS[form].replace("\n", "\r\n\r\n"), "utf-16"))
    assert (ephemeris.epoch, list(ephemeris.times)) == (EPOCH, list(TIMES))
    assert angle_between(rotations(ephemeris), TURN) < 1e-12
    assert np.abs(ephemeris.rates - RATE).max() < 1e-9


XML_FORMS = [
    xml(2, ANGVEL, {"QC": 0.8, "Q1": 0.6, "Q2": 0, "Q3": 0, "ANGVEL_X": 1, "ANGVEL_Y": 2, "ANGVEL_Z": 3}),
    xml(
        1,
        {"ATTITUDE_DIR": "A2B", "ATTITUDE_TYPE": "QUATERNION/RATE", "RATE_FRAME": "REF_FRAME_B"},
        {"Q1": 0.6, "Q2": 0, "Q3": 0, "QC": 0.8}
        | {'rotation1 rate="Z_RATE"': 3, 'rotation2 rate="X_RATE"': 1, 'rotation3 rate="Y_RATE"': 2},
    ),
]


@pytest.mark.parametrize("text", XML_FORMS, ids=["version 2", "version 1"])
def test_xml_values_are_taken_by_name(save, text):
    ephemeris = read_aem(save(text))
    assert ephemeris.attitudes[0] == pytest.approx([0.8, 0.6, 0, 0])
    assert np.degrees(ephemeris.rates[0]) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("version", "metadata", "state"),
    [
        (2, {"ATTITUDE_TYPE": "SPIN"}, {"SPIN_ALPHA": 90, "SPIN_DELTA": 30, "SPIN_ANGLE": 10, "SPIN_ANGLE_VEL": 6}),
        (
            1,
            {"ATTITUDE_TYPE": "EULER_ANGLE/RATE", "EULER_ROT_SEQ": "313", "ATTITUDE_DIR": "A2B"},
            {'rotation1 angle="Z_ANGLE"': 10, 'rotation2 angle="X_ANGLE"': 20, 'rotation3 angle="Z_ANGLE"': 30}
            | {'rotation1 rate="Z_RATE"': 1, 'rotation2 rate="X_RATE"': 2, 'rotation3 rate="Z_RATE"': 3},
        ),
    ],
    ids=["spin", "Euler angles"],
)
def test_xml_in_any_order_equals_kvn(save, version, metadata, state):
    expected = read_aem(save(aem([list(state.values())], version=version, **metadata)))
    ephemeris = read_aem(save(xml(version, metadata, dict(reversed(state.items())))))
    assert ephemeris.attitudes == pytest.approx(expected.attitudes)


def test_a_spinner_points_its_z_axis_at_the_stated_place(save):
    ephemeris = read_aem(save(aem([[90, 30, 0, 6], [90, 30, 90, 6]], ATTITUDE_TYPE="SPIN")))
    assert rotations(ephemeris).apply([0, 0, 1]) == pytest.approx(np.array([[0, 0.75**0.5, 0.5]] * 2))
    assert rotations(ephemeris).apply([1, 0, 0]) == pytest.approx(np.array([[-1, 0, 0], [0, -0.5, 0.75**0.5]]))
    assert ephemeris.rates[0] == pytest.approx([0, 0, 2 * np.pi / 60])


@pytest.mark.parametrize(("system", "ahead"), [("TAI", 37), ("GPS", 18), ("TT", 69.184)])
def test_time_systems(save, system, ahead):
    assert read_aem(save(aem(TIME_SYSTEM=system))).epoch == EPOCH - timedelta(seconds=ahead)


@pytest.mark.parametrize(
    ("name", "frame", "arcseconds"),
    [
        ("EME2000", coordinates.PrecessedGeocentric(obstime=EPOCH), 1e-3),
        ("MOD", coordinates.PrecessedGeocentric(obstime=EPOCH, equinox=EPOCH), 1e-3),
        ("TOD", coordinates.TETE(obstime=EPOCH), 1e-3),
        ("TEME", coordinates.TEME(obstime=EPOCH), 1e-3),
        ("ITRF2014", coordinates.ITRS(obstime=EPOCH), 4),
    ],
)
def test_reference_frames_match_astropy(save, name, frame, arcseconds):
    with iers.conf.set_temp("auto_download", False):
        axes = frame.realize_frame(coordinates.CartesianRepresentation(np.eye(3), unit="km"))
        expected = Rotation.from_matrix(axes.transform_to(coordinates.GCRS(obstime=Time(EPOCH))).cartesian.xyz.value)
    ephemeris = read_aem(save(aem([[0, 0, 0, 1, 0, 0, 0]], REF_FRAME_A=name, **ANGVEL)))
    assert angle_between(rotations(ephemeris), expected) < np.radians(arcseconds / 3600)
    assert ephemeris.rates[0] == pytest.approx([0, 0, 7.292115e-5 if name == "ITRF2014" else 0])


def test_segments_are_joined_and_the_sign_is_continuous(save):
    q = TURN.as_quat()
    assert list(read_aem(save(aem(q[:3]) + aem(-q[2:], TIMES[2:]))).times) == list(TIMES)
    padded = read_aem(
        save(aem(q, USEABLE_STOP_TIME="2021-06-15T00:00:01") + aem(-q, USEABLE_START_TIME="2021-166T0:00:02"))
    )
    assert np.roll(padded.attitudes, -1, axis=1) == pytest.approx(q)
    with pytest.warns(InputWarning, match="gap of 29 s"):
        read_aem(save(aem() + aem(times=[30, 31])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (aem(REF_FRAME_A="LVLH"), ':3: REF_FRAME_A: "LVLH" is not supported'),
        (aem(REF_FRAME_B="INSTRUMENT_1"), ':4: .*"INSTRUMENT_1" is not supported'),
        (aem(TIME_SYSTEM="SCLK"), ':5: TIME_SYSTEM: "SCLK" is not supported'),
        (aem(version=3), 'version "3.0" is not supported'),
        (aem(version=1, ATTITUDE_DIR="A2B"), "QUATERNION_TYPE: is missing"),
        (aem(version=1, QUATERNION_TYPE="LAST"), "ATTITUDE_DIR: is missing"),
        (aem([[0, 0, 0]], ATTITUDE_TYPE="EULER_ANGLE", EULER_ROT_SEQ="ZZX"), "no Euler sequence"),
        (aem([[0, 0, 0, 200, 1, 1, 1]] * 2, ATTITUDE_TYPE="SPIN/NUTATION"), "nutation between rows"),
        (aem([[0, 0, 0, 2]]), ":9: .*unit length"),
        (aem([[0, 0, 1]]), ":9: .*a date and 4 numbers"),
        (aem([[0, 0, 0, 1, 0]]), ":9: .*a date and 4 numbers"),
        (aem([[0, 0, "nan", 1]]), ":9: .*not a finite number"),
        (aem(times=[1, 1]), ":10: .*not later"),
        (aem() + aem(), "overlap"),
        (aem() + aem([[1, 0, 0, 0]], [1]), "jump"),
        (aem().removesuffix("DATA_STOP\n"), "cut short"),
        (aem([]), "no data"),
        ("CCSDS_OEM_VERS = 2.0", "not a CCSDS attitude ephemeris"),
        (XML_FORMS[0].replace("QC>", "Q4>"), "Q4: in the state of 2021-06-15T00:00:00, this is no value"),
        (XML_FORMS[0].replace("Q2>", "Q1>"), "Q1: .*twice"),
        (XML_FORMS[0].replace("<ANGVEL_X>", '<ANGVEL_X units="rad/s">'), 'ANGVEL_X: .*"rad/s"'),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read_aem(save(text))


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.sampled_from([*FORMS.values(), *XML_FORMS, aem() + aem(times=[1, 2])]), st.data())
def test_a_damaged_file_gives_attitudes_or_a_clear_error(read_damaged, text, data):
    if ephemeris := read_damaged(read_aem, text, data):
        assert np.linalg.norm(ephemeris.attitudes, axis=1) == pytest.approx(1)
        assert (np.diff(ephemeris.times) > 0).all()
        assert ephemeris.rates is None or np.isfinite(ephemeris.rates).all()


@pytest.mark.parametrize("rates", [None, np.array([RATE] * 4)])
def test_our_files_round_trip_through_a_leap_second(save, rates):
    epoch = datetime(2016, 12, 31, 23, 59, 58, 123456, UTC)
    written = AttitudeEphemeris(epoch, np.array([0, 1e-3, 2.25, 86400.1]), np.roll(TURN.as_quat(), 1, axis=1), rates)
    text = format_aem(written, "Étoile\nMETA_STOP\x00 <1>")
    assert "OBJECT_NAME = Etoile META_STOP <1>\n" in text
    assert "\n2016-12-31T23:59:60.373456000 " in text
    read = read_aem(save(text, "ascii"))
    assert (read.epoch, list(read.times)) == (epoch, list(written.times))
    assert np.abs(read.attitudes - written.attitudes).max() < 1e-15
    assert read.rates is None if rates is None else np.abs(read.rates - rates).max() < 1e-16


def test_a_diverged_run_is_not_written():
    with pytest.raises(InputError, match="finite"):
        format_aem(AttitudeEphemeris(EPOCH, np.zeros(1), np.full((1, 4), np.nan)), "a")


def test_the_published_examples_load_or_name_what_we_lack(reference):
    with pytest.warns(InputWarning, match="gap"):
        assert len(read_aem(reference / "aem/AEMExample01.txt").times) == 8
    assert read_aem(reference / "aem/AEMExample07.txt").attitudes[0] == pytest.approx(
        [0.68427, 0.56748, 0.03146, 0.45689], abs=1e-5
    )
    assert read_aem(reference / "aem/AEMExample16.txt").epoch == datetime(2022, 12, 31, 23, 59, 23, tzinfo=UTC)
    with pytest.raises(InputError, match=r"segments that overlap .* are not supported"):
        read_aem(reference / "aem/AEMExample14.txt")
    steering = read_aem(reference / "aem/AEMExample04.txt")
    turned = (rotations(steering)[0].inv() * rotations(steering)[-1]).as_rotvec()
    assert steering.rates.mean(axis=0) == pytest.approx(turned / steering.times[-1], abs=1e-6)


def test_published_euler_angles_equal_the_quaternions_beside_them(reference, save):
    header, *segments = re.split("(?=META_START)", (reference / "aem/AEMExample14.txt").read_text())
    *_, quaternions, euler_angles = (read_aem(save(header + segment)) for segment in segments)
    assert angle_between(rotations(quaternions), rotations(euler_angles)) < 3e-6
    assert quaternions.rates == pytest.approx(euler_angles.rates)
