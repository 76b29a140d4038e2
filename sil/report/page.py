"""A result as one HTML page."""

from html import escape
from typing import Any

from sil.folder import as_json


def report_html(result: Any) -> str:
    return f'<!doctype html><meta charset="utf-8"><pre>{escape(as_json(result.summary()))}</pre>'
