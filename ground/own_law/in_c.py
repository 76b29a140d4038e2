"""A law in one C file, compiled into a library that the flight code calls."""

import ctypes
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from c_core import build
from c_core.binding import Precision
from fsw.cores import CompiledCore, Core
from ground.export.toolchain import WARNING_FLAGS
from ground.own_law.law import C_COPY, OwnLaw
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
# The law itself stays hidden, so that two laws in one process cannot take each other's place.
_EXPORT = (
    '#include "own_law.h"\n__attribute__((visibility("default"))) void *const sk_own_step = (void *)sk_user_step;\n'
)


class LawInC(OwnLaw):
    def __init__(self, text: str, place: str) -> None:
        # C requires a file to end its last line.
        super().__init__(text.removesuffix("\n") + "\n", place, C_COPY)
        self._addresses: dict[Precision, int] = {}

    def new_core(self, precision: Precision) -> Core:
        return CompiledCore(precision, self.step_address(precision))

    def step_address(self, precision: Precision) -> int:
        if precision not in self._addresses:
            with tempfile.TemporaryDirectory(prefix="slewkit-") as folder:
                self._addresses[precision] = self._loaded(self._library(precision, Path(folder)))
        return self._addresses[precision]

    def _library(self, precision: Precision, scratch: Path) -> Path:
        flags = [*build.FLAGS, f"-I{_LAWS}", *(["-DSK_SINGLE"] if precision == "single" else [])]
        law, export = self._assembly(flags, scratch), scratch / "export.c"
        export.write_text(_EXPORT)
        # The loader knows a library by its path, and a temporary folder's name can come again.
        library = scratch / f"{self.summary()['sha256']}-{precision}.so"
        strict = [] if sys.platform == "darwin" else ["-Wl,--no-undefined"]
        failure = "does not link. It may call only its own functions, those of own_law.h and the C library's"
        self._compile([*flags, "-shared", *strict, export, law, "-lm", "-o", library], failure)
        return library

    def _assembly(self, flags: list[str], scratch: Path) -> Path:
        law, assembly, whole = scratch / "user.c", scratch / "user.s", scratch / "whole.c"
        law.write_bytes(f"#line 1 {json.dumps(self.place, ensure_ascii=False)}\n".encode() + self.source)
        # The bundle's dialect and warnings, so that what flies here builds there.
        flags = [*flags, *WARNING_FLAGS, "-Werror=implicit-function-declaration"]
        remarks = self._compile([*flags, "-S", law, "-o", assembly], "does not compile")
        text = assembly.read_text(errors="replace")
        if not re.search(r"^_?sk_user_step:", text, re.M):
            raise self.refusal(f'defines no law. Include "own_law.h" and write {_STEP}.')
        if _WRITABLE.search(text):
            raise self.refusal(
                "has a static or global variable, which the runs of a campaign would share. "
                "Keep it in state->reals or state->integers, or make it const."
            )
        whole.write_text("".join(f'#include "{path}"\n' for path in (*build.flight_sources(), law)))
        self._compile([*flags, "-w", "-fsyntax-only", whole], "clashes with the flight code. Choose another name")
        if remarks:
            message = f"{self.place}: compiles with warnings, which the bundle's build refuses:\n{_shortened(remarks)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        return assembly

    def _loaded(self, path: Path) -> int:
        """ctypes never unloads a library, so the address stays good."""
        try:
            library = ctypes.CDLL(str(path))
        except OSError as error:
            raise self.refusal(f"cannot be loaded ({error}). Set TMPDIR to a folder where programs may run.") from None
        return ctypes.c_size_t.in_dll(library, "sk_own_step").value

    def _compile(self, arguments: list[str | Path], failure: str) -> str:
        """Returns the compiler's warnings."""
        command = shlex.split(os.environ.get("CC", "")) or ["cc"]
        if not shutil.which(command[0]):
            install = "xcode-select --install" if sys.platform == "darwin" else "sudo apt install gcc"
            raise self.refusal(f"needs a C compiler, and {command[0]} was not found. Set CC, or run: {install}")
        done = subprocess.run([*command, *arguments], capture_output=True, text=True, errors="replace", check=False)
        if done.returncode != 0:
            raise self.refusal(f"{failure}:\n{_shortened(done.stderr)}")
        return done.stderr


def _shortened(output: str) -> str:
    lines = output.strip().splitlines()
    return "\n".join(lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES))
