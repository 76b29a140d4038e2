"""What the segments of an attitude ephemeris message mean (CCSDS 504.0)."""

import re
from dataclasses import dataclass
from datetime import datetime

import erfa
import numpy as np
from scipy.spatial.transform import Rotation

from ground.environment.frames import EARTH_RATE, earth_to_inertial, teme_to_inertial
from ground.environment.timescales import TT_MINUS_TAI, tai_minus_utc, terrestrial_time
from ground.files.aem_notation import Segment
from ground.files.dates import parse_day_and_seconds
from ground.files.numerals import parse_number
from ground.files.text import fault

_VALUES_PER_ROW = {
    "QUATERNION": 4,
    "QUATERNION/DERIVATIVE": 8,
    "QUATERNION/ANGVEL": 7,
    "QUATERNION/RATE": 7,
    "EULER_ANGLE": 3,
    "EULER_ANGLE/DERIVATIVE": 6,
    "EULER_ANGLE/ANGVEL": 6,
    "EULER_ANGLE/RATE": 6,
    "SPIN": 4,
    "SPIN/NUTATION": 7,
    "SPIN/NUTATION_MOM": 7,
}
# TDB stays within 2 ms of TT, and UT1 is taken as UTC throughout.
_TAI_MINUS = {"TAI": 0.0, "TT": -TT_MINUS_TAI, "TDB": -TT_MINUS_TAI, "GPS": 19.0}
_TIME_SYSTEMS = ("UTC", "UT1", *_TAI_MINUS)
_REFERENCE_FRAMES = ("GCRF", "GCRS", "ICRF", "EME2000", "J2000", "MOD", "TOD", "TEME", "ITRF")
_NORM_TOLERANCE = 0.01
_SAME_TIME = 1e-6
_SAME_ATTITUDE = np.radians(0.01)


@dataclass(frozen=True, eq=False)
class Motion:
    """Rows of seconds from an origin, body-to-GCRS quaternions with the scalar last, and body rates if known."""

    times: np.ndarray
    quaternions: np.ndarray
    rates: np.ndarray | None

    def select(self, rows: np.ndarray | slice) -> "Motion":
        return Motion(self.times[rows], self.quaternions[rows], None if self.rates is None else self.rates[rows])


def first_midnight(segment: Segment) -> datetime:
    """The start of the day named in the segment's first row."""
    return _parse_row(*segment.rows[0], _attitude_type(segment))[0][0]


def read_motion(segment: Segment, origin: datetime) -> Motion:
    kind = _attitude_type(segment)
    system = segment.choice("TIME_SYSTEM", _TIME_SYSTEMS)
    times, values = np.empty(len(segment.rows)), np.empty((len(segment.rows), _VALUES_PER_ROW[kind]))
    for index, row in enumerate(segment.rows):
        date, values[index] = _parse_row(*row, kind)
        times[index] = _elapsed(origin, *date, system)
    _refuse_rows(segment, np.diff(times, prepend=-np.inf) < 1e-8, "is not later than the one before. Sort the rows.")
    _refuse_rows(segment, np.abs(values).max(axis=1) > 1e12, "has an impossibly large value. Mend it.")

    reference, body = _frame_keywords(segment)
    frame = _reference_frame(segment, reference)
    direction = segment.choice("ATTITUDE_DIR", ("A2B", "B2A")) if _states(segment, "ATTITUDE_DIR") else "A2B"
    is_backward = direction[0] == body[-1]
    rotation, rates = _rotation_and_rates(segment, kind, times, values)
    if is_backward:
        # Turning the other way round negates the angular velocity, and puts it in the other frame.
        rotation, rates = rotation.inv(), None if rates is None else -rotation.apply(rates)
    elif kind.endswith("/ANGVEL") or kind == "QUATERNION/RATE":
        rates = np.radians(values[:, -3:])
        if _rate_frame(segment) == reference:
            rates = rotation.apply(rates, inverse=True)
    if rates is not None and frame == "ITRF":
        rates = rates + rotation.apply([0, 0, EARTH_RATE], inverse=True)
    return Motion(times, (Rotation.from_matrix(_to_inertial(frame, origin, times)) * rotation).as_quat(), rates)


