"""Dates as people and their tools spell them."""

import calendar
import re
from datetime import UTC, datetime, timedelta

from ground.files.numerals import plain_minus

_REMEDY = 'Write it as "2024-05-09T08:48:19".'
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4})"
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?(?: ?(?P<half>[ap])\.?m\.?)?"
_COMPACT_CLOCK = r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:[.,]\d*)?)?"
_ZONE = r" ?(?:z|utcg?|ut|gmt)? ?(?:(?P<sign>[-+])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?)?"
_DATES = (
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"{_YEAR}[-/.: ](?P<day_of_year>\d{{3}})",
    rf"{_YEAR}[-/ ]{_MONTH_NAME}[-/ ]{_DAY}",
    rf"{_DAY}[-/ ]?{_MONTH_NAME},?[-/ ]?{_YEAR}",
    rf"{_MONTH_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    rf"(?P<first>\d\d?)[-/](?P<middle>\d\d?)[-/]{_YEAR}",
)
_SPELLINGS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:/ ]|, | at ){_CLOCK}{_ZONE}| ?(?:z|utc))?" for date in _DATES),
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:[t_ ]{_COMPACT_CLOCK}{_ZONE})?",
    rf"{_WEEKDAY}{_MONTH_NAME} {_DAY} {_CLOCK}{_ZONE} {_YEAR}",
)


def parse_date(text: str) -> datetime:
    """The instant in UTC, which is also the zone of a date that names none. Raises ValueError."""
    midnight, seconds = parse_day_and_seconds(text)
    return midnight + timedelta(seconds=seconds)


def parse_day_and_seconds(text: str) -> tuple[datetime, float]:
    """A UTC midnight and the seconds since: unlike a datetime, these hold leap seconds and nanoseconds."""
    plain = " ".join(plain_minus(text[:200]).lower().split())
    shown = f'"{text.strip()[:60]}"'
    for spelling in _SPELLINGS:
        if match := re.fullmatch(spelling, plain, re.ASCII):
            parts = {name: value for name, value in match.groupdict().items() if value}
            try:
                days, seconds = _time_of_day(parts)
                return _midnight(parts) + timedelta(days=days), seconds
            except ValueError as error:
                raise ValueError(f"{shown} {error}. {_REMEDY}") from None
    if re.match(r"\d\d?[-/. ]\w+[-/. ]\d\d\b", plain):
        raise ValueError(f"{shown} has a two-digit year, which is ambiguous. {_REMEDY}")
    raise ValueError(f"{shown} is not a date in a known spelling. {_REMEDY}")


def _midnight(parts: dict[str, str]) -> datetime:
    year = int(parts["year"])
    if not 1000 <= year <= 9000:
        raise ValueError("has a year out of range")
    if "day_of_year" in parts:
        day = int(parts["day_of_year"])
        if not 1 <= day <= 365 + calendar.isleap(year):
            raise ValueError(f"is not a date: {year} has no day {day}")
        return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)
    if "first" in parts:
        month, day = sorted((int(parts["first"]), int(parts["middle"])))
        if 0 < month < day <= 12:
            raise ValueError("is ambiguous: either the day or the month may come first")
    else:
        month, day = _month_number(parts["month"]), int(parts["day"])
    try:
        return datetime(year, month, day, tzinfo=UTC)
    except ValueError:
        raise ValueError("is not a day of the calendar") from None


def _month_number(month: str) -> int:
    if month.isdigit():
        return int(month)
    for number, name in enumerate(_MONTHS, start=1):
        if name.startswith(month):
            return number
    raise ValueError("has no English month name")


def _time_of_day(parts: dict[str, str]) -> tuple[int, float]:
    """The days by which the zone moves the date, and the seconds since midnight in UTC."""
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    second = float(parts.get("second", "0").replace(",", "."))
    if "half" in parts and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    zone = 60 * int(parts.get("zone_hour", 0)) + int(parts.get("zone_minute", 0))
    days, minutes = divmod(60 * hour + minute + (zone if parts.get("sign") == "-" else -zone), 1440)
    longest_minute = 61 if minutes == 1439 else 60
    if (hour > 23 and (hour, minute, second) != (24, 0, 0)) or minute > 59 or second >= longest_minute:
        raise ValueError("is not a time of day")
    return days, 60 * minutes + second
