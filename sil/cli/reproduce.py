"""The command that sets published figures beside ours."""

from pathlib import Path
from typing import Annotated

import typer

from sil.cli.options import AsJson
from sil.cli.printing import print_json

_PIPED_WIDTH = 160


def reproduce(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="An author, such as kim, or a law; all if left out.")
    ] = None,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the plots and the figures.")] = Path(
        "reproduction"
    ),
    as_json: AsJson = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Save nothing.")] = False,
) -> None:
    """Print the papers' published figures beside ours."""
    from rich.console import Console

    from sil.reproduce import reproduce as run_papers
    from sil.reproduce.tables import show

    with Console(stderr=True).status("Running the papers' cases"):
        reproduction = run_papers(paper, None if no_report else out)
    if as_json:
        print_json(reproduction.summary())
    else:
        console = Console()
        if not console.is_terminal:
            console.width = _PIPED_WIDTH
        show(reproduction, console)
        if not no_report:
            print(f"Saved the plots and summary.json in {out}.")
    raise typer.Exit(0 if reproduction.passed else 1)


COMMANDS = (reproduce,)
