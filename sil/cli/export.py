"""The command for the flight bundle."""

from pathlib import Path
from typing import Annotated

import typer

from sil.cli.options import AsJson, LawFile, PrecisionOption, ScenarioName, Seed, Settings, load_scenario
from sil.cli.printing import print_json, print_table


def export(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the bundle.")],
    table: Annotated[
        Path | None, typer.Option("--table", metavar="FILE", help="Export this gain table in place of a new design.")
    ] = None,
    all_laws: Annotated[
        bool, typer.Option("--all-laws", help="Keep the laws that the scenario does not fly, for later uploads.")
    ] = False,
    seed: Seed = 0,
    settings: Settings = None,
    precision: PrecisionOption = None,
    law: LawFile = None,
    as_json: AsJson = False,
) -> None:
    """Write the flight bundle: C sources, gain table and self-test."""
    import shlex

    from sil.board import bundle

    manifest = bundle.export(
        load_scenario(scenario, settings), out, table=table, precision=precision, law=law, all_laws=all_laws, seed=seed
    ).manifest
    if as_json:
        print_json(manifest)
        return
    covered = ", ".join(f"{mode} ({steps} steps)" for mode, steps in manifest["self_test_steps"].items())
    rows = [
        ("precision", manifest["precision"]),
        ("laws", ", ".join(manifest["laws"])),
        ("self-test", covered or "no modes"),
        ("gain table SHA-256", manifest["files"]["table/gains.bin"]),
        ("sources SHA-256", manifest["source_hash"]),
    ]
    print_table(("", ""), rows, manifest["name"])
    print(f"The bundle is in {out}. Test it with: make -C {shlex.quote(str(out))} test")


COMMANDS = (export,)
