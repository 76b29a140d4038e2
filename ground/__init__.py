"""What engineers do before flight: from a scenario to a gain table with its certificates."""

import importlib
from typing import TYPE_CHECKING, Any

from ground.problems import DesignError, InputError, InputWarning, Problem

if TYPE_CHECKING:
    from ground.certificate import Certificate
    from ground.synthesis import Design, design

# Imported on first use, so that the command line starts quickly.
_HOMES = {"Certificate": "ground.certificate", "Design": "ground.synthesis", "design": "ground.synthesis"}
__all__ = ["Certificate", "Design", "DesignError", "InputError", "InputWarning", "Problem", "design"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
