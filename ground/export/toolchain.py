"""How a bundle is compiled. Its build files and `slewkit pil` both read this."""

from dataclasses import dataclass

CROSS_COMPILER = "arm-none-eabi-gcc"
# The same bits as the host need the first; the second lets a square root be one instruction.
EXACT_FLAGS = ("-ffp-contract=off", "-fno-math-errno")
WARNING_FLAGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion")
FIRMWARE_FLAGS = (
    *("-O2", "-mthumb", "-mfloat-abi=hard", "-ffunction-sections", "-fdata-sections"),
    *("-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections", "-T", "board/mps2/mps2.ld"),
)
# The transport, board/mps2/semihosting.c or uart.c, completes these.
FIRMWARE_SOURCES = ("slewkit.c", "board/link.c", "board/server.c", "board/mps2/startup.c")


@dataclass(frozen=True)
class Processor:
    """`machine` is the board that QEMU emulates."""

    fpu: str
    machine: str


PROCESSORS = {
    "cortex-m4": Processor("fpv4-sp-d16", "mps2-an386"),
    "cortex-m7": Processor("fpv5-d16", "mps2-an500"),
}
NATURAL_PROCESSOR = {"single": "cortex-m4", "double": "cortex-m7"}
