"""Orbit mean-elements messages (CCSDS 502.0) in JSON, CSV, XML and KVN."""

import csv
import json
import re
from typing import NamedTuple

from ground.files.ccsds import is_xml, kvn_lines, parse_xml, xml_values
from ground.files.text import fault, numbered_lines


class Record(NamedTuple):
    """One element set as text, by OMM keyword, and the line where it starts if that is known."""

    fields: dict[str, str]
    line: int | None = None


def omm_records(text: str) -> list[Record] | None:
    """The element sets in the text, or None if it is in none of the OMM notations."""
    if is_xml(text):
        segments = map(xml_values, parse_xml(text).iter("SEGMENT"))
        return [Record(fields) for fields in segments if "MEAN_ANOMALY" in fields]
    if re.match(r'\s*(\[\s*[\[\]{]|\{\s*["}])', text):
        return _json_records(text)
    if re.search(r"(?i)\bMEAN_ANOMALY[^\S\n]*=|CCSDS_OMM_VERS[^\S\n]*=", text):
        return _kvn_records(text)
    if re.search(r"(?i)MEAN[_ ]MOTION", text):
        return _csv_records(text)
    return None


def _keyword(name: str) -> str:
    return "_".join(name.upper().split())


def _json_records(text: str) -> list[Record]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise fault(f"column {error.colno}: bad JSON ({error.msg}). Fetch the file again.", error.lineno) from None
    except RecursionError:
        raise fault("is nested too deeply to be an OMM. Give a list of element sets.") from None
    entries = document if isinstance(document, list) else [document]
    records = [
        Record({_keyword(key): value.strip() for key, value in entry.items() if isinstance(value, str)})
        for entry in entries
        if isinstance(entry, dict)
    ]
    return [record for record in records if "EPOCH" in record.fields or "MEAN_MOTION" in record.fields]


def _kvn_records(text: str) -> list[Record]:
    records: list[Record] = []
    for line, keyword, value in kvn_lines(text):
        if not keyword:
            continue
        # Messages joined without their headers show only by starting again with a name.
        if not records or keyword == "CCSDS_OMM_VERS" or (keyword == "OBJECT_NAME" and keyword in records[-1].fields):
            records.append(Record({}, line))
        if keyword != "OBJECT_NAME":
            value = value.partition("[")[0].strip()  # Without its unit, which the standard fixes.
        if records[-1].fields.setdefault(keyword, value) != value:
            raise fault("appears twice in one message. Keep one.", line, keyword[:40])
    return records


def _csv_records(text: str) -> list[Record]:
    records = []
    header: list[str] = []
    delimiter = ","
    for number, line in numbered_lines(text):
        try:
            if re.search(r"(?i)MEAN[_ ]MOTION", line) and re.search(r"(?i)EPOCH", line):
                delimiter = max(",;\t|", key=line.count)
                header = [_keyword(cell) for cell in _cells(line, delimiter)]
                continue
            cells = _cells(line, delimiter)
        except csv.Error as error:
            raise fault(f"bad CSV ({error}). Fetch the file again.", number) from None
        if not header or sum(map(bool, cells)) < 2:
            continue  # A title, an empty row or a footnote.
        if any(cells[len(header) :]):
            message = f'has {len(cells)} cells under {len(header)} headings. Quote any value that holds "{delimiter}".'
            raise fault(message, number)
        records.append(Record(dict(zip(header, cells, strict=False)), number))
    return records


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
