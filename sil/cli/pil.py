"""The command for a run with a board in the loop."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sil.cli.options import (
    AsJson,
    LawFile,
    NoReport,
    OutFolder,
    PrecisionOption,
    ScenarioName,
    Seed,
    Settings,
    TableFile,
    load_scenario,
)
from sil.cli.printing import print_table
from sil.cli.run import finish_run

if TYPE_CHECKING:
    from sil.board.result import BoardReport


def pil(
    scenario: ScenarioName,
    out: OutFolder = None,
    target: Annotated[
        Literal["cortex-m4", "cortex-m7"] | None,
        typer.Option(help="The emulated board; by default the M4 in single precision and the M7 in double."),
    ] = None,
    port: Annotated[str | None, typer.Option(metavar="DEVICE", help="The serial port of a real board.")] = None,
    baud: Annotated[int, typer.Option(metavar="N", help="The port's bits per second.")] = 115200,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait for each reply.")] = 10.0,
    table: TableFile = None,
    seed: Seed = 0,
    settings: Settings = None,
    precision: PrecisionOption = None,
    law: LawFile = None,
    as_json: AsJson = False,
    no_report: NoReport = False,
) -> None:
    """Fly one run on a board, and compare its bits with the host's."""
    from sil.board import loop

    result = loop.pil(
        load_scenario(scenario, settings),
        out=out,
        target=target,
        port=port,
        baud=baud,
        timeout=timeout,
        seed=seed,
        table=table,
        precision=precision,
        law=law,
        report=not no_report,
    )
    board = result.board
    if board.failure:
        print(f"{board.failure}\nThe telemetry up to {result['time'][-1]:g} s is kept.", file=sys.stderr)
    if not as_json:
        print_table(("", ""), _rows(board), f"{board.name}, {result.design.table.precision} precision")
    finish_run(result, out, as_json)


def _rows(board: "BoardReport") -> list[tuple[str, str]]:
    def size(value: int | None) -> str:
        return "not reported" if value is None else f"{value:,} bytes"

    bits = f"the host's in all {board.steps:,} steps"
    if first := board.first_difference:
        bits = (
            f"DIFFER first at step {first.step:,} ({first.time:.10g} s): {first.field} is {first.board!r} on the board "
            f"and {first.host!r} on the host"
        )
    cost = f"{board.worst_step:,} at worst, {board.mean_step:,.0f} on average" if board.worst_step else "not reported"
    return [
        ("bits", bits),
        ("flight sources", "the host's" if board.same_sources else "DIFFER from the host's; export the bundle again"),
        ("flash", size(board.flash)),
        ("RAM beside the table buffers", size(board.ram)),
        ("table buffers", size(board.table_buffers)),
        ("worst stack", size(board.stack)),
        (f"{board.step_unit} per step", cost),
        ("packets sent again", f"{board.retries:,}"),
    ]


COMMANDS = (pil,)
