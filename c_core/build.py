"""Builds the extension modules: `_double` (flight code, plant and loop) and `_single` (flight code alone).

`pip install` runs this through setup.py. Run as a script, it builds in place and recompiles only what changed.
"""

import hashlib
import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import cffi

CORE = Path(__file__).resolve().parent
# No contraction and no fast-math: results are the same bits on every machine and at every width.
FLAGS = ["-std=gnu11", "-O3", "-g1", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno"]
FLAGS += ["-fno-strict-aliasing", "-fno-tree-slp-vectorize"]
# Its loops run over a few devices; vectorised, they spend longer shuffling than computing.
FLIGHT_FLAGS = ["-O2", "-fno-tree-vectorize", "-fstrict-aliasing", "-DSK_HOST"]
# The passes that are off would move work from the seldom paths into the usual one.
GCC_FLIGHT_FLAGS = ["-fno-ivopts", "-fno-move-loop-invariants", "-fno-tree-loop-im", "-fno-tree-pre", "-fno-gcse"]
GCC_FLIGHT_FLAGS += ["-fno-code-hoisting", "-fno-crossjumping", "-fno-tree-tail-merge", "-ftracer"]
# Unlike gcc, clang flattens only the first level of calls.
CLANG_FLIGHT_FLAGS = ["-mllvm", "-inline-threshold=5000"]
# Intel's Skylake family decodes a jump anew each time if it touches a 32-byte boundary. For clang, then for gcc.
JUMP_PADDING = ["-mbranches-within-32B-boundaries", "-Wa,-mbranches-within-32B-boundaries"]
# Each build of the loop, by its name in dispatch.c: the lane width and the instruction sets.
LOOPS: dict[str, tuple[int, list[str]]] = {"sk_advance_1": (1, []), "sk_advance_2": (2, [])}
X86_LOOPS = {
    "sk_advance_1_avx2": (1, ["-mavx2"]),
    "sk_advance_4": (4, ["-mavx2"]),
    "sk_advance_8": (8, ["-mavx512f", "-mavx512dq", "-mavx512vl"]),
}
HEADERS = {
    "double": ["loop/pilot.h", "loop/own_law.h", "flight/field.h", "loop/loop.h", "plant/orbit.h"],
    "single": ["loop/pilot.h", "loop/own_law.h"],
}
PYTHON_PILOT = """extern "Python" uint32_t sk_python_pilot(
    const void *, void *, const sk_sensors *, sk_commands *, size_t, uint32_t);"""


def flight_sources() -> list[Path]:
    """All but the place of the user's own law."""
    return sorted(path for path in (CORE / "flight").rglob("*.c") if path.name != "user.c")


def build(destination: Path, scratch: Path, extra_flags: Sequence[str] = ()) -> None:
    """Writes both modules into the folder `destination`."""
    scratch.mkdir(parents=True, exist_ok=True)
    destination.mkdir(parents=True, exist_ok=True)
    flags = [*FLAGS, *_first_accepted(JUMP_PADDING, scratch), *shlex.split(os.environ.get("CFLAGS", "")), *extra_flags]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        modules = {
            precision: [
                pool.submit(_compile, source, [*flags, *more], scratch) for source, more in _units(precision, scratch)
            ]
            for precision in HEADERS
        }
    lookup = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    for precision, objects in modules.items():
        module = destination / f"_{precision}{sysconfig.get_config_var('EXT_SUFFIX')}"
        # A process that has the old module mapped must not see it change.
        fresh = module.with_suffix(".new")
        _run(
            [
                *_compiler(),
                "-shared",
                *flags,
                *lookup,
                *(str(made.result()) for made in objects),
                "-lm",
                "-o",
                str(fresh),
            ]
        )
        fresh.replace(module)


def _units(precision: str, scratch: Path) -> list[tuple[Path, list[str]]]:
    """A module's source files, each with its own flags."""
    defines = ["-DSK_SINGLE"] if precision == "single" else []
    # As one unit, the compiler can inline the whole step.
    flight = scratch / f"flight_{precision}.c"
    flight.write_text(_includes([*flight_sources(), CORE / "loop/own_law.c", CORE / "loop/pilot.c"]))
    binding = _write_binding(precision, defines, scratch)
    units = [
        (flight, [*defines, *FLIGHT_FLAGS, *(CLANG_FLIGHT_FLAGS if _is_clang() else GCC_FLIGHT_FLAGS)]),
        (binding, [*defines, "-O1", "-fvisibility=default", f"-I{sysconfig.get_paths()['include']}"]),
    ]
    if precision == "double":
        loops = LOOPS | (X86_LOOPS if platform.machine().lower() in ("x86_64", "amd64") else {})
        units += [
            (CORE / "loop/loop.c", [f"-DSK_ADVANCE={name}", f"-DSK_WIDTH={width}", *more])
            for name, (width, more) in loops.items()
        ]
        units += [(CORE / "loop/dispatch.c", []), (CORE / "plant/orbit.c", [])]
    return units


def _write_binding(precision: str, defines: list[str], scratch: Path) -> Path:
    """Gives cffi the headers themselves, less the system's, so that no layout is typed twice."""
    includes = _includes([CORE / header for header in HEADERS[precision]])
    stubs = scratch / "empty_system_headers"
    stubs.mkdir(exist_ok=True)
    for name in ("stdbool.h", "stddef.h", "stdint.h"):
        (stubs / name).touch()
    declarations = _run([*_compiler(), "-E", "-P", "-nostdinc", f"-I{stubs}", *defines, "-xc", "-"], includes)
    # cffi cannot evaluate sizeof, but it can ask the compiler.
    declarations = re.sub(r"\[[^\]]*sizeof[^\]]*\]", "[...]", declarations)
    if precision == "double":
        declarations += PYTHON_PILOT
    ffi = cffi.FFI()
    ffi.cdef(declarations)
    ffi.set_source(f"c_core._{precision}", includes, compiler_verbose=False)
    binding = scratch / f"binding_{precision}.c"
    ffi.emit_c_code(str(binding))
    return binding


def _compile(source: Path, flags: list[str], scratch: Path) -> Path:
    command = [*_compiler(), *flags, str(source)]
    fingerprint = hashlib.sha256((shlex.join(command) + _run([*command, "-E"])).encode()).hexdigest()[:16]
    made = scratch / f"{source.stem}-{fingerprint}.o"
    if not made.exists():
        _run([*command, "-c", "-o", str(made.with_suffix(".new"))])
        made.with_suffix(".new").replace(made)
    return made


def _includes(paths: Sequence[Path]) -> str:
    return "".join(f'#include "{path}"\n' for path in paths)


def _compiler() -> list[str]:
    return shlex.split(os.environ.get("CC", "cc"))


def _first_accepted(flags: Sequence[str], scratch: Path) -> list[str]:
    """The first flag that the compiler and its assembler take, or none."""
    for flag in flags:
        with suppress(SystemExit):
            _run([*_compiler(), "-Werror", flag, "-xc", "-c", "-", "-o", str(scratch / "probe.o")], "int probe;")
            return [flag]
    return []


def _is_clang() -> bool:
    return "__clang__" in _run([*_compiler(), "-E", "-dM", "-xc", "-"], "")


def _run(command: list[str], text: str | None = None) -> str:
    try:
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise SystemExit(
            f"Slewkit needs a C compiler, and {command[0]} was not found. Install gcc or clang, or set CC."
        ) from None
    if done.returncode != 0:
        raise SystemExit(f"{shlex.join(command)}\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    build(CORE, CORE.parent / "build" / "core")
