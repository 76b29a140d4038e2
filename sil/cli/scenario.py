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
    texts = {own: path.read_text(encoding="utf-8") for own, path in shipped.examples().items()}
    if name is None:
        summaries = {own: text.partition("\n")[0].lstrip("# ") for own, text in texts.items()}
        print_json(summaries) if as_json else print_table(("Example", "Shows"), summaries.items())
    elif name.casefold() in texts:
        print(texts[name.casefold()], end="")
    else:
        from ground.model.base import suggestion

        raise InputError(f'There is no example "{name}". {suggestion(name, texts)}')


def schema() -> None:
    """Print the scenario's JSON Schema, for editors."""
    from sil.scenarios.json_schema import schema

    print_json(schema())


COMMANDS = (examples, schema)
