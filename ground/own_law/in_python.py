"""A law in Python, which rides in the twin."""

import hashlib
import inspect
import marshal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import numpy as np

from c_core.binding import Precision
from fsw.cores import Core
from fsw.layout import NANOSECONDS
from fsw.reference.core import ReferenceCore
from fsw.reference.laws.user import BadDemand, PythonLaw
from ground.own_law.law import PYTHON_COPY, SCRIPT_COPY, OwnLaw
from ground.problems import InputError, Problem

_FORMS = "a function `step(given, parameters)`, or a class `Law(parameters)` with a method `step(given)`"


class LawInScript(OwnLaw):
    """A class or function of the calling script."""

    def __init__(self, code: Any) -> None:
        if not _step_of(code):
            raise InputError(f"law is of the type {type(code).__name__}. Give a file's path, {_FORMS}.")
        super().__init__(_described(code), _step_of(code).__code__.co_filename, SCRIPT_COPY)
        self._code = code

    def new_core(self, precision: Precision) -> Core:
        return _Core(self._code, precision)


class LawInFile(OwnLaw):
    """The file is run anew for each core, so that its global variables do not pass from one run to the next."""

    def __init__(self, text: str, place: str) -> None:
        super().__init__(text, place, PYTHON_COPY)

    def new_core(self, precision: Precision) -> Core:
        module = ModuleType(f"slewkit_own_law_{self.summary()['sha256'][:16]}")
        # Dataclasses look their module up by name.
        module.__file__, sys.modules[module.__name__] = self.place, module
        with _blaming(self.place, None, "when the file was loaded"):
            exec(compile(self.source.decode(), self.place, "exec", dont_inherit=True), vars(module))
        found = [vars(module)[name] for name in ("Law", "step") if _step_of(vars(module).get(name))]
        if len(found) != 1:
            raise self.refusal(f"defines {'both Law and step' if found else 'no law'}. Write either {_FORMS}.")
        return _Core(found[0], precision)


class _Core(ReferenceCore):
    def __init__(self, code: PythonLaw, precision: Precision) -> None:
        super().__init__(code)
        step = _step_of(code)
        self._place, self._line = step.__code__.co_filename, step.__code__.co_firstlineno
        if precision != "double":
            message = "a law in Python flies in double precision only. Use that, or write the law in C."
            raise InputError(Problem(message, file=self._place))
        # The second of a method's two arguments is `given`.
        if not (_takes(step, 2) and _takes(code, 1 if isinstance(code, type) else 2)):
            message = f"{code.__name__} takes other arguments than a law does. Write {_FORMS}."
            raise InputError(Problem(message, file=self._place, line=self._line))

    def step(self, sensors: np.ndarray) -> np.ndarray:
        with _blaming(self._place, self._line, f"at {int(sensors['time']) / NANOSECONDS:.10g} s"):
            return super().step(sensors)


@contextmanager
def _blaming(place: str, step_line: int | None, when: str) -> Iterator[None]:
    """Turns what the user's code raises into an error at its innermost line in that file."""
    try:
        yield
    except BadDemand as error:
        raise InputError(Problem(f"{when}, {error}", file=place, line=step_line)) from None
    except (Exception, SystemExit) as error:
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == place]
        text = str(error)
        if isinstance(error, SyntaxError) and error.filename == place:
            lines, text = [error.lineno or 1], error.msg
        message = f"the law raised {type(error).__name__} {when}{': ' * bool(text)}{text}"
        raise InputError(Problem(message, file=place, line=lines[-1] if lines else step_line)) from error


def _step_of(code: Any) -> Any:
    """The plain function behind a law's step, or None for what is no law."""
    step = inspect.unwrap(getattr(code, "step", code) if isinstance(code, type) else code)
    return step if inspect.isfunction(step) else None


def _takes(code: PythonLaw, count: int) -> bool:
    try:
        inspect.signature(code).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True


def _described(code: PythonLaw) -> str:
    """Its source, and the numbers that it takes from around it: two closures of one function are two laws."""
    functions = [each for each in vars(code).values() if inspect.isfunction(each)] if isinstance(code, type) else [code]
    try:
        lines = [inspect.getsource(code)]
    except (OSError, TypeError):
        # Typed at a prompt. Version 2 of the format does not depend on reference counts.
        compiled = b"".join(marshal.dumps(_step_of(each).__code__, 2) for each in functions)
        lines = [f"# {code.__qualname__}, whose bytecode has the SHA-256 {hashlib.sha256(compiled).hexdigest()}\n"]
    for function in map(_step_of, functions):
        # A variable that is not yet set has no value to record.
        with suppress(ValueError):
            around = inspect.getclosurevars(function)
            defaults = {name: each.default for name, each in inspect.signature(function).parameters.items()}
            for name, value in sorted({**around.globals, **around.nonlocals, **defaults}.items()):
                if isinstance(value, int | float | str | np.number | np.ndarray):
                    lines.append(f"# {name} = {np.asarray(value).tolist()!r}\n")
    return "".join(lines)
