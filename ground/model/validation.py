"""From plain data to a checked model, with every fault reported at once."""

import copy
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from ground.laws import choose_law_class
from ground.laws.law import Law
from ground.model.base import FOLDER, Date, KeyFault, folded, nearest, suggestion
from ground.model.hints import hint_for
from ground.model.mission import Mission
from ground.model.source import Source
from ground.model.units import ORBIT_PERIOD
from ground.model.world import EARTH_MU, Environment, Orbit
from ground.problems import InputError, Problem

M = TypeVar("M", bound=Mission)
_MOST_PROBLEMS = 40
_MOST_ROUNDS = 12
_WANTED = {
    "dict_type": "a table",
    "tuple_type": "a list in square brackets",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "int_type": "a whole number",
}
_BOUNDS = {
    "greater_than_equal": "at least {ge}",
    "less_than_equal": "at most {le}",
    "greater_than": "above {gt}",
    "less_than": "below {lt}",
}


class Finding(NamedTuple):
    """A fault between keys. It is not reported if its key, or one that it `rests_on`, is itself faulty."""

    key: str
    message: str
    rests_on: tuple[str, ...] = ()


def validate(kind: type[M], source: Source, checks: Callable[[M], Iterable[Finding]]) -> M:
    """Faulty keys are set aside, so that the checks between the others still run."""
    data = copy.deepcopy(source.data)
    problems: list[Problem] = []
    faulty: list[str] = []
    with reading(data, source.folder):
        for _ in range(_MOST_ROUNDS):
            try:
                model = kind.model_validate(data)
            except ValidationError as error:
                earlier = list(faulty)
                for keys, found, meant in list(islice(_faults(error, kind, data, source), 2 * _MOST_PROBLEMS)):
                    if not any(_is_echo(".".join(keys), found.message, key) for key in earlier):
                        problems.append(found)
                    faulty += [_set_aside(data, keys), *meant]
                if len(problems) > _MOST_PROBLEMS:
                    break
                data.setdefault("spacecraft", {"inertia": [1e6] * 3})
            else:
                model._source = replace(source, data=data)
                for finding in checks(model):
                    if not any(_is_within(key, bad) for key in (finding.key, *finding.rests_on) for bad in faulty):
                        problems.append(source.problem(finding.key, finding.message))
                if not problems:
                    return model
                break
    if any(_is_within(problem.key, "orbit") for problem in problems):
        problems = [problem for problem in problems if not problem.message.startswith('the unit "orbit" needs')]
    problems = sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)
    more = [Problem("There are more problems. Mend these first.")] if len(problems) > _MOST_PROBLEMS else []
    raise InputError(problems[:_MOST_PROBLEMS] + more)


@contextmanager
def reading(data: dict[str, Any], folder: Path) -> Iterator[None]:
    """Gives relative paths and the unit "orbit" their meaning."""
    folder_token = FOLDER.set(folder)
    period_token = ORBIT_PERIOD.set(_orbit_period({folded(key): value for key, value in data.items()}))
    try:
        yield
    finally:
        ORBIT_PERIOD.reset(period_token)
        FOLDER.reset(folder_token)


def _orbit_period(data: dict[str, Any]) -> float | None:
    mu = EARTH_MU
    with suppress(ValueError, KeyError, TypeError):
        mu = Environment(mu=data["environment"]["mu"]).mu
    with suppress(ValueError, KeyError):
        epoch = TypeAdapter(Date).validate_python(data["epoch"]) if "epoch" in data else None
        return Orbit.model_validate(data["orbit"]).period(mu, epoch)
    return None


