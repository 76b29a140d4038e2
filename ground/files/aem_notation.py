"""The segments of an attitude ephemeris message as text, from KVN or XML."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from ground.files.ccsds import is_xml, kvn_lines, parse_xml, xml_leaves, xml_values
from ground.files.text import fault
from ground.problems import InputError

_NOT_AN_AEM = "is not a CCSDS attitude ephemeris. Give a file that begins with CCSDS_AEM_VERS, or its XML form."
_MARKERS = ("META_START", "META_STOP", "DATA_START", "DATA_STOP")
# XML names each value, so their order in the document is free.
_XML_ORDER = (
    *("EPOCH", "ROTATION1", "ROTATION2", "ROTATION3"),
    *("Q1", "Q2", "Q3", "QC", "Q1_DOT", "Q2_DOT", "Q3_DOT", "QC_DOT"),
    *("ANGLE_1", "ANGLE_2", "ANGLE_3", "ANGLE_1_DOT", "ANGLE_2_DOT", "ANGLE_3_DOT"),
    *("ANGVEL_X", "ANGVEL_Y", "ANGVEL_Z", "X_RATE", "Y_RATE", "Z_RATE"),
    *("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE", "SPIN_ANGLE_VEL", "NUTATION", "NUTATION_PER", "NUTATION_PHASE"),
    *("MOMENTUM_ALPHA", "MOMENTUM_DELTA", "NUTATION_VEL"),
)
_XML_UNITS = ("deg", "deg/s", "1/s", "s")


@dataclass
class Segment:
    """Metadata values and data rows, each with its line number where that is known."""

    version: int
    line: int | None = None
    metadata: dict[str, tuple[int | None, str]] = field(default_factory=dict)
    rows: list[tuple[int | None, str]] = field(default_factory=list)

    def get(self, keyword: str) -> str:
        """The value in upper case, or "" if there is none."""
        return self.metadata.get(keyword, (None, ""))[1].upper()

    def choice(self, keyword: str, supported: tuple[str, ...]) -> str:
        """The value, which must be one of `supported`."""
        value = self.get(keyword)
        if value not in supported:
            cause = f'"{value[:40]}" is not supported' if value else "is missing from this segment"
            raise self.fault(keyword, f"{cause}. Give one of {', '.join(supported)}.")
        return value

    def fault(self, keyword: str, message: object) -> InputError:
        return fault(message, self.metadata.get(keyword, (self.line, ""))[0], keyword)


def read_segments(text: str) -> list[Segment]:
    segments = _xml_segments(parse_xml(text)) if is_xml(text) else _kvn_segments(text)
    if not segments:
        raise fault("holds no attitudes. Give a segment with metadata and data.")
    for segment in segments:
        if not segment.rows:
            raise fault("this segment has no data. Remove it, or add its rows.", segment.line)
    return segments


def _version(text: str, line: int | None) -> int:
    if text not in ("1", "1.0", "1,0", "2", "2.0", "2,0"):
        raise fault(f'version "{text[:20]}" is not supported. Give version 1.0 or 2.0.', line, "CCSDS_AEM_VERS")
    return int(text[0])


def _kvn_segments(text: str) -> list[Segment]:
    lines = kvn_lines(text)
    version = next((_version(value, line) for line, keyword, value in lines if keyword == "CCSDS_AEM_VERS"), None)
    if version is None:
        raise fault(_NOT_AN_AEM)
    segments: list[Segment] = []
    markers_seen = 0
    for line, keyword, value in lines:
        awaited = _MARKERS[markers_seen % len(_MARKERS)]
        if not keyword and value.upper() == awaited:
            markers_seen += 1
            if awaited == "META_START":
                segments.append(Segment(version, line))
        elif keyword and awaited == "META_STOP":
            if segments[-1].metadata.setdefault(keyword, (line, value))[1] != value:
                raise fault("appears twice in one segment. Keep one.", line, keyword[:40])
        elif not keyword and awaited == "DATA_STOP" and value.upper() not in _MARKERS:
            segments[-1].rows.append((line, value))
        elif keyword == "CCSDS_AEM_VERS" and awaited == "META_START":
            version = _version(value, line)
        elif not (keyword and awaited == "META_START"):
            raise fault(f'found "{(keyword or value)[:40]}" before {awaited}. Add {awaited}, or mend the line.', line)
    if missing := markers_seen % len(_MARKERS):
        raise fault(f"ends before {_MARKERS[missing]}, so it may have been cut short. Give the whole file.")
    return segments


def _xml_segments(root: Element) -> list[Segment]:
    messages = list(root.iter("AEM"))
    if not messages:
        raise fault(_NOT_AN_AEM)
    segments = []
    for message in messages:
        version = _version(message.get("version", ""), None)
        for element in message.iter("SEGMENT"):
            values = {key: value for block in element.iter("METADATA") for key, value in xml_values(block).items()}
            values["QUATERNION_TYPE"] = "LAST"
            rows = [_xml_row(state) for state in element.iter("ATTITUDESTATE")]
            segments.append(
                Segment(version, None, {key: (None, value) for key, value in values.items()}, [(None, r) for r in rows])
            )
    return segments


def _xml_row(state: Element) -> str:
    """The state as a KVN data line with the scalar last."""

    def refusal(name: str, cause: str) -> InputError:
        return fault(f"in the state of {xml_values(state).get('EPOCH', 'no epoch')[:40]}, {cause}", None, name[:40])

    values: dict[tuple[int, str], str] = {}
    for leaf in xml_leaves(state):
        name, units = leaf.get("rate", leaf.tag).upper(), leaf.get("units", "deg")
        if name not in _XML_ORDER:
            raise refusal(name, "this is no value of an AEM. Mend its name, or remove it.")
        if units.lower() not in _XML_UNITS:
            raise refusal(name, f'the unit "{units[:20]}" is not the standard\'s. Give degrees and seconds.')
        # Version 1 may give two of an Euler sequence's rates one name.
        place = (_XML_ORDER.index(name), leaf.tag)
        if place in values:
            raise refusal(name, "this appears twice. Keep one.")
        values[place] = leaf.text or ""
    return " ".join(values[place] for place in sorted(values))
