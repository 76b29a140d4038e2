"""Dotted paths into a scenario, such as "actuators.wheels.max_torque" or "faults.0.at"."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from ground.model.base import folded, suggestion
from ground.model.quantity import UNLIMITED, Quantity


def parts_of(path: str) -> list[str]:
    return [part.strip() for part in re.sub(r"\[(\d+)\]", r".\1", path).split(".")]


def value_at(model: Any, path: str) -> Any:
    """Raises ValueError, with a remedy, for a path that leads nowhere."""
    walked: list[str] = []
    for part in parts_of(path):
        if model is None:
            raise ValueError(f"the scenario has no {'.'.join(walked)}. Add that table first.")
        # Every batch of a campaign walks many paths, and those are spelt exactly.
        if isinstance(model, BaseModel) and part in type(model).model_fields:
            model = getattr(model, part)
            walked.append(part)
            continue
        children = _children(model)
        key = next((key for key in children if folded(key) == folded(part)), None)
        if key is None:
            raise ValueError(f'{".".join(walked) or "the scenario"} has no "{part}". {suggestion(part, children)}')
        model = children[key]
        walked.append(key)
    return model


def quantity_at(model: Any, path: str) -> Quantity | None:
    """The unit and range of the key at that path, if it holds numbers."""
    *parents, key = parts_of(path)
    table = value_at(model, ".".join(parents)) if parents else model
    field = type(table).model_fields.get(folded(key)) if isinstance(table, BaseModel) else None
    return next(_quantities([*field.metadata, field.annotation]), None) if field else None


def assign(data: dict[str, Any], path: str, value: Any) -> None:
    """Sets a value in a scenario's plain data, making tables on the way; None removes the key."""
    parts = parts_of(path)
    # The keys of these two tables are paths themselves.
    if parts[0] in ("truth", "dispersions") and len(parts) > 2:
        inner = parts[0] == "dispersions" and parts[-1] in ("distribution", "sigma", "low", "high")
        parts = [parts[0], ".".join(parts[1 : len(parts) - inner]).strip("\"'"), *parts[-1:] * inner]
    holder: Any = data
    for depth, part in enumerate(parts):
        last = depth == len(parts) - 1
        if isinstance(holder, list) and part.isdecimal() and int(part) < len(holder):
            key: Any = int(part)
        elif isinstance(holder, dict):
            key = part if part in holder else next((own for own in holder if folded(own) == folded(part)), part)
            holder.setdefault(key, {})
        else:
            raise ValueError(f'{".".join(parts[:depth])} has no part "{part}". Set it as a whole.')
        if last and value is None:
            del holder[key]
        elif last:
            holder[key] = value
        else:
            holder = holder[key]


def input_files(model: Any, prefix: str = "") -> dict[str, Path]:
    """Every file that the scenario names, by its key."""
    if isinstance(model, Path):
        return {prefix.removesuffix("."): model}
    return {
        key: path
        for name, child in _children(model).items()
        for key, path in input_files(child, f"{prefix}{name}.").items()
    }


class Values:
    """A scenario's numbers for a batch of runs. The first axis has one entry a run if drawn, else one in all."""

    def __init__(self, model: Any, drawn: Mapping[str, np.ndarray] | None = None) -> None:
        self._model, self._drawn = model, drawn or {}

    def __call__(self, path: str, default: Any = UNLIMITED) -> np.ndarray:
        """`default` stands in for a key that is left out, which for most keys means no limit."""
        if path in self._drawn:
            return self._drawn[path]
        value = value_at(self._model, path)
        return np.array(default if value is None else value, dtype=float)[None]

    def varies(self, *prefixes: str) -> bool:
        return any(path.startswith(prefixes) for path in self._drawn)

    def matter(self, *paths: str) -> bool:
        """Whether any of those keys is drawn or is not zero. It is the same for every batch of a campaign."""
        return any(path in self._drawn or self(path, 0).any() for path in paths)


def _children(model: Any) -> dict[str, Any]:
    if isinstance(model, BaseModel):
        return {name: getattr(model, name) for name in type(model).model_fields}
    if isinstance(model, dict):
        return model
    return {str(index): child for index, child in enumerate(model)} if isinstance(model, tuple) else {}


def _quantities(annotations: Any) -> Iterator[Quantity]:
    for annotation in annotations:
        if isinstance(annotation, Quantity):
            yield annotation
        else:
            yield from _quantities(get_args(annotation))
