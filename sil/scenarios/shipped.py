"""The example scenarios."""

from pathlib import Path

_FOLDER = Path(__file__).parent.parent / "examples"


def examples() -> dict[str, Path]:
    """The shipped scenarios' files, by name. The first line of each says what it shows."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def own_law_files() -> dict[str, Path]:
    """A law in C, the same in Python, and a scenario for them, by file name."""
    return {path.name: path for path in sorted((_FOLDER / "own_law").glob("own-law.*"))}
