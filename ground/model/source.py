"""Where each key of a scenario was written. tomllib keeps no positions, so the text is scanned for them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ground.model.base import folded
from ground.problems import Problem

_TOKEN = re.compile(r"""#.*|\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[\w.+:-]+|[\[\]{}=,\n]""")


@dataclass(frozen=True)
class Source:
    """A scenario as it was given. `overridden` are the keys set from outside the file; paths are relative to `folder`.

    All sources are equal, so that scenarios compare by their values.
    """

    file: str = field(default="", compare=False)
    text: str = field(default="", compare=False, repr=False)
    overridden: tuple[str, ...] = field(default=(), compare=False)
    data: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    folder: Path = field(default=Path(), compare=False)

    def problem(self, key: str, message: str) -> Problem:
        path = folded(key)
        overridden = [f"{folded(own)}." for own in self.overridden]
        if any(f"{path}.".startswith(own) for own in overridden):
            return Problem(message, key, "--set")
        while path and path not in self._lines:
            if self.text and any(own.startswith(f"{path}.") for own in overridden):
                return Problem(message, key, "--set")
            path = path.rpartition(".")[0]
        return Problem(message, key, self.file, self._lines.get(path))

    @cached_property
    def _lines(self) -> dict[str, int]:
        """The first line of each key and table. The text must be valid TOML."""
        lines: dict[str, int] = {}
        repeats: Counter[str] = Counter()
        table, key, line = "", "", 1
        words: list[str] = []
        brackets: list[list[str | int]] = []  # the path of each open value, and an array's index
        header_depth, in_value = 0, False

        def record(path: str) -> str:
            for end in [*(match.start() for match in re.finditer(r"\.", path)), len(path)]:
                lines.setdefault(path[:end], line)
            return path

        def typed(parent: str) -> str:
            return ".".join(filter(None, [parent, *(folded(word.strip("\"'.")) for word in words)]))

        for token in _TOKEN.findall(self.text):
            if token == "=":
                key, in_value = record(typed(str(brackets[-1][0]) if brackets else table)), True
            elif token == "[" and not in_value:
                header_depth += 1
            elif token == "]" and header_depth:
                table, *parts = typed("").split(".")
                for part in parts:
                    table += f".{repeats[table] - 1}.{part}" if table in repeats else f".{part}"
                if header_depth == 2:
                    repeats[table] += 1
                    table = f"{table}.{repeats[table] - 1}"
                record(table)
                header_depth = 0
            elif token in "[{":
                in_array = brackets and brackets[-1][1] != -1
                brackets.append(
                    [record(".".join(map(str, brackets[-1]))) if in_array else key, 0 if token == "[" else -1]
                )
            elif token in "]}" and brackets:
                brackets.pop()
            elif token == "," and brackets and brackets[-1][1] != -1:
                brackets[-1][1] = int(brackets[-1][1]) + 1
            in_value = in_value and (token != "\n" or bool(brackets))
            words = [] if token in "[]{}=,\n" or token.startswith("#") else [*words, token]
            line += token.count("\n")
        return lines
