"""The scenario's JSON Schema, from its models."""

import re
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from fsw.names import LAWS
from ground.laws import law_class
from sil.scenarios.scenario import Scenario


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file. It gives keys and types; `sil.load` also checks units and ranges."""
    laws = [law_class(name) for name in LAWS]
    models: list[type[BaseModel]] = [Scenario, *laws]
    _, whole = models_json_schema([(model, "validation") for model in models])
    tables = _without_null(whole["$defs"])
    del tables["Law"]
    tables["Mode"]["properties"]["law"] = {"oneOf": [{"$ref": f"#/$defs/{law.__name__}"} for law in laws]}
    for law in laws:
        tables[law.__name__]["required"] = ["type", *tables[law.__name__].get("required", ())]
    # Without quotes, TOML reads a dotted path as nested tables.
    tables["Dispersions"] = {
        "type": "object",
        "additionalProperties": {"anyOf": [{"$ref": "#/$defs/Dispersion"}, {"$ref": "#/$defs/Dispersions"}]},
    }
    top = tables.pop("Scenario")
    top["properties"]["dispersions"] = {"$ref": "#/$defs/Dispersions"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **top,
        "title": "Slewkit scenario",
        "description": "A spacecraft, its modes, and how to simulate and judge it.",
        "$defs": tables,
    }


def _without_null(node: Any) -> Any:
    """TOML has no null: a key is given or left out."""
    if isinstance(node, list):
        return [_without_null(part) for part in node]
    if not isinstance(node, dict):
        return node
    node = {
        key: _without_null(value)
        for key, value in node.items()
        if not (key == "default" and value is None) and not (key == "title" and isinstance(value, str))
    }
    if isinstance(node.get("description"), str):
        node["description"] = re.sub(r"\s+", " ", node["description"])
    if {"type": "null"} in node.get("anyOf", ()):
        choices = [choice for choice in node.pop("anyOf") if choice != {"type": "null"}]
        node |= choices[0] if len(choices) == 1 else {"anyOf": choices}
    return node
