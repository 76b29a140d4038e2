"""The user's own law: code that flies the modes of the law `user`. Only `named_law` makes one that can run."""

import os
from pathlib import Path

from fsw.reference.laws.user import PythonLaw
from ground.files.text import read_text
from ground.own_law.law import MOST_BYTES, OwnLaw
from ground.problems import InputError, Problem

__all__ = ["LawSource", "OwnLaw", "named_law"]

LawSource = str | os.PathLike[str] | PythonLaw | OwnLaw


def named_law(source: LawSource) -> OwnLaw:
    """From a C or Python file, or a class or function."""
    from ground.own_law.in_c import LawInC
    from ground.own_law.in_python import LawInFile, LawInScript

    if isinstance(source, OwnLaw):
        return source
    if not isinstance(source, str | os.PathLike):
        return LawInScript(source)
    path = Path(source)
    kind = {".c": LawInC, ".py": LawInFile}.get(path.suffix.lower())
    if kind is None:
        raise InputError(Problem("is not a law. Name one file that ends in .c or .py.", file=str(path)))
    return kind(read_text(path, max_bytes=MOST_BYTES), str(path))
