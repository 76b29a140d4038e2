"""The C that goes into a bundle."""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping

from c_core.binding import Precision
from fsw.names import LAWS
from ground.export.headers import CORE
from ground.own_law import OwnLaw

USER_LAW_FILE = "flight/laws/user.c"
_FLIGHT_INCLUDE = '#include "../flight/flight.h"\n'


def flight_sources(law: OwnLaw | None) -> dict[str, bytes]:
    """By path in the bundle, with every law."""
    return _read("flight", "flight/") | ({USER_LAW_FILE: law.source} if law else {})


def source_hash(sources: Mapping[str, bytes]) -> str:
    """The SHA-256 of what `sha256sum` prints for the files, in the order of their names."""
    listing = "".join(f"{hashlib.sha256(sources[name]).hexdigest()}  {name}\n" for name in sorted(sources))
    return hashlib.sha256(listing.encode()).hexdigest()


def c_files(precision: Precision, laws: Collection[str], law: OwnLaw | None) -> dict[str, bytes]:
    """The flight code, unchanged but for the laws left out, and all that wraps it."""
    flight = flight_sources(law)
    kept = {name: source for name, source in flight.items() if _law_of(name) in (None, *laws)}
    files = kept | _read("target", "")
    files["slewkit.h"] = files["slewkit.h"].replace(_FLIGHT_INCLUDE.encode(), _settings(precision, laws).encode())
    files["slewkit.c"] = _unit([name for name in kept if name.endswith(".c")], source_hash(flight)).encode()
    return files


def byte_array(name: str, lines: Iterable[bytes]) -> str:
    """The definition of a C array, in which each of `lines` starts a new line."""
    rows = [line[start : start + 19] for line in lines for start in range(0, len(line), 19)]
    body = "".join(f"    {' '.join(f'0x{byte:02x},' for byte in row)}\n" for row in rows)
    return f"const uint8_t {name}[] = {{\n{body}}};\n"


def _read(folder: str, prefix: str) -> dict[str, bytes]:
    paths = [path for path in sorted((CORE / folder).rglob("*")) if path.suffix in (".c", ".h", ".ld")]
    return {prefix + path.relative_to(CORE / folder).as_posix(): path.read_bytes() for path in paths}


def _law_of(name: str) -> str | None:
    """A law's sources are named after it. Its header always stays, since the registry includes it."""
    owners = [law for law in LAWS if re.fullmatch(rf"flight/laws/{law.replace('-', '_')}([_/].*)?\.c", name)]
    return max(owners, key=len, default=None)


def _settings(precision: Precision, laws: Collection[str]) -> str:
    entries = " \\\n".join(f"    LAW({number}, {law.replace('-', '_')})" for law, number in LAWS.items() if law in laws)
    single = "#ifndef SK_SINGLE\n#define SK_SINGLE\n#endif"
    double = '#ifdef SK_SINGLE\n#error "This bundle is in double precision. Export it with --precision single."\n#endif'
    return (
        "/* Set by `slewkit export`. The sizes of the structs depend on these. */\n"
        f"{single if precision == 'single' else double}\n"
        f"#define SK_LAWS(LAW) \\\n{entries}\n\n"
        '#include "flight/flight.h"\n'
    )


def _unit(sources: Iterable[str], digest: str) -> str:
    includes = "".join(f'#include "{name}"\n' for name in sources)
    return (
        "/* The flight code as one unit, as in a campaign. Compile this file, and not those in flight/. */\n"
        '#ifdef __FAST_MATH__\n#error "Fast math removes the checks for numbers that are not finite."\n#endif\n'
        "#ifdef __clang__\n#pragma STDC FP_CONTRACT OFF\n#endif\n\n"
        f'#include "slewkit.h"\n\n{includes}\n'
        f'const char sk_source_hash[65] = "{digest}";\n'
    )
