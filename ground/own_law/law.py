"""What is known of a user's law without running it."""

import hashlib
import warnings
from collections.abc import Container
from pathlib import Path

from c_core.binding import Precision
from fsw.cores import Core
from ground.files.text import read_text
from ground.problems import InputError, InputWarning, Problem

C_COPY, PYTHON_COPY = "law.c", "law.py"
# The copy of a class or function is for reading only: it lacks the script around it.
SCRIPT_COPY = "law.txt"
MOST_BYTES = 4 << 20


class OwnLaw:
    """A law's text, with Unix line ends. This base class only remembers a law, and cannot run it.

    `place` is where errors say that it is, and `copy_name` its name in a results folder.
    """

    def __init__(self, text: str, place: str, copy_name: str) -> None:
        self.source, self.place, self.copy_name = text.encode(), place, copy_name

    @staticmethod
    def kept_in(folder: Path, files: Container[str]) -> "OwnLaw | None":
        """The copy among those files of a results folder, if there is one."""
        for name in (C_COPY, PYTHON_COPY, SCRIPT_COPY):
            if name in files:
                return OwnLaw(read_text(folder / name, max_bytes=MOST_BYTES), str(folder / name), name)
        return None

    @property
    def compiled(self) -> bool:
        return self.copy_name == C_COPY

    def summary(self) -> dict[str, str]:
        return {"file": self.copy_name, "sha256": hashlib.sha256(self.source).hexdigest()}

    def new_core(self, precision: Precision) -> Core:
        """The flight code with this law in it. Raises `InputError` unless the law can fly at that precision."""
        raise self._not_named()

    def step_address(self, precision: Precision) -> int:
        """Of a compiled law's sk_user_step."""
        raise self._not_named()

    def refusal(self, message: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, file=self.place, line=line))

    def warn_of_bad_demand(self, when: str) -> None:
        message = f"{self.place}: the demand was not finite{when}. Such a step commands nothing."
        warnings.warn(message, InputWarning, stacklevel=4)

    def _not_named(self) -> InputError:
        return self.refusal("a results folder never runs code by itself. Name the law with --law FILE, or law=.")
