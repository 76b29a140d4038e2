"""From a file, an example's name or a mapping to a checked scenario."""

import copy
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ground.model.base import folded, suggestion
from ground.model.checks import warn_of_oddities
from ground.model.paths import assign
from ground.model.source import Source
from ground.model.validation import Finding, validate
from ground.problems import InputError, Problem
from sil.scenarios.checks import check_dispersions, check_scenario, check_simulated, warn_of_blind_navigation
from sil.scenarios.dispersions import SIMULATED_TABLES
from sil.scenarios.scenario import Scenario
from sil.scenarios.shipped import examples
from sil.scenarios.text import MOST_DEPTH, is_too_deep, read_toml

ScenarioSource = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def load(source: ScenarioSource, set: Mapping[str, Any] | None = None) -> Scenario:
    """Reads a scenario from a TOML file, an example's name, or a mapping with the same keys.

    `set` replaces values by dotted path; None removes a key. Raises `ground.InputError` with every fault found.
    """
    if isinstance(source, Scenario) and not set:
        return source
    origin = source._source if isinstance(source, Scenario) else _read(source)
    data = copy.deepcopy(origin.data)
    for path, value in (set or {}).items():
        try:
            assign(data, path, copy.deepcopy(value))
        except ValueError as error:
            raise InputError(Problem(str(error), path, "--set")) from None
    if is_too_deep(data):
        raise InputError(f"The scenario is nested deeper than the limit of {MOST_DEPTH}. Flatten it.")
    origin = replace(origin, data=data, overridden=(*origin.overridden, *(set or ())))
    if type(data.get("format")) is int and data["format"] > 1:
        raise InputError(
            origin.problem("format", f"{data['format']} is newer than this Slewkit reads. Upgrade Slewkit.")
        )
    scenario = validate(Scenario, origin, _check_all)
    warn_of_oddities(scenario)
    warn_of_blind_navigation(scenario)
    return scenario


def _read(source: Mapping[str, Any] | str | os.PathLike[str]) -> Source:
    if isinstance(source, Mapping):
        return Source(data=dict(source), folder=Path.cwd())
    path = Path(source)
    if not os.path.isfile(path) and path.name == str(source) and folded(source) in examples():  # noqa: PTH113
        path = examples()[folded(source)]
    elif not os.path.lexists(path) and path.name == str(source) and not path.suffix:
        remedy = f'Did you mean "{path}.toml"?' if os.path.lexists(f"{path}.toml") else suggestion(source, examples())
        raise InputError(Problem(f"is neither a file nor an example. {remedy}", file=str(source)))
    data, text = read_toml(path)
    named = {} if any(folded(key) == "name" for key in data) else {"name": path.stem[:200]}
    return Source(str(path), text, data=named | data, folder=path.absolute().parent)


def _check_all(scenario: Scenario) -> Iterator[Finding]:
    findings = list(check_scenario(scenario))
    yield from findings
    yield from _apply_truth(scenario, {finding.key for finding in findings})
    yield from check_dispersions(scenario)


def _apply_truth(scenario: Scenario, reported: set[str]) -> Iterator[Finding]:
    if not scenario.truth:
        return
    data = {
        folded(key): value
        for key, value in copy.deepcopy(scenario._source.data).items()
        if folded(key) not in ("truth", "dispersions")
    }
    # Defaults that were derived from the design must not follow the truth.
    data["epoch"], data["duration"] = scenario.start, scenario.duration
    if (wheels := scenario.actuators.wheels) and "actuators.wheels.max_momentum" not in scenario.truth:
        assign(data, "actuators.wheels.max_momentum", None)
        assign(data, "actuators.wheels.inertia", wheels.inertia)
    assign(data, "step", scenario.step)
    assign(data, "flight.period", scenario.period)
    if "orbit.raan" in scenario.truth:
        assign(data, "orbit.ltan", None)
    for path, value in scenario.truth.items():
        try:
            if path.partition(".")[0] not in SIMULATED_TABLES:
                raise ValueError(
                    f"is not part of the simulated spacecraft. {suggestion(path.partition('.')[0], SIMULATED_TABLES)}"
                )
            assign(data, path, copy.deepcopy(value))
        except ValueError as error:
            yield Finding(f"truth.{path}", str(error))
    try:
        simulated = validate(Scenario, replace(scenario._source, data=data), check_simulated)
    except InputError as error:
        for problem in error.problems:
            if problem.key not in reported:
                yield Finding(
                    f"truth.{problem.key}",
                    problem.message if problem.key else str(problem),
                    ("orbit",) * ("orbit" in problem.message),
                )
        return
    for name in ("wheels", "magnetorquers", "thrusters"):
        if simulated.actuators.count(name) != scenario.actuators.count(name):
            yield Finding(
                f"truth.actuators.{name}",
                "changes the number of units. Keep it, and use [[faults]] to lose one.",
                (f"actuators.{name}",),
            )
    scenario._simulated = simulated
