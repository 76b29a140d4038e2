"""The `slewkit` command. Each subcommand imports what it needs only when it runs."""

import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from ground.problems import InputError
from ground.version import VERSION
from sil.cli import campaign, convert, design, export, pil, reproduce, run, scenario

BAD_INPUT = 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (scenario, design, run, campaign, convert, reproduce, export, pil):
    for command in group.COMMANDS:
        app.command()(command)


@app.callback(invoke_without_command=True)
def _options(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Spacecraft attitude control, from one scenario file to verified flight code.

    Exit status: 0 done and every requirement shown; 1 a requirement failed or was not shown, or a run diverged;
    2 bad input or a refused design.
    """
    if version:
        print(VERSION)
        raise typer.Exit


def main() -> None:
    # The matrices are small, and idle BLAS threads would spin on the cores that campaigns need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage; collecting as often as usual would take a sixth of a short run.
    gc.set_threshold(50_000)
    warnings.showwarning = _show_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON and TOML are UTF-8 in any locale, and a symbol that a terminal lacks must not lose a result.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        app(prog_name="slewkit")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()


_shown: set[str] = set()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in _shown:
        _shown.add(str(message))
        print(f"warning: {message}", file=sys.stderr)
