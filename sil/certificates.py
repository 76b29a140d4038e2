"""A design's certificates as a results folder holds them."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ground.analysis.loop import Margins, SampledLoop
from ground.certificate import Certificate, Check, Figure
from ground.problems import InputError, Problem
from ground.synthesis import Design

CERTIFICATES_FILE = "certificates.json"


def certificates_json(design: Design) -> str:
    """With the poles and the loop, which a report draws. Designing again is slow, and might differ."""
    return json.dumps({name: asdict(each) for name, each in design.certificates.items()}, default=_plain)


def read_certificates(folder: Path) -> dict[str, Certificate]:
    path = folder / CERTIFICATES_FILE
    try:
        return {name: _certificate(**fields) for name, fields in json.loads(path.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        raise InputError(Problem("is damaged. Restore it, or remove it to go without.", file=str(path))) from None


def _plain(value: Any) -> Any:
    return [value.real, value.imag] if isinstance(value, complex) else value.tolist()


def _certificate(poles: Any, margins: Any, loop: Any, figures: Any, checks: Any, **words: str) -> Certificate:
    return Certificate(
        poles=poles and np.array([complex(*pole) if isinstance(pole, list) else pole for pole in poles]),
        margins=margins and Margins(**margins),
        loop=loop and SampledLoop(np.array(loop["A"]), np.array(loop["B"]), np.array(loop["C"]), loop["period"]),
        figures=tuple(Figure(**figure) for figure in figures),
        checks=tuple(Check(**check) for check in checks),
        **words,
    )
