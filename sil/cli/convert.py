"""The command that hands saved results to other tools."""

from pathlib import Path
from typing import Annotated

import typer

from ground.problems import InputError, Problem

_METHODS = {".csv": "to_csv", ".mat": "to_mat", ".aem": "to_aem", ".html": "save_report"}


def convert(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run, a campaign or a comparison.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Ends in .csv, .mat, .aem or .html.")],
) -> None:
    """Write saved results as CSV, MATLAB, CCSDS AEM or a report."""
    from sil.results import open_results

    method = _METHODS.get(out.suffix.lower())
    if method is None:
        raise InputError(Problem(f"names no format. End it in one of {', '.join(_METHODS)}.", file=str(out)))
    result = open_results(folder)
    if not hasattr(result, method):
        message = f"holds a {result.kind}, which keeps no attitude history. Convert a run from `slewkit replay`."
        raise InputError(Problem(message, file=str(folder)))
    getattr(result, method)(out)
    print(f"Wrote {out}.")


COMMANDS = (convert,)
