"""A scenario's TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ground.files.numerals import plain_minus
from ground.files.text import read_text
from ground.problems import InputError, Problem

MOST_BYTES = 256 * 1024
MOST_DEPTH = 16
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " "})
# tomllib takes quadratic time on a key with very many parts.
_ENDLESS_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{2 * MOST_DEPTH}}}""")


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """The data, and the text that it was read from."""
    text = read_text(path, max_bytes=MOST_BYTES)
    too_deep = InputError(Problem(f"is nested deeper than the limit of {MOST_DEPTH}. Flatten it.", file=str(path)))
    if _ENDLESS_KEY.search(text):
        raise too_deep
    # Word processors curl the quotes and lengthen the minus signs.
    for reading in (text, plain_minus(text.translate(_TYPOGRAPHY))):
        try:
            data = tomllib.loads(reading)
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            failure = str(error)
        else:
            if is_too_deep(data):
                raise too_deep
            return data, reading
    raise InputError(_syntax_problem(path, text, failure))


def is_too_deep(value: Any, depth: int = 0) -> bool:
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return depth > MOST_DEPTH or any(is_too_deep(child, depth + 1) for child in children)


def parse_setting(setting: str) -> tuple[str, Any]:
    """PATH=VALUE, where a value that is not TOML is text: `duration=2 orbit` needs no quotes."""
    path, equals, text = setting.partition("=")
    if not equals or not path.strip():
        raise InputError(Problem(f'"{setting}" is not PATH=VALUE. Write it like "flight.period=0.2 s".', file="--set"))
    return path.strip(), parse_value(text)


def parse_value(text: str) -> Any:
    try:
        return text.strip() if _ENDLESS_KEY.search(text) else tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def _syntax_problem(path: Path, text: str, failure: str) -> Problem:
    place = re.search(r" \(at line (\d+), column (\d+)\)", failure)
    lines = text.split("\n")
    line = int(place[1]) if place else len(text.rstrip().split("\n"))
    key, _, value = lines[line - 1].partition("=")
    cause = re.sub(r" \(at .*\)", "", failure)[:200]
    if "overwrite" in cause or "twice" in cause:
        remedy = "Give each key and table once."
    elif "\\" in value:
        remedy = "Write a path with / or in 'single quotes'."
    elif re.match(r"\s*(?:[A-Za-z]|[-+\d.,\[\] ]*[\d\]]\s*[^\s\d#,.\]]|[-+]?\d+,\d)", value):
        remedy = f'Text and values with units go in quotes: {key.strip()[:40]} = "{value.split("#")[0].strip()[:60]}".'
    else:
        remedy = "Check the quotes, brackets and commas there."
    column = f" at column {place[2]}" if place else ""
    return Problem(f"is not valid TOML{column}: {cause}. {remedy}", file=str(path), line=line)
