"""The designs of a comparison, and their labels."""

import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ground.problems import InputError, InputWarning, Problem
from sil.scenarios.loading import ScenarioSource, load
from sil.scenarios.scenario import Scenario
from sil.scenarios.text import parse_value

MOST_DESIGNS = 64
_PIECE = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)
_WITH_UNIT = re.compile(r"[-+]?[\d.]+(?:e[-+]?\d+)?\s*[^\d\s.].*", re.IGNORECASE)

Scenarios = ScenarioSource | Sequence[ScenarioSource]
Sweep = Mapping[str, Iterable[Any]]


def variants(scenarios: Scenarios, sweep: Sweep, labels: Sequence[str] | None) -> tuple[str, dict[str, Scenario]]:
    """The comparison's name, and each scenario with each combination of the swept values, by label."""
    sources = [scenarios] if isinstance(scenarios, str) or not isinstance(scenarios, Sequence) else scenarios
    axes = [[(path, value) for value in _listed(path, values)] for path, values in sweep.items()]
    designs = list(itertools.islice(itertools.product(range(len(sources)), *axes), MOST_DESIGNS + 1))
    if len(designs) < 2:
        raise InputError("A comparison needs two designs. Give more scenarios, or --sweep PATH=V1,V2.")
    if len(designs) > MOST_DESIGNS:
        raise InputError(f"A comparison takes at most {MOST_DESIGNS} designs. Sweep fewer values.")
    bases = [load(source) for source in sources]
    names = _distinct([base.name for base in bases])
    for name, base in zip(names, bases, strict=True):
        if base.dispersions != bases[0].dispersions:
            message = f"{name} has other dispersions than {names[0]}, so their runs are not all the same spacecraft."
            warnings.warn(message, InputWarning, stacklevel=3)
    keys = _short_keys(list(sweep))
    own_labels = [
        ", ".join([names[index]] * (len(bases) > 1) + [f"{keys[path]}={_text(value)}" for path, value in changes])
        for index, *changes in designs
    ]
    if labels is not None and not len(labels) == len(set(labels)) == len(designs):
        raise InputError(f"There are {len(designs)} designs. Give as many labels, each different.")
    chosen = _distinct(own_labels) if labels is None else labels
    changed = [_changed(bases[index], dict(changes)) for index, *changes in designs]
    return " against ".join(dict.fromkeys(base.name for base in bases)), dict(zip(chosen, changed, strict=True))


def parse_sweeps(sweeps: Iterable[str]) -> dict[str, list[Any]]:
    """Each is PATH=V1,V2. Commas inside quotes or brackets belong to a value."""
    parsed: dict[str, list[Any]] = {}
    for sweep in sweeps:
        path, _, text = (part.strip() for part in sweep.partition("="))
        texts = _split(text)
        if not path or not all(texts):
            raise _refusal("", f'"{sweep}" is not PATH=V1,V2. Write it like "flight.period=0.1 s,0.2 s".')
        if path in parsed:
            raise _refusal(path, "is swept twice. List all its values once.")
        values = parsed[path] = [parse_value(each) for each in texts]
        # "50,100 mNm" would sweep 50 N m, and "0,5 s" may be a decimal comma.
        if isinstance(values[-1], str) and _WITH_UNIT.fullmatch(values[-1]):
            for bare in (each for each, value in zip(texts, values, strict=True) if isinstance(value, int | float)):
                raise _refusal(path, f'{bare} has no unit, but "{values[-1]}" has. Give each value its unit.')
    return parsed


def _split(text: str) -> list[str]:
    parts, depth = [""], 0
    for piece in _PIECE.findall(text):
        depth += (piece in ("[", "{", "(")) - (piece in ("]", "}", ")"))
        if piece == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def _listed(path: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise _refusal(path, f"has {values!r}. Give a list of values.")
    return list(itertools.islice(values, MOST_DESIGNS + 1))


def _changed(base: Scenario, changes: Mapping[str, Any]) -> Scenario:
    try:
        return base.changed(changes)
    except InputError as error:
        raise labelled(error, ", ".join(f"{path}={_text(value)}" for path, value in changes.items())) from None


def labelled(error: InputError, label: str) -> InputError:
    """The same error, saying which design has it."""
    return type(error)([Problem(f"With {label}:"), *error.problems])


def _refusal(path: str, message: str) -> InputError:
    return InputError(Problem(message, path, "--sweep"))


def _short_keys(paths: list[str]) -> dict[str, str]:
    """The last part of each path, where that tells it from the others."""
    ends = {path: path.removesuffix(".type").rpartition(".")[2] for path in paths}
    counts = Counter(ends.values())
    return {path: end if counts[end] == 1 and not end.isdecimal() else path for path, end in ends.items()}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}={_text(part)}" for key, part in value.items()) + "}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _distinct(labels: list[str]) -> list[str]:
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} ({number})" for number, label in enumerate(labels, 1)]
