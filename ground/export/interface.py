"""The tables of a bundle's interface document."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from c_core.binding import Precision, module
from fsw.names import REASONS
from ground.export.headers import Declaration, declarations, flight_declarations
from ground.export.tables import element_type


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[object, ...]]


def struct_sections(names: Iterable[str], precision: Precision) -> list[Section]:
    """Those structs, then all that they hold."""
    ffi, queue, sections = module(precision).ffi, list(names), []
    for name in queue:
        declaration, rows = flight_declarations()[name], []
        for member, field in ffi.typeof(name).fields:
            note, part = declaration.notes[member], element_type(field.type)
            if part.kind == "struct" and part.cname not in queue:
                queue.append(part.cname)
            kind = _type_name(field.type)
            rows.append((field.offset, ffi.sizeof(field.type), f"`{member}`", f"`{kind}`", note.unit, note.text))
        text = f"{ffi.sizeof(name)} bytes. {declaration.text}".strip()
        sections.append(Section(name, text, ("Offset", "Bytes", "Field", "Type", "Unit", "Meaning"), rows))
    return sections


def enum_sections(*headers: str) -> list[Section]:
    return [
        _enum_section(name, declaration)
        for header in headers
        for name, declaration in declarations(header).items()
        if name and declaration.values
    ]


def _enum_section(name: str, declaration: Declaration) -> Section:
    def meaning(member: str) -> str:
        refusal = member.removeprefix("SK_REFUSED_").lower().replace("_", "-")
        return declaration.notes[member].text or REASONS.get(refusal, "")

    rows = [
        (value, f"`{member}`", meaning(member))
        for member, value in declaration.values.items()
        if not member.endswith("_COUNT")
    ]
    width = 3 if any(row[2] for row in rows) else 2
    return Section(name, declaration.text, ("Value", "Name", "Meaning")[:width], [row[:width] for row in rows])


def _type_name(ctype: Any) -> str:
    return str(ctype.cname).replace("_Bool", "bool")
