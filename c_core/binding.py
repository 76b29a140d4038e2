"""The compiled modules, with their structs as NumPy record types and their enums by name."""

import importlib
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

Precision = Literal["double", "single"]

# Small structs that read better as arrays.
_ARRAY_SHAPES = {
    f"{prefix}_{name}": shape
    for prefix in ("sk", "lane")
    for name, shape in (("vec3", (3,)), ("quat", (4,)), ("mat3", (3, 3)))
}
_PRIMITIVES = {
    "double": "f8",
    "float": "f4",
    "_Bool": "?",
    "int32_t": "i4",
    "uint32_t": "u4",
    "int64_t": "i8",
    "uint64_t": "u8",
}


@cache
def module(precision: Precision = "double") -> Any:
    """Has cffi's `ffi` and `lib`."""
    try:
        return importlib.import_module(f"c_core._{precision}")
    except ModuleNotFoundError as error:
        if error.name != f"c_core._{precision}":
            raise
        checkout = Path(__file__).parents[1]
        raise ImportError(
            f"The C core in {checkout} is not built. Run `pip install --editable .` there, "
            "or leave that folder to use an installed Slewkit."
        ) from None


ffi, lib = module().ffi, module().lib


@cache
def record_type(name: str, precision: Precision = "double") -> np.dtype[np.void]:
    """The layout of the C struct of that name."""
    interface = module(precision).ffi
    return _dtype_of(interface, interface.typeof(name))


def new_record(name: str, precision: Precision = "double") -> np.ndarray:
    """One zeroed struct, as an array without dimensions."""
    return np.zeros((), record_type(name, precision))


def pointer(array: np.ndarray, name: str = "void", precision: Precision = "double") -> Any:
    """A C pointer into a contiguous array, which the caller must keep alive."""
    return module(precision).ffi.cast(f"{name} *", array.ctypes.data)


@cache
def constants(prefix: str) -> dict[str, int]:
    """The C enumerators that start with `prefix`, named as users spell them: SK_TARGET_GROUND_SITE is "ground-site"."""
    found = {
        name.removeprefix(prefix).lower().replace("_", "-"): getattr(lib, name)
        for name in dir(lib)
        if name.startswith(prefix)
    }
    return dict(
        sorted(
            ((name, value) for name, value in found.items() if name not in ("count", "size", "ring")),
            key=lambda item: item[1],
        )
    )


def _dtype_of(interface: Any, ctype: Any) -> np.dtype[Any]:
    if ctype.kind == "primitive":
        return np.dtype(_PRIMITIVES[ctype.cname])
    if ctype.kind == "array":
        item = _dtype_of(interface, ctype.item)
        return np.dtype((item.base, (ctype.length, *item.shape)))
    if ctype.kind in ("pointer", "function"):
        return np.dtype(np.uintp)
    if ctype.cname in _ARRAY_SHAPES:
        return np.dtype((_dtype_of(interface, ctype.fields[0][1].type).base, _ARRAY_SHAPES[ctype.cname]))
    return np.dtype(
        {
            "names": [name for name, _ in ctype.fields],
            "formats": [_dtype_of(interface, field.type) for _, field in ctype.fields],
            "offsets": [field.offset for _, field in ctype.fields],
            "itemsize": interface.sizeof(ctype),
        }
    )
