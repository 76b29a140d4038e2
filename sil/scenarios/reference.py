"""Writes docs/scenario-reference.md from the JSON Schema: `python -m sil.scenarios.reference`."""

import json
from collections.abc import Iterator
from typing import Any

from sil.scenarios.json_schema import schema

_HEAD = """# Scenario reference

Every key of a scenario file. [Scenarios](scenarios.md) explains units, `[truth]` and `[dispersions]`.
A bare number is in the unit shown, but an angle or a rate must name its unit. `make docs` writes this page from the
models, and `slewkit schema` prints the same for editors.
"""
_WORDS = {
    "array": "list",
    "number": "number",
    "boolean": "true or false",
    "integer": "whole number",
    "string": "text",
    "object": "table",
}


def reference() -> str:
    whole = schema()
    tables = whole["$defs"]
    return "\n".join(
        [_HEAD, *_sections(whole, "", tables), *_sections(tables["Attitude"], "attitude", tables, "Attitudes")]
    )


def _sections(table: dict[str, Any], path: str, tables: dict[str, Any], heading: str = "") -> Iterator[str]:
    rows, children = [], []
    for key, field in table["properties"].items():
        own_path = f"{path}.{key}".lstrip(".")
        name, suffix = _table_of(field)
        if "oneOf" in field:
            rows.append(f"| `{key}` | table | required | One of the laws below. |")
        elif name == "Attitude":
            rows.append(f"| `{key}` | [attitude](#attitudes) | | {field.get('description', '')} |")
        elif name:
            children.append(
                (tables[name], own_path + suffix, f"`[[{own_path}]]`" if field.get("type") == "array" else "")
            )
        else:
            default = "required" if key in table.get("required", ()) else _default_of(field)
            rows.append(
                f"| `{key}` | {_type_of(field)} | {default} | {field.get('description', '').replace('|', '&#124;')} |"
            )
    if rows or path:
        yield f"## {heading or (f'`[{path}]`' if path else 'Top level')}\n"
    if path and "description" in table:
        yield f"{table['description']}\n"
    if rows:
        yield "\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows, ""])
    for child, child_path, child_heading in children:
        yield from _sections(child, child_path, tables, child_heading)
    for choice in table["properties"].get("law", {}).get("oneOf", ()):
        law = tables[_table_of(choice)[0]]
        keys = {key: field for key, field in law["properties"].items() if key != "type"}
        yield from _sections(
            law | {"properties": keys}, f"{path}.law", tables, f"Law `{law['properties']['type']['const']}`"
        )


def _table_of(field: dict[str, Any]) -> tuple[str, str]:
    """The name of the table that a key holds, if it does, and what its path gains."""
    if field.get("$ref", "").endswith("Dispersions"):
        return "Dispersion", '."PATH"'
    named = field.get("additionalProperties")
    inner = named if isinstance(named, dict) else field.get("items", field)
    return inner.get("$ref", "").rpartition("/")[2], ".NAME" if inner is named else ""


def _type_of(field: dict[str, Any]) -> str:
    if "x-shape" in field:
        shape = field["x-shape"].replace("one number", "number")
        return f"{shape} [{field['x-unit']}]" if field["x-unit"] else shape
    if "enum" in field or "const" in field:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in field.get("enum", [field.get("const")]))
    if "anyOf" in field:
        return " or ".join(map(_type_of, field["anyOf"]))
    if isinstance(field.get("type"), list):
        return " or ".join(_WORDS[kind] for kind in field["type"])
    if field.get("type") == "array":
        return f"list of {_type_of(field['items'])}"
    return "date" if field.get("format") == "date-time" else _WORDS.get(field.get("type", ""), "value")


def _default_of(field: dict[str, Any]) -> str:
    default = field.get("default")
    if isinstance(default, list) and len(default) == 3 and default[0] == default[1] == default[2]:
        default = default[0]
    if default in (None, []):
        return ""
    return f"{default:.10g}" if isinstance(default, float) else f"`{json.dumps(default).replace('.0', '')}`"


if __name__ == "__main__":
    print(reference(), end="")
