"""Commands that help to write a scenario."""

from typing import Annotated

import typer

from ground.problems import InputError
from sil.cli.options import AsJson
from sil.cli.printing import print_json, print_table
from sil.scenarios import shipped


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the shipped scenarios, or print one to start from."""
    files = shipped.examples() | shipped.own_law_files()
    if name is None:
        texts = {own: path.read_text(encoding="utf-8") for own, path in shipped.examples().items()}
        summaries = {own: text.partition("\n")[0].lstrip("# ") for own, text in texts.items()}
        print_json(summaries) if as_json else print_table(("Example", "Shows"), summaries.items())
        if not as_json:
            print(f"To start a law of your own, print {', '.join(shipped.own_law_files())}.")
    elif name.casefold() in files:
        print(files[name.casefold()].read_text(encoding="utf-8"), end="")
    else:
        from ground.model.base import suggestion

        raise InputError(f'There is no example "{name}". {suggestion(name, files)}')


def schema() -> None:
    """Print the scenario's JSON Schema, for editors."""
    from sil.scenarios.json_schema import schema

    print_json(schema())


COMMANDS = (examples, schema)
