"""The user's own law: code that flies the modes of the law `user`. Only `named_law` makes one that can run."""

import os
from pathlib import Path

from fsw.reference.laws.user import PythonLaw
from ground.files.text import read_text
from ground.own_law.in_c import LawInC
from ground.own_law.in_python import LawInPython
from ground.own_law.law import OwnLaw
from ground.problems import InputError, Problem

__all__ = ["LawInC", "LawSource", "OwnLaw", "named_law"]

LawSource = str | os.PathLike[str] | PythonLaw | OwnLaw
_MOST_BYTES = 4 << 20


def named_law(source: LawSource) -> OwnLaw:
    """From a C or Python file, or a class or function. A Python file is run."""
    if isinstance(source, OwnLaw):
        return source
    if not isinstance(source, str | os.PathLike):
        return LawInPython.of_object(source)
    path = Path(source)
    if path.suffix.lower() not in (".c", ".py"):
        raise InputError(Problem("is not a law. Name one file that ends in .c or .py.", file=str(path)))
    text = read_text(path, max_bytes=_MOST_BYTES)
    return LawInC(text, str(path)) if path.suffix.lower() == ".c" else LawInPython.of_file(text, str(path))
