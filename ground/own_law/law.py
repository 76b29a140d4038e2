"""What is known of a user's law without running it."""

import hashlib
from pathlib import Path

from c_core.binding import Precision
from fsw.cores import Core
from ground.files.text import decode
from ground.problems import InputError, Problem

# The copy of a class or function is for reading only: it lacks the script around it.
COPIES = {"law.c": "c", "law.py": "python", "law.txt": "python"}


class OwnLaw:
    """A law's text, with Unix line ends. This base class only remembers a law, and cannot run it.

    `place` is where errors say that it is, and `copy_name` its name in a results folder.
    """

    def __init__(self, text: str, place: str, copy_name: str) -> None:
        self.source, self.place, self.copy_name = text.encode(), place, copy_name

    @staticmethod
    def kept_in(folder: Path) -> "OwnLaw | None":
        for name in COPIES:
            if (path := folder / name).is_file():
                return OwnLaw(decode(path.read_bytes(), str(path)), str(path), name)
        return None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    def summary(self) -> dict[str, str]:
        return {"language": COPIES[self.copy_name], "sha256": self.sha256}

    def prepare(self, precision: Precision) -> None:
        """Raises `InputError` unless the law can fly at that precision."""
        self.new_core(precision)

    def new_core(self, precision: Precision) -> Core:
        """The flight code with this law in it."""
        raise self.refusal("a results folder never runs code by itself. Name the law with --law FILE, or law=.")

    def refusal(self, message: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, file=self.place, line=line))
