"""Cross-compiling the firmware, and running it in QEMU."""

import os
import select
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ground.export import toolchain
from ground.export.folder import write_files
from sil.board.link import BoardError

QEMU = "qemu-system-arm"
# QEMU gives each instruction 2^6 ns, and the boards' clock has a period of 40 ns.
_INSTRUCTION_SHIFT = 6
INSTRUCTIONS_PER_CYCLE = 40 / 2**_INSTRUCTION_SHIFT
_FAULT_STATUS = 70
_ON_MAC = sys.platform == "darwin"
_CROSS_PACKAGES = "gcc-arm-none-eabi libnewlib-arm-none-eabi"
_INSTALL = {
    toolchain.CROSS_COMPILER: "brew install --cask gcc-arm-embedded"
    if _ON_MAC
    else f"sudo apt install {_CROSS_PACKAGES}",
    QEMU: "brew install qemu" if _ON_MAC else "sudo apt install qemu-system-arm",
}


def check_tools() -> None:
    missing = [
        f"{tool} was not found. Install it with: {how}" for tool, how in _INSTALL.items() if not shutil.which(tool)
    ]
    if missing:
        raise BoardError("\n".join(missing))


def build_firmware(sources: Mapping[str, bytes], target: str, folder: Path, transport: str = "semihosting") -> Path:
    """Compiles a bundle's C files in that folder. `transport` is "semihosting" or "uart"."""
    write_files(folder, sources)
    command = [
        *(toolchain.CROSS_COMPILER, f"-mcpu={target}", f"-mfpu={toolchain.PROCESSORS[target].fpu}"),
        *(*toolchain.WARNING_FLAGS, *toolchain.EXACT_FLAGS, *toolchain.FIRMWARE_FLAGS),
        *(*toolchain.FIRMWARE_SOURCES, f"board/mps2/{transport}.c", "-lm", "-o", "firmware.elf"),
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode != 0 and any(name in done.stderr for name in ("nano.specs", "math.h: No such")):
        raise BoardError(
            f"{toolchain.CROSS_COMPILER} has no C library. Install newlib with: {_INSTALL[toolchain.CROSS_COMPILER]}"
        )
    if done.returncode != 0:
        raise BoardError(f"The flight code does not compile for {target}:\n{done.stderr.strip()}")
    return folder / "firmware.elf"


@contextmanager
def emulator(firmware: Path, target: str, transport: str = "semihosting") -> Iterator["Emulator"]:
    """Either transport comes out on QEMU's standard input and output."""
    line = {
        "semihosting": ["-serial", "null", "-semihosting-config", "enable=on,target=native"],
        "uart": ["-serial", "stdio"],
    }
    command = [
        *(QEMU, "-machine", toolchain.PROCESSORS[target].machine, "-nodefaults", "-display", "none", *line[transport]),
        *("-icount", f"shift={_INSTRUCTION_SHIFT}", "-kernel", firmware.name),
    ]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as messages,
        subprocess.Popen(command, cwd=firmware.parent, stdin=pipe, stdout=pipe, stderr=messages, bufsize=0) as process,
    ):
        try:
            yield Emulator(f"{target} in QEMU", process, messages)
        finally:
            process.kill()


class Emulator:
    """A `Line` to a running QEMU."""

    def __init__(self, name: str, process: "subprocess.Popen[bytes]", messages: IO[bytes]) -> None:
        assert process.stdin is not None and process.stdout is not None
        self.name, self._process, self._messages = name, process, messages
        self._input, self._output = process.stdin.fileno(), process.stdout.fileno()
        os.set_blocking(self._input, False)
        self._arrivals = select.poll()
        self._arrivals.register(self._output, select.POLLIN)

    def read(self, wait: float) -> bytes:
        if not self._arrivals.poll(1000 * wait):
            return b""
        if received := os.read(self._output, 4096):
            return received
        raise self._stopped()

    def write(self, data: bytes) -> None:
        try:
            os.write(self._input, data)
        except BlockingIOError:
            pass  # A board that has stopped reading times out like any other.
        except BrokenPipeError:
            raise self._stopped() from None

    def patience(self, sent: int) -> float:
        """Long, since pipes lose nothing."""
        return 5.0

    def _stopped(self) -> BoardError:
        if (status := self._process.wait()) == _FAULT_STATUS:
            return BoardError(f"{self.name}: the processor faulted. Look for a bad pointer or a stack overflow.")
        self._messages.seek(0)
        lines = [line for line in self._messages.read().decode(errors="replace").splitlines() if "warning:" not in line]
        return BoardError(" ".join([f"{self.name}: the emulator stopped with status {status}.", *lines[:2]]))