def meet(segments: list[Segment], motions: list[Motion], origin: datetime) -> tuple[list[Motion], float]:
    """Two neighbours cut so that one follows the other, and the gap between them if it exceeds their steps."""
    before, after = motions
    line = segments[1].line
    if after.times[0] <= before.times[-1] - _SAME_TIME:
        # Rows outside the useable span are only padding for interpolation, and may overlap the neighbour.
        if (stop := _stated_time(segments[0], "USEABLE_STOP_TIME", origin)) is not None:
            before = before.select(before.times < stop + _SAME_TIME)
        if (start := _stated_time(segments[1], "USEABLE_START_TIME", origin)) is not None:
            after = after.select(after.times > start - _SAME_TIME)
    if not (before.times.size and after.times.size):
        raise fault("this segment or the one before has no row in its useable span. Remove that segment.", line)
    gap = after.times[0] - before.times[-1]
    if gap <= -_SAME_TIME:
        raise fault("segments that overlap or go back in time are not supported. Keep one attitude at a time.", line)
    if gap < _SAME_TIME:
        if abs(before.quaternions[-1] @ after.quaternions[0]) < np.cos(_SAME_ATTITUDE / 2):
            raise fault("a jump in attitude between segments is not supported. Leave time for the slew.", line)
        before = before.select(slice(-1))
    longest_step = max(np.diff(motion.times).max(initial=0) for motion in motions)
    return [before, after], gap if gap > longest_step + _SAME_TIME else 0.0


def _stated_time(segment: Segment, keyword: str, origin: datetime) -> float | None:
    """The date in the metadata as seconds from `origin`, if it is there."""
    if not segment.get(keyword):
        return None
    try:
        date = parse_day_and_seconds(segment.get(keyword))
    except ValueError as error:
        raise segment.fault(keyword, error) from None
    return _elapsed(origin, *date, segment.choice("TIME_SYSTEM", _TIME_SYSTEMS))


def _attitude_type(segment: Segment) -> str:
    return segment.choice("ATTITUDE_TYPE", tuple(_VALUES_PER_ROW))


def _states(segment: Segment, keyword: str) -> bool:
    """Whether a convention is the file's to state: version 2 fixes what version 1 leaves open."""
    return segment.version == 1 or bool(segment.get(keyword))


def _parse_row(line: int | None, text: str, kind: str) -> tuple[tuple[datetime, float], list[float]]:
    count = _VALUES_PER_ROW[kind]
    date, *cells = text.replace(";", " ").rsplit(maxsplit=count) or [""]
    layout = f"A {kind} row holds a date and {count} numbers, with spaces between."
    if len(cells) != count:
        raise fault(f'the row "{text[:40]}" is too short. {layout}', line)
    try:
        return parse_day_and_seconds(date), [parse_number(cell) for cell in cells]
    except ValueError as error:
        raise fault(f"{error} {layout}", line) from None


def _elapsed(origin: datetime, midnight: datetime, seconds: float, system: str) -> float:
    tai_minus_system = _TAI_MINUS[system] if system in _TAI_MINUS else tai_minus_utc(midnight)
    return (midnight - origin).total_seconds() + (tai_minus_system - tai_minus_utc(origin)) + seconds


def _refuse_rows(segment: Segment, is_bad: np.ndarray, message: str) -> None:
    if is_bad.any():
        line, text = segment.rows[is_bad.argmax()]
        raise fault(f"the row of {text.split()[0][:40]} {message}", line)


def _frame_keywords(segment: Segment) -> tuple[str, str]:
    """The keywords that name the reference frame and the body."""
    for reference, body in (("REF_FRAME_A", "REF_FRAME_B"), ("REF_FRAME_B", "REF_FRAME_A")):
        if segment.get(body).startswith(("SC_BODY", "BODY")):
            return reference, body
    frames = " and ".join(f'"{segment.get(keyword)[:40]}"' for keyword in ("REF_FRAME_A", "REF_FRAME_B"))
    raise segment.fault("REF_FRAME_B", f"an attitude between {frames} is not supported. Make one frame SC_BODY_1.")


def _reference_frame(segment: Segment, keyword: str) -> str:
    # The realisations of ICRF and ITRF differ by far less than any attitude sensor sees.
    match = re.fullmatch(r"(GCRF|ICRF|ITRF)[-_]?\d+|(MOD|TOD)_EARTH|(TEME)OFDATE", segment.get(keyword))
    return "".join(match.groups("")) if match else segment.choice(keyword, _REFERENCE_FRAMES)


