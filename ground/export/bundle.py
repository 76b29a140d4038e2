"""All the files of a bundle."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from c_core.binding import Precision, module
from fsw.layout import SECTIONS, nanoseconds_of
from fsw.names import LAWS
from ground.export import toolchain
from ground.export.headers import declarations, functions
from ground.export.interface import enum_sections, struct_sections
from ground.export.recording import Packets, Recording
from ground.export.self_test import recording_source, recordings_of
from ground.export.sources import c_files, flight_sources, source_hash
from ground.export.tables import element_type, gains_struct, table_files
from ground.synthesis import TABLE_EPOCH, Design
from ground.version import VERSION

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Bundle:
    """A bundle on disk. `manifest` is its manifest.json, with the SHA-256 of each file."""

    folder: Path
    manifest: dict[str, Any]


def laws_to_build(laws: Collection[str]) -> list[str]:
    """In the registry's order. C has no empty union, so a table without modes still needs one law."""
    return [law for law in LAWS if law in laws] or list(LAWS)[:1]


def bundle_files(name: str, design: Design, packets: Packets, *, more_laws: Collection[str] = ()) -> dict[str, bytes]:
    """Contents by path, with the table's laws and `more_laws`. The same arguments give the same bytes."""
    table = design.table
    laws = laws_to_build({*map(table.law, table.modes), *more_laws})
    recordings = recordings_of(table, packets, design.new_core)
    files = {
        **c_files(table.precision, laws, design.law),
        **table_files(table),
        **_documents(name, design, laws, recordings),
        "self_test/recording.c": recording_source(table, recordings),
        "certificate.json": _as_json(design.summary()),
    }
    manifest = {
        "format": 1,
        "kind": "bundle",
        "name": name,
        "slewkit": VERSION,
        "precision": table.precision,
        "design_hash": table.design_hash,
        "source_hash": source_hash(flight_sources(design.law)),
        "laws": laws,
        "self_test_steps": {each.mode: len(each.steps) for each in recordings if each.mode is not None},
        "files": {path: hashlib.sha256(files[path]).hexdigest() for path in sorted(files)},
    }
    return files | {MANIFEST: _as_json(manifest)}


def _documents(name: str, design: Design, laws: list[str], recordings: Sequence[Recording]) -> dict[str, bytes]:
    import jinja2

    table = design.table
    folder = Path(__file__).parent / "templates"
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["cell"] = lambda value: " ".join(str(value).split()).replace("|", "\\|")
    section_structs = _section_structs(table.precision)
    facts = {
        "name": name,
        "version": VERSION,
        "table": table,
        "epoch": TABLE_EPOCH + timedelta(microseconds=nanoseconds_of(table.record["flight"]["epoch"]) // 1000),
        "certificates": design.certificates,
        "laws": {law: LAWS[law] for law in laws},
        "steps": {each.mode: len(each.steps) for each in recordings},
        "toolchain": toolchain,
        "functions": [*functions("flight/flight.h"), *functions("target/slewkit.h")],
        "packets": struct_sections(("sk_sensors", "sk_commands", "sk_telecommand", "sk_status"), table.precision),
        "codes": enum_sections("flight/packets.h", "target/slewkit.h"),
        "section_types": list(zip(SECTIONS.values(), SECTIONS, section_structs, strict=True)),
        "sections": struct_sections([*section_structs, *map(gains_struct, laws)], table.precision),
        "table_codes": enum_sections("flight/table.h"),
        "constants": declarations("flight/table.h")[""].values | declarations("target/board/link.h")[""].values,
        "link_codes": enum_sections("target/board/server.h"),
    }
    return {path.stem: templates.get_template(path.name).render(facts).encode() for path in folder.glob("*.j2")}


def _section_structs(precision: Precision) -> list[str]:
    members = dict(module(precision).ffi.typeof("sk_table").fields)
    return [element_type(members[name].type).cname for name in SECTIONS]


def _as_json(document: Mapping[str, Any]) -> bytes:
    return (json.dumps(document, indent=2) + "\n").encode()
