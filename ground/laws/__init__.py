"""The laws' settings, synthesis and certificates: one module for each law in the C registry, of the same name."""

import importlib
from typing import Any

from fsw.names import LAWS
from ground.laws.law import Law
from ground.model.base import KeyFault, folded, suggestion


def law_class(name: str) -> type[Law]:
    """The law "mrp-pd" is the class `MrpPd` in the module `mrp_pd`."""
    words = name.split("-")
    return getattr(
        importlib.import_module(f"{__name__}.{'_'.join(words)}"), "".join(word.capitalize() for word in words)
    )


def choose_law_class(data: Any) -> type[Law]:
    if not isinstance(data, dict):
        example = folded(data) if folded(data) in LAWS else "mrp-pd"
        raise ValueError(f'must be a table, such as {{ type = "{example}" }}.')
    given = next((value for key, value in data.items() if folded(key) == "type"), None)
    if given is None:
        raise KeyFault("type", f"is missing. Choose from {', '.join(LAWS)}.")
    name = folded(given).replace("_", "-")
    if name not in LAWS:
        raise KeyFault("type", f'there is no law "{given}". {suggestion(name, LAWS)}')
    return law_class(name)


def choose_law(data: Any) -> Law:
    return data if isinstance(data, Law) else choose_law_class(data).model_validate(data)
