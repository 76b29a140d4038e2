"""The arguments and flags that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for the results; without it, nothing is saved.")
]
Seed = Annotated[int, typer.Option("--seed", min=0, max=2**63 - 1, metavar="N", help="Keys all noise and draws.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help='Replace a scenario value, such as "flight.period=0.2 s".'),
]
PrecisionOption = Annotated[
    Literal["double", "single"] | None, typer.Option("--precision", help="Of the flight code; double by default.")
]
TableFile = Annotated[
    Path | None, typer.Option("--table", metavar="FILE", help="Fly this gain table in place of a new design.")
]
LawFile = Annotated[
    Path | None,
    typer.Option("--law", metavar="FILE", help='Your own code, .c or .py, for the modes of the law "user".'),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")]


def load_scenario(name: str, settings: list[str] | None) -> "Scenario":
    from sil.scenarios.loading import load
    from sil.scenarios.text import parse_setting

    return load(name, dict(map(parse_setting, settings or ())))
