"""Commands for gain tables."""

from pathlib import Path
from typing import Annotated

import typer

from sil.cli.options import AsJson, PrecisionOption, ScenarioName, Settings, load_scenario
from sil.cli.printing import print_certificates, print_json, print_table


def design(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The file for the gain table.")] = None,
    settings: Settings = None,
    precision: PrecisionOption = None,
    as_json: AsJson = False,
) -> None:
    """Write the gain table and print its certificate."""
    from ground import synthesis

    made = synthesis.design(load_scenario(scenario, settings), precision or "double")
    if out is not None:
        made.save(out)
    if as_json:
        print_json(made.summary())
        return
    print_certificates(made)
    print(f"Wrote {len(bytes(made)):,} bytes to {out}." if out else "Add --out FILE to keep the table.")


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A gain table.")], as_json: AsJson = False
) -> None:
    """Validate a gain table and show its contents."""
    from sil.gains import read_table

    contents = read_table(file).contents()
    if as_json:
        print_json(contents)
        return
    sections = contents.pop("sections")
    print_table(
        ("", ""),
        [(name.replace("_", " "), _brief(value)) for name, value in contents.items()],
        f"{file} is a valid gain table",
    )
    for name, fields in sections.items():
        print_table(("", ""), [(field, _brief(value)) for field, value in fields.items()], name)


def _brief(value: object, most: int = 16) -> str:
    """`--json` gives every value, with all its digits."""
    if isinstance(value, dict):
        return ", ".join(f"{key} ({_brief(each)})" for key, each in value.items())
    if not isinstance(value, list):
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    more = [f"… {len(value)} in all"] if len(value) > most else []
    return f"[{', '.join([*map(_brief, value[:most]), *more])}]"


COMMANDS = (design, inspect)
