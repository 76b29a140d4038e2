"""Two-line element sets, read field by field so that their spacing does not matter."""

import re
from datetime import datetime, timedelta

from ground.files.elements_omm import Record
from ground.files.numerals import plain_minus
from ground.files.text import fault, numbered_lines

_ALPHA_5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_LINE_LENGTH = 69
_ELEMENT_LINE = re.compile(r"[12]\s+[A-Za-z]?\d+[A-Za-z]?\s.*\d[.,]\d")


def _fields(*fields: tuple[str, str, str]) -> list[tuple[str, re.Pattern[str], str]]:
    return [(name, re.compile(rf" *({pattern})", re.ASCII), example) for name, pattern, example in fields]


_NUMBER = ("catalogue number", r"[A-HJ-NP-Z]\d{4}|\d{1,9}", "25544")
_ANGLE = r"\d{1,3}\.\d+(?= )"
_POWER_OF_TEN = r"[-+]?\d{5}(?:[-+]\d\d?| 0)(?= |$)"
_FIRST_LINE = _fields(
    _NUMBER,
    ("classification", r"[A-Z]?(?= )|", "U"),
    ("launch designator", r"\d\d[ \d]{2}\d ?[A-Z]{1,3}(?= )|[A-Z\d]{1,8}(?= +\d{5}\.)|", "98067A"),
    ("epoch", r"\d\d[ \d]{2}\d\.\d+", "24130.36689744"),
    ("mean motion's derivative", r"[-+]?0?\.\d+", ".00016024"),
    ("mean motion's second derivative", _POWER_OF_TEN, "00000+0"),
    ("drag term", _POWER_OF_TEN, "27777-3"),
    ("ephemeris type", r"\d(?= )|", "0"),
    ("element set number", r"\d{0,5}$", "999"),
)
_SECOND_LINE = _fields(
    _NUMBER,
    ("inclination", _ANGLE, "51.6381"),
    ("right ascension of the node", _ANGLE, "147.8590"),
    ("eccentricity", r"\d{7}(?= )", "0003466"),
    ("argument of perigee", _ANGLE, "150.4670"),
    ("mean anomaly", _ANGLE, "338.5502"),
    ("mean motion", r"\d\d?\.\d{8}", "15.51043222"),
    ("revolution number", r"\d{0,6}$", "45252"),
)


def tle_records(text: str) -> list[Record]:
    """The element sets in the text, with or without a name line above each."""
    records = []
    name = ""
    lines = numbered_lines(text)
    for number, line in lines:
        if not _ELEMENT_LINE.match(line[:200]):
            name = line.removeprefix("0 ").strip()
            continue
        second = next(lines, (number, ""))
        if line[0] != "1" or not re.match(r"2\s", second[1]):
            raise fault(f"line {line[0]} of a TLE stands alone. Give line 1, then line 2.", number)
        records.append(Record({"OBJECT_NAME": name, **_read_pair((number, line), second)}, number))
        name = ""
    return records


def catalogue_number(text: str) -> int | None:
    """The number that digits or the Alpha-5 form ("A0001" is 100001) spell, if they do."""
    if re.fullmatch(rf"[{_ALPHA_5_LETTERS}][0-9]{{4}}", text.upper()):
        return (10 + _ALPHA_5_LETTERS.index(text[0].upper())) * 10000 + int(text[1:])
    match = re.fullmatch(r"([0-9]{1,12})([.,]0+)?", text)
    return int(match[1]) if match else None


def _read_pair(*pair: tuple[int, str]) -> dict[str, str]:
    (first_number, first), (second_number, second) = (
        (number, re.sub(r"\s", " ", plain_minus(line)).upper().replace(",", ".")) for number, line in pair
    )
    satellite, _, designator, epoch, _, _, drag, theory, _ = _scan(first, first_number, _FIRST_LINE)
    again, inclination, node, eccentricity, perigee, anomaly, motion, tail = _scan(second, second_number, _SECOND_LINE)
    # Once the spacing is lost, only a sixth digit after the mean motion proves that the lines have checksums.
    if len(first) == _LINE_LENGTH or (len(tail) == 6 and len(first) != _LINE_LENGTH - 1):
        _check_sum(first, first_number)
    if len(second) == _LINE_LENGTH or len(tail) == 6:
        _check_sum(second, second_number)
    if catalogue_number(satellite) != catalogue_number(again):
        raise fault(f"line 2 is of satellite {again} but line 1 of {satellite}. Give a matching pair.", second_number)
    mantissa, exponent = re.split(r"(?<=\d)(?=[-+ ])", drag)
    return {
        "NORAD_CAT_ID": satellite,
        "OBJECT_ID": f"{_year(designator)}-{designator[2:]}" if designator[:2].isdigit() else "",
        "EPOCH": _epoch(epoch, first_number).isoformat(),
        "EPHEMERIS_TYPE": theory,
        "BSTAR": f"{mantissa[:-5]}.{mantissa[-5:]}e{exponent.strip()}",
        "INCLINATION": inclination,
        "RA_OF_ASC_NODE": node,
        "ECCENTRICITY": f".{eccentricity}",
        "ARG_OF_PERICENTER": perigee,
        "MEAN_ANOMALY": anomaly,
        "MEAN_MOTION": motion,
    }


def _scan(line: str, number: int, fields: list[tuple[str, re.Pattern[str], str]]) -> list[str]:
    if len(line) > 200:
        raise fault(f"has {len(line)} characters where a TLE has {_LINE_LENGTH}. Restore the line breaks.", number)
    values, position = [], 1
    for name, pattern, example in fields:
        match = pattern.match(line, position)
        if not match:
            rest = line[position:].lstrip()
            found = f'"{rest.split()[0]}"' if rest else "the end of the line"
            column = len(line) - len(rest) + 1
            raise fault(f'column {column}: found {found} for the {name}. Write it like "{example}".', number)
        values.append(match[1])
        position = match.end()
    return values


def _check_sum(line: str, number: int) -> None:
    total = (sum(digit * line[:-1].count(str(digit)) for digit in range(10)) + line.count("-")) % 10
    if line[-1] != str(total):
        raise fault(
            f"column {len(line)}: the checksum is {line[-1]} but the line sums to {total}, so it has been altered. "
            f"Fetch it again or, if you meant the change, end the line with {total}.",
            number,
        )


def _year(text: str) -> int:
    """The year from the first two digits, counting from the first satellite."""
    return 1957 + (int(text[:2]) - 57) % 100


def _epoch(text: str, number: int) -> datetime:
    day = float(text[2:].replace(" ", "0"))
    if day >= 367:
        raise fault(
            f"the epoch {text} has day {int(day)} of the year. Write the year's two digits, then the day.", number
        )
    return datetime(_year(text), 1, 1) + timedelta(days=day - 1)
