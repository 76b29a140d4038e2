"""A law in one C file, linked with the flight code into a library that stands in for the built-in one."""

import ctypes
import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from c_core import build
from c_core.binding import Precision, module
from fsw.cores import CompiledCore, Core
from ground.export.toolchain import WARNING_FLAGS
from ground.files.writing import write_atomically
from ground.own_law.law import OwnLaw
from ground.problems import InputWarning

_LAWS = build.CORE / "flight" / "laws"
_STEP = (
    "void sk_user_step(const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input, sk_demand *demand)"
)
# In assembly for ELF and Mach-O: the sections of variables that last between calls.
_WRITABLE = re.compile(
    r"^\s*\.(?:(?:data|bss|comm|lcomm|zerofill|tbss)\b|section\s+(?:\.t?(?:data|bss)(?!\.rel\.ro)|__DATA,__data))", re.M
)
_MOST_LINES = 30


class LawInC(OwnLaw):
    def __init__(self, text: str, place: str) -> None:
        # C requires a file to end its last line.
        super().__init__(text.removesuffix("\n") + "\n", place, "law.c")
        self._libraries: dict[Precision, Any] = {}

    def new_core(self, precision: Precision) -> Core:
        return CompiledCore(precision, self.library(precision))

    def library(self, precision: Precision) -> Any:
        """Has the flight functions of `module(precision).lib`, with this law in them."""
        if precision not in self._libraries:
            with tempfile.TemporaryDirectory(prefix="slewkit-") as folder:
                self._libraries[precision] = self._opened(self._built(precision, Path(folder)), precision)
        return self._libraries[precision]

    def _built(self, precision: Precision, scratch: Path) -> Path:
        flags = [*build.FLAGS, *(["-DSK_SINGLE"] if precision == "single" else [])]
        law, flight = self._assembly(flags, scratch), self._flight_object(flags, scratch)
        # The loader knows a library by its path, and a temporary folder's name can come again.
        library = scratch / f"{self.sha256}-{precision}.so"
        strict = [] if sys.platform == "darwin" else ["-Wl,--no-undefined"]
        failure = "does not link. It may call only its own functions, the flight code's and those of math.h"
        self._compiler(["-shared", *strict, flight, law, "-lm", "-o", library], failure)
        return library

    def _assembly(self, flags: list[str], scratch: Path) -> Path:
        law, assembly, whole = scratch / "user.c", scratch / "user.s", scratch / "whole.c"
        law.write_bytes(f"#line 1 {json.dumps(self.place, ensure_ascii=False)}\n".encode() + self.source)
        # The bundle's dialect and warnings, so that what flies here builds there.
        flags = [*flags, f"-I{_LAWS}", *WARNING_FLAGS, "-Werror=implicit-function-declaration"]
        remarks = self._compiler([*flags, "-S", law, "-o", assembly], "does not compile").stderr
        text = assembly.read_text(errors="replace")
        if not re.search(r"^_?sk_user_step:", text, re.M):
            raise self.refusal(f'defines no law. Include "own_law.h" and write {_STEP}.')
        if _WRITABLE.search(text):
            raise self.refusal(
                "has a static or global variable, which the runs of a campaign would share. "
                "Keep it in state->reals or state->integers, or make it const."
            )
        whole.write_text(_includes([*_flight_sources(), law]))
        self._compiler([*flags, "-w", "-fsyntax-only", whole], "clashes with the flight code. Choose another name")
        if remarks:
            message = f"{self.place}: compiles with warnings, which the bundle's build refuses:\n{_shortened(remarks)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        return assembly

    def _flight_object(self, flags: list[str], scratch: Path) -> Path:
        """All but the law. It takes seconds to compile, so it is kept between commands where there is a place."""
        # Exported by pointer: a function that could be interposed would not be inlined.
        exports = "".join(
            f'__attribute__((visibility("default"))) void *const own_{name} = (void *){name};\n'
            for name in _flight_functions()
        )
        unit, made = scratch / "flight.c", scratch / "flight.o"
        unit.write_text(_includes([*_flight_sources(), build.CORE / "loop/pilot.c"]) + exports)
        failure = "the flight code does not compile with this compiler. Set CC to gcc or clang"
        inputs = [self._compiler(each, failure) for each in (["-v"], [*flags, "-E", "-P", unit])]
        key = hashlib.sha256(repr([_command(), flags, inputs[0].stderr, inputs[1].stdout]).encode()).hexdigest()
        with suppress(OSError, RuntimeError):
            kept = _cache_file(key).read_bytes()
            if kept[:32] == hashlib.sha256(kept[32:]).digest():
                made.write_bytes(kept[32:])
                return made
        self._compiler([*flags, "-c", unit, "-o", made], failure)
        # A place that cannot be written is an InputError, which is a ValueError.
        with suppress(OSError, RuntimeError, ValueError):
            write_atomically(_cache_file(key), hashlib.sha256(made.read_bytes()).digest() + made.read_bytes())
        return made

    def _opened(self, path: Path, precision: Precision) -> Any:
        try:
            library = ctypes.CDLL(str(path))
        except OSError as error:
            raise self.refusal(f"cannot be loaded ({error}). Set TMPDIR to a folder where programs may run.") from None
        ffi, lib = module(precision).ffi, module(precision).lib
        addresses = {name: ctypes.c_void_p.in_dll(library, f"own_{name}").value for name in _flight_functions()}
        return SimpleNamespace(**{name: ffi.cast(ffi.typeof(getattr(lib, name)), at) for name, at in addresses.items()})

    def _compiler(self, arguments: list[Any], failure: str) -> "subprocess.CompletedProcess[str]":
        command = _command()
        if not shutil.which(command[0]):
            install = "xcode-select --install" if sys.platform == "darwin" else "sudo apt install gcc"
            raise self.refusal(f"needs a C compiler, and {command[0]} was not found. Set CC, or run: {install}")
        done = subprocess.run([*command, *arguments], capture_output=True, text=True, errors="replace", check=False)
        if done.returncode != 0:
            raise self.refusal(f"{failure}:\n{_shortened(done.stderr)}")
        return done


def _command() -> list[str]:
    return shlex.split(os.environ.get("CC", "")) or ["cc"]


def _cache_file(key: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "slewkit", f"flight-{key[:32]}.bin")


def _flight_sources() -> list[Path]:
    return [path for path in build.flight_sources() if path != _LAWS / "user.c"]


def _flight_functions() -> list[str]:
    """The module in single precision holds the flight code and nothing else."""
    lib = module("single").lib
    return [name for name in dir(lib) if name.startswith("sk_") and callable(getattr(lib, name))]


def _includes(paths: list[Path]) -> str:
    return "".join(f'#include "{path}"\n' for path in paths)


def _shortened(output: str) -> str:
    lines = output.strip().splitlines()
    return "\n".join(lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES))
