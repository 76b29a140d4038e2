"""Published orbits: choosing one element set from a TLE or OMM file."""

import difflib
import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from ground.files.dates import parse_date
from ground.files.elements_omm import Record, omm_records
from ground.files.elements_tle import catalogue_number, tle_records
from ground.files.numerals import parse_number, plain_minus
from ground.files.text import blaming, fault, read_text
from ground.problems import InputWarning

MAX_BYTES = 128_000_000
STALE_AFTER = timedelta(days=14)
_DAY = timedelta(days=1)
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_LARGEST_SGP4_NUMBER = 339_999
# What SGP4 needs of an OMM's metadata, where that is stated. Ephemeris type 4 is SGP4-XP.
_SUPPORTED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "SGP", "TLE"),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3", "SGP", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}


@dataclass(frozen=True)
class ElementSet:
    """SGP4 mean elements, in seconds and radians. `number` is 0 for a satellite that is in no catalogue."""

    name: str
    number: int
    epoch: datetime
    mean_motion: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    mean_anomaly: float
    drag_term: float  # B*, per Earth radius

    @property
    def period(self) -> float:
        return math.tau / self.mean_motion

    @property
    def satrec(self) -> Satrec:
        """A new propagator each time: it changes as it is used, so threads cannot share one."""
        satrec = Satrec()
        satrec.sgp4init(
            WGS72,
            "i",
            self.number if self.number <= _LARGEST_SGP4_NUMBER else 0,
            (self.epoch - _SGP4_DAY_ZERO) / _DAY,
            self.drag_term,
            0.0,  # SGP4 ignores both derivatives of the mean motion.
            0.0,
            self.eccentricity,
            self.argument_of_perigee,
            self.inclination,
            self.mean_anomaly,
            60 * self.mean_motion,
            self.raan,
        )
        return satrec


def load_elements(path: Path, satellite: str | int | None, epoch: datetime | None) -> ElementSet:
    """The set nearest to `epoch`, or else the newest, of the satellite with that name, number or designator."""
    with blaming(path):
        text = read_text(path, max_bytes=MAX_BYTES)
        records = omm_records(text)
        if records is None:
            records = tle_records(text)
        if not records:
            start = f'it begins "{text.strip()[:40].splitlines()[0]}"' if text.strip() else "it is empty"
            raise fault(f"holds no orbital elements: {start}. Give a TLE, or an OMM in JSON, CSV, XML or KVN.")
        # Of sets with one epoch, the last is the correction.
        dated = [(_epoch(record), record) for record in reversed(_of_satellite(records, satellite))]
        wanted = epoch or max(date for date, _ in dated)
        elements = _element_set(*min(dated, key=lambda entry: abs(entry[0] - wanted)))
    if (age := abs(wanted - elements.epoch)) > STALE_AFTER:
        warnings.warn(
            f"{path}: the elements of {elements.name} are stale: they date from {elements.epoch:%Y-%m-%d}, "
            f"{age.days} days from the epoch, so the place along the orbit is unreliable. Use nearer elements.",
            InputWarning,
            stacklevel=2,
        )
    return elements


def _name(record: Record) -> str:
    # JSON can spell control characters and half characters, which must not reach a terminal or a file.
    return " ".join(re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", record.fields.get("OBJECT_NAME", "")).split())


def _number(record: Record) -> int:
    return catalogue_number(record.fields.get("NORAD_CAT_ID", "")) or 0


def _identity(record: Record) -> int | str:
    return _number(record) or _folded(_name(record))


def _label(record: Record) -> str:
    return " ".join(filter(None, (_name(record)[:60], f"[{_number(record)}]" if _number(record) else "")))


def _folded(name: str) -> str:
    return "".join(plain_minus(name).casefold().split())


def _listing(records: Iterable[Record]) -> str:
    labels = list(dict.fromkeys(map(_label, records)))
    return ", ".join(labels[:6]) + (f" and {len(labels) - 6} more" if len(labels) > 6 else "")


def _of_satellite(records: list[Record], satellite: str | int | None) -> list[Record]:
    matches = records if satellite is None else _matching(records, _folded(str(satellite)))
    identities = set(map(_identity, matches))
    if not identities:
        wanted = _folded(str(satellite))
        names = {_folded(_name(record)) for record in records}
        close = {name for name in names if wanted in name} or set(difflib.get_close_matches(wanted, names))
        offered = [record for record in records if _folded(_name(record)) in close] or records
        raise fault(f'has no satellite "{satellite}". Set `satellite` to a name or number: {_listing(offered)}.')
    if len(identities) > 1:
        which = "" if satellite is None else f' called "{satellite}"'
        choice = "a name or number" if satellite is None else "the number of one"
        raise fault(f"holds {len(identities)} satellites{which}. Set `satellite` to {choice}: {_listing(matches)}.")
    # A satellite keeps its number when it is renamed, as most are in their first weeks.
    return [record for record in records if _identity(record) in identities]


def _matching(records: list[Record], wanted: str) -> list[Record]:
    number = catalogue_number(wanted)
    return [record for record in records if _number(record) == number] or [
        record
        for record in records
        if wanted and wanted in (_folded(_name(record)), _folded(record.fields.get("OBJECT_ID", "")))
    ]


def _field(record: Record, keyword: str) -> str:
    if not record.fields.get(keyword):
        raise fault(f"is missing for {_label(record) or 'the satellite'}. SGP4 needs it.", record.line, keyword)
    return record.fields[keyword]


def _epoch(record: Record) -> datetime:
    text = _field(record, "EPOCH")
    try:
        return parse_date(text)
    except ValueError as error:
        raise fault(error, record.line, "EPOCH") from None


def _element_set(epoch: datetime, record: Record) -> ElementSet:
    def number(keyword: str, low: float, high: float, unit: str = "") -> float:
        text = _field(record, keyword)
        try:
            value = parse_number(text.removesuffix("°"))
        except ValueError as error:
            raise fault(error, record.line, keyword) from None
        if not low <= value <= high:
            raise fault(f"{value:g} is out of range. Give {low:g} to {high:g}{unit}.", record.line, keyword)
        return value

    def angle(keyword: str, low: float = -360, high: float = 360) -> float:
        return math.radians(number(keyword, low, high, " degrees"))

    for keyword, supported in _SUPPORTED.items():
        if (stated := record.fields.get(keyword)) and stated.upper().removesuffix(".0") not in supported:
            message = f'"{stated[:40]}" is not supported. Give plain SGP4 elements, which have "{supported[0]}" here.'
            raise fault(message, record.line, keyword)
    elements = ElementSet(
        name=_name(record) or f"satellite {_number(record)}",
        number=_number(record),
        epoch=epoch,
        mean_motion=number("MEAN_MOTION", 0.01, 20, " revolutions a day") * math.tau / _DAY.total_seconds(),
        eccentricity=number("ECCENTRICITY", 0, 0.999),
        inclination=angle("INCLINATION", 0, 180),
        raan=angle("RA_OF_ASC_NODE"),
        argument_of_perigee=angle("ARG_OF_PERICENTER"),
        mean_anomaly=angle("MEAN_ANOMALY"),
        drag_term=number("BSTAR", -100, 100, " per Earth radius"),
    )
    if code := elements.satrec.error:
        raise fault(f"SGP4 refuses {elements.name}: {SGP4_ERRORS[code]}. Use earlier elements.", record.line)
    return elements
