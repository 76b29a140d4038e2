"""What the C headers say in words: units, meanings and enumerators. Layouts come from the compiler, through cffi."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import c_core

CORE = Path(c_core.__file__).parent
_COMMENT = r"/\*((?:(?!\*/).)*)\*/"
_BLOCK = re.compile(
    rf"(?:^{_COMMENT}\n)?^(?:typedef )?(struct|enum) \{{((?:{_COMMENT}|[^{{}}])*?)\}} ?(\w*);", re.MULTILINE | re.DOTALL
)
_FUNCTION = re.compile(rf"(?:^{_COMMENT}\n)?^(\w+ \w+\([^;{{]*\));", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Note:
    """A comment. `unit` is what stood in brackets at its start."""

    unit: str = ""
    text: str = ""


@dataclass(frozen=True)
class Declaration:
    """A struct or an enum, with a note for each member and, for an enum, its value."""

    text: str
    notes: dict[str, Note]
    values: dict[str, int]


@cache
def declarations(header: str) -> dict[str, Declaration]:
    """By type name, for a header's path within `c_core`. Enums without a name are gathered under ""."""
    found = {"": Declaration("", {}, {})}
    for comment, kind, body, _, name in _BLOCK.findall((CORE / header).read_text()):
        declaration = found.setdefault(name, Declaration(_words(comment), {}, {}))
        following = 0
        for member, note in _members(body, ";" if kind == "struct" else ","):
            if kind == "struct":
                for declarator in re.sub(r"\[[^\]]*\]", "", member).split(","):
                    declaration.notes[re.findall(r"\w+", declarator)[-1]] = note
            elif literal := re.fullmatch(r"(\w+)(?: = (-?\d+|0x[0-9A-F]+))?", member):
                value = int(literal[2], 0) if literal[2] else following
                declaration.notes[literal[1]], declaration.values[literal[1]], following = note, value, value + 1
    return found


@cache
def flight_declarations() -> dict[str, Declaration]:
    headers = sorted(path.relative_to(CORE).as_posix() for path in (CORE / "flight").rglob("*.h"))
    return {name: each for header in headers for name, each in declarations(header).items() if name}


def functions(header: str) -> list[tuple[str, str]]:
    """Each prototype, with its comment."""
    return [
        (" ".join(prototype.split()), _words(comment))
        for comment, prototype in _FUNCTION.findall((CORE / header).read_text())
    ]


def _members(body: str, separator: str) -> list[tuple[str, Note]]:
    """A comment belongs to the member that it follows on the same line."""
    members: list[tuple[str, Note]] = []
    body = re.sub(rf"^\s*{_COMMENT}", "", body, flags=re.MULTILINE | re.DOTALL)
    for code, comment in re.findall(rf"((?:(?!/\*).)+)(?:{_COMMENT})?", body, re.DOTALL):
        members += [(part.strip(), Note()) for part in code.split(separator) if part.strip()]
        if comment and members:
            unit = re.match(r"\[([^\]]*)\] ?", text := _words(comment))
            members[-1] = members[-1][0], Note(unit[1], text[unit.end() :]) if unit else Note("", text)
    return members


def _words(comment: str) -> str:
    return " ".join(re.sub(r"\n\s*\*", " ", comment).split())
