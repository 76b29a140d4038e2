"""A scenario as a results folder holds it: defaults filled in, SI values, and copies of the files that it names."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ground.model.paths import assign, input_files
from sil.scenarios.scenario import Scenario

SCENARIO_FILE = "scenario.toml"


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """Contents by relative path. `sil.load` of `SCENARIO_FILE` among them gives the same scenario on any machine."""
    data = scenario.model_dump(exclude_none=True)
    # Written out, one field model's defaults would clash with a `[truth]` that chooses another.
    data["environment"]["magnetic_field"] = scenario.environment.magnetic_field.model_dump(
        exclude_none=True, exclude_unset="environment.magnetic_field.model" in scenario.truth
    )
    of_truth = {f"truth.{key}": path for key, path in input_files(scenario.simulated).items() if key in scenario.truth}
    files: dict[str, bytes] = {}
    data = _plain(data)
    for key, path in (input_files(scenario) | of_truth).items():
        contents = path.read_bytes()
        name = f"inputs/{hashlib.sha256(contents).hexdigest()[:12]}{path.suffix}"
        files[name] = contents
        assign(data, key, name)
    return {SCENARIO_FILE: tomli_w.dumps(data).encode(), **files}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items() if part is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return str(value) if isinstance(value, Path) else value
