"""The twins of the control laws: one module for each law in the C registry, of the same name."""

import importlib

from fsw.names import LAWS, name_of
from fsw.reference.laws.law import Law


def law_class(number: int) -> type[Law]:
    """The law "mrp-pd" is the class `MrpPd` in the module `mrp_pd`."""
    words = name_of(number, LAWS).split("-")
    module = importlib.import_module(f"{__name__}.{'_'.join(words)}")
    return getattr(module, "".join(word.capitalize() for word in words))
