"""What a run with a board in the loop adds to its report."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sil.report.blocks import Cell, Table
from sil.report.display import number

if TYPE_CHECKING:
    from sil.board.result import BoardReport


def board_troubles(board: "BoardReport") -> Iterator[str]:
    if board.failure:
        yield f"The run ended early: {board.failure.rstrip('.')}."
    if not board.same_sources:
        yield "The board was built from other flight sources than the host."
    if board.first_difference:
        yield "The board's results differ from the host's."


def board_table(board: "BoardReport") -> Table:
    bits = Cell("yes", "pass")
    if first := board.first_difference:
        bits = Cell("no", "fail", f"At {first.time:g} s, {first.field} is {first.board} against {first.host}.")
    rows: list[tuple[str, Cell | str]] = [
        ("Board", board.name),
        ("Same bits as the host", bits),
        ("Same sources as the host", Cell("yes", "pass") if board.same_sources else Cell("no", "fail")),
        ("Hash of the sources", Cell(board.source_hash, "code")),
        ("Steps flown", f"{board.steps:,}"),
        ("Packets sent again", f"{board.retries:,}"),
    ]
    for title, value, unit in (
        ("Worst step", board.worst_step, board.step_unit),
        ("Mean step", board.mean_step, board.step_unit),
        ("Flash", board.flash, "bytes"),
        ("RAM beside the table buffers", board.ram, "bytes"),
        ("Table buffers", board.table_buffers, "bytes"),
        ("Worst stack", board.stack, "bytes"),
    ):
        if value is not None:
            rows.append((title, f"{number(value)} {unit}"))
    return Table((), rows)