def _rate_frame(segment: Segment) -> str:
    """The keyword of the frame that the angular velocity's components are in."""
    keywords = {name: keyword for keyword in ("REF_FRAME_A", "REF_FRAME_B") for name in (keyword, segment.get(keyword))}
    keyword = "RATE_FRAME" if segment.version == 1 or segment.get("RATE_FRAME") else "ANGVEL_FRAME"
    return keywords[segment.choice(keyword, tuple(keywords))]


def _to_inertial(frame: str, origin: datetime, times: np.ndarray) -> np.ndarray:
    match frame:
        case "ITRF":
            return earth_to_inertial(origin, times)
        case "TEME":
            return teme_to_inertial(origin, times)
        case "TOD":
            return erfa.tr(erfa.pnm06a(*terrestrial_time(origin, times)))
        case "MOD":
            return erfa.tr(erfa.pmat06(*terrestrial_time(origin, times)))
        case "EME2000" | "J2000":
            return erfa.tr(erfa.pmat06(erfa.DJ00, 0.0))
    return np.eye(3)


def _rotation_and_rates(
    segment: Segment, kind: str, times: np.ndarray, values: np.ndarray
) -> tuple[Rotation, np.ndarray | None]:
    """What turns the first frame's axes onto the second's, and the rates in the second that derivatives imply."""
    has_derivatives = kind.endswith("/DERIVATIVE")
    if kind.startswith("QUATERNION"):
        return _from_quaternions(segment, values, has_derivatives)
    values = np.radians(values)
    if kind.startswith("EULER_ANGLE"):
        return _from_euler_angles(segment, values, has_derivatives)
    right_ascension, declination, phase, spin_rate = values.T[:4]
    rotation = Rotation.from_euler("ZXZ", np.c_[right_ascension + np.pi / 2, np.pi / 2 - declination, phase])
    if kind == "SPIN":
        return rotation, np.outer(spin_rate, [0, 0, 1])
    _refuse_rows(
        segment,
        np.abs(spin_rate[:-1]) * np.diff(times) >= np.pi,
        "is half a turn or more from the next, and nutation between rows is not supported. Give closer rows.",
    )
    return rotation, None


def _from_quaternions(
    segment: Segment, values: np.ndarray, has_derivatives: bool
) -> tuple[Rotation, np.ndarray | None]:
    order = np.arange(4)
    if _states(segment, "QUATERNION_TYPE") and segment.choice("QUATERNION_TYPE", ("FIRST", "LAST")) == "FIRST":
        order = np.roll(order, -1)
    q = values[:, order]
    norm = np.linalg.norm(q, axis=1)
    _refuse_rows(segment, np.abs(norm - 1) > _NORM_TOLERANCE, "has a quaternion that is not of unit length. Mend it.")
    if not has_derivatives:
        return Rotation.from_quat(q), None
    q_dot = values[:, 4 + order]
    half_rates = q[:, 3:] * q_dot[:, :3] - q_dot[:, 3:] * q[:, :3] - np.cross(q[:, :3], q_dot[:, :3])
    return Rotation.from_quat(q), 2 * half_rates / norm[:, None] ** 2


def _from_euler_angles(
    segment: Segment, values: np.ndarray, has_derivatives: bool
) -> tuple[Rotation, np.ndarray | None]:
    sequence = segment.get("EULER_ROT_SEQ").translate(str.maketrans("123", "XYZ", "- "))
    if not re.fullmatch(r"[XYZ]{3}", sequence) or sequence[1] in sequence[::2]:
        raise segment.fault("EULER_ROT_SEQ", "is missing or is no Euler sequence. Give three axes, like ZYX or 313.")
    rotation, rates = Rotation.identity(len(values)), np.zeros((len(values), 3))
    for index, letter in enumerate(sequence):
        axis = np.eye(3)["XYZ".index(letter)]
        turn = Rotation.from_rotvec(np.outer(values[:, index], axis))
        rotation = rotation * turn
        if has_derivatives:
            rates = turn.apply(rates, inverse=True) + np.outer(values[:, 3 + index], axis)
    return rotation, rates if has_derivatives else None
