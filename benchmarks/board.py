"""The footprint of the whole `cubesat-mission` on the emulated Cortex-M4, in single precision, against its budget."""

import sys

from sil.board.loop import pil
from sil.cli.printing import print_table

KB = 1024


def main() -> int:
    """Returns 1 if a figure is over its budget, or the board did not give the host's bits."""
    result = pil("cubesat-mission", target="cortex-m4", precision="single", timeout=60)
    board, table = result.board, len(bytes(result.design))
    if board.failure or board.first_difference:
        print(board.failure or board.first_difference, file=sys.stderr)
        return 1
    assert board.flash and board.ram and board.stack and board.worst_step
    figures = [
        (f"flash, with the link and the {table:,}-byte table", board.flash + table, 48 * KB),
        (f"RAM beside {board.table_buffers:,} bytes of table buffers", board.ram, 8 * KB),
        ("worst stack", board.stack, 2 * KB),
        (f"instructions in the worst step (mean {board.mean_step:,.0f})", board.worst_step, 30_000),
    ]
    print_table(
        ("Figure", "Measured", "Budget", ""),
        [(name, f"{value:,}", f"{limit:,}", "ok" if value <= limit else "OVER") for name, value, limit in figures],
        f"cubesat-mission on the {board.name}: {board.steps:,} steps with the host's bits",
    )
    return int(any(value > limit for _, value, limit in figures))


if __name__ == "__main__":
    sys.exit(main())
