from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.files.dates import parse_date, parse_day_and_seconds


@pytest.mark.parametrize(
    "text",
    [
        "2024-05-19T20:48:19.5",
        " 2024-05-19 20:48:19,500Z ",
        "2024−05−19t20:48:19.5 UTC",
        "2024-05-20T02:18:19.5+05:30",
        "2024-05-19 15:48:19.5 -0500",
        "2024-140T20:48:19.5",
        "2024:140:20:48:19.5",
        "2024/5/19 20:48:19.5",
        "20240519T204819.5Z",
        "19 May 2024 20:48:19.500 UTCG",
        "19-MAY-2024 20:48:19.5",
        "2024-May-19 20:48:19.5",
        "May 19th, 2024 8:48:19.5 PM",
        "Sun, 19 May 2024 20:48:19.5 GMT",
        "Sun May 19 20:48:19.5 UTC 2024",
        "19.05.2024 20:48:19.5",
        "19/05/2024 20:48:19.5",
        "5/19/2024 20:48:19.5",
    ],
)
def test_usual_spellings_give_the_same_instant(text):
    assert parse_date(text) == datetime(2024, 5, 19, 20, 48, 19, 500000, UTC)


def test_midnight():
    assert parse_date("2024-03-01") == parse_date("2024-02-29T24:00") == parse_date("1 Mar 2024 12:00 am")


def test_a_leap_second_belongs_to_the_day_that_it_ends():
    assert parse_day_and_seconds("2016-12-31T23:59:60.25") == (datetime(2016, 12, 31, tzinfo=UTC), 86400.25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024", "ambiguous"),
        ("19/05/24", "two-digit year"),
        ("2023-02-29", "not a day"),
        ("2023-366", "no day 366"),
        ("2024-01-01T12:00:60", "not a time"),
        ("2024-01-01 12:00 CET", "known spelling"),
        ("3 Mai 2024", "month name"),
        ("", "known spelling"),
    ],
)
def test_a_refusal_gives_the_cause_and_the_remedy(text, cause):
    with pytest.raises(ValueError, match=f"{cause}.*Write it as"):
        parse_date(text)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1), timezones=st.just(UTC)))
def test_what_python_prints_reads_back(date):
    assert parse_date(date.isoformat()) == parse_date(f"{date:%Y-%jT%H:%M:%S.%f}") == date