def _faults(
    error: ValidationError, kind: type[BaseModel], data: dict[str, Any], source: Source
) -> Iterator[tuple[list[str], Problem, list[str]]]:
    """For each fault: its keys, the problem, and the key that a misspelt one stood for."""
    for detail in error.errors():
        keys, context = [str(part) for part in detail["loc"]], detail.get("ctx", {})
        cause, meant = context.get("error"), []
        if isinstance(cause, InputError):
            yield keys or ["orbit"], cause.problems[0], []
            continue
        if isinstance(cause, KeyFault):
            keys += cause.key.split(".")
        # A union adds the names of its members.
        keys = keys[
            : next(
                (depth for depth, key in enumerate(keys) if key in ("str", "int") or "[" in key or "'" in key),
                len(keys),
            )
        ]
        if cause is not None:
            message = str(cause)
        elif detail["type"] == "extra_forbidden":
            known = _keys_of(kind, keys[:-1], data)
            hint = hint_for(keys)
            message = f"unknown key. {hint or suggestion(keys[-1], known)}"
            # A table that is hinted at is still missing, and its absence is no news either.
            close = known if hint and len(keys) == 2 and keys[0] == "sensors" else [nearest(keys[-1], known)]
            meant = [".".join([*keys[:-1], key]) for key in close if key]
        elif detail["type"] == "model_type":
            message = f"must be a table. Its keys are {', '.join(_keys_of(kind, keys, data))}."
        else:
            message = _explained(detail, context, ".".join(keys))
        yield keys, source.problem(".".join(keys), message), meant


def _explained(detail: Any, context: dict[str, Any], key: str) -> str:
    kind = detail["type"]
    if kind == "missing":
        return "is missing, and has no default. Add it."
    if kind == "literal_error":
        choices = [choice.strip("' ") for choice in context["expected"].replace(" or ", ", ").split(",")]
        return f"{str(detail['input'])[:40]!r} is not a choice here. {suggestion(detail['input'], choices)}"
    if kind == "tuple_type" and isinstance(detail["input"], dict):
        return f"must be a list of tables. Head each with [[{key}]], in double brackets."
    if kind == "dict_type" and key == "modes":
        return "must be a table for each mode. Head each with [modes.NAME], in single brackets."
    if kind == "string_too_short":
        return "is empty. Give it some text."
    if kind in _BOUNDS:
        return f"is out of range. It must be {_BOUNDS[kind].format(**context)}."
    if kind == "too_long":
        return f"has more than the limit of {context['max_length']} entries. Give fewer."
    return f"must be {_WANTED[kind]}." if kind in _WANTED else f"{detail['msg']}."


def _keys_of(annotation: Any, keys: list[str], data: Any) -> list[str]:
    """The keys that the table at that path may have."""
    for key in keys:
        table = _table_in(annotation, data)
        data = data[_key_in(data, key)] if _key_in(data, key) is not None else None
        if annotation is table and key in table.model_fields:
            annotation = table.model_fields[key].annotation
            if {dict, tuple}.isdisjoint(getattr(part, "__origin__", None) for part in _nested(annotation)):
                annotation = _table_in(annotation, data)
        else:
            annotation = table
    return list(_table_in(annotation, data).model_fields)


def _table_in(annotation: Any, data: Any) -> Any:
    table = next(part for part in _nested(annotation) if isinstance(part, type) and issubclass(part, BaseModel))
    return choose_law_class(data) if table is Law else table


def _nested(annotation: Any) -> list[Any]:
    return [annotation, *(part for argument in get_args(annotation) for part in _nested(argument))]


def _key_in(holder: Any, key: str) -> Any:
    if isinstance(holder, dict):
        return key if key in holder else next((own for own in holder if folded(own) == folded(key)), None)
    return int(key) if isinstance(holder, list | tuple) and key.isdecimal() and int(key) < len(holder) else None


def _set_aside(data: dict[str, Any], keys: list[str]) -> str:
    """Removes the deepest table entry on that path; removing one of a list would renumber the others."""
    holder: Any = data
    deepest: tuple[dict[str, Any], str, int] | None = None
    for depth, name in enumerate(keys):
        key = _key_in(holder, name)
        if key is None:
            break
        deepest = (holder, key, depth) if isinstance(holder, dict) else deepest
        holder = holder[key]
    if deepest is None:
        return ".".join(keys)
    del deepest[0][deepest[1]]
    return ".".join(keys[: deepest[2] + 1])


def _is_echo(key: str, message: str, set_aside: str) -> bool:
    """Setting a key aside can leave its table incomplete, which is no news."""
    table, _, name = set_aside.rpartition(".")
    missed = _is_within(key, table) and name in re.findall(r"\w+", message)
    return missed or _is_within(key, set_aside) or _is_within(set_aside, key)


def _is_within(key: str, table: str) -> bool:
    return f"{folded(key)}.".startswith(f"{folded(table)}.")
