"""What all scenario tables share."""

from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from datetime import UTC, date, datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    StrictInt,
    WithJsonSchema,
    model_validator,
)

from ground.files.dates import parse_date

# Files that a scenario names are relative to it.
FOLDER: ContextVar[Path] = ContextVar("folder", default=Path())
Flag = StrictBool
Count = StrictInt


class KeyFault(ValueError):
    """Raised by a table's validator to blame one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Model(BaseModel):
    """A table of the scenario. Each field's docstring is its line in the scenario reference."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = {
            key: folded(key) if folded(key) in cls.model_fields and folded(key) not in data else key for key in data
        }
        if len(set(keys.values())) < len(keys):
            return data
        return {keys[key]: _as_choice(value, cls.model_fields.get(keys[key])) for key, value in data.items()}

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def at_most_one(self, *groups: Sequence[str]) -> None:
        """Refuses keys from more than one of the groups."""
        used = [keys[0] for keys in (self.given(*group) for group in groups) if keys]
        if len(used) > 1:
            raise KeyFault(used[1], f"cannot be given together with {used[0]}. Keep one of them.")

    def resolve(self, **values: Any) -> None:
        """Fills in defaults that depend on other keys. For validators only."""
        self.__dict__.update(values)

    def spread_over(self, count: int, *keys: str) -> None:
        """Gives each of those keys one value for each of the device's units."""
        for key in self.given(*keys):
            value = getattr(self, key)
            if not isinstance(value, tuple):
                self.resolve(**{key: (value,) * count})
            elif len(value) != count:
                raise KeyFault(key, f"has {len(value)} values for {count} units. Give one for all, or one each.")


def folded(name: object) -> str:
    return str(name).strip().casefold()


def nearest(name: object, names: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(folded(name)[:80], list(names), n=1, cutoff=0.5)), None)


def suggestion(name: object, names: Iterable[str]) -> str:
    choices = list(names)
    if close := nearest(name, choices):
        return f'Did you mean "{close}"?'
    return f"Choose from {', '.join(choices)}." if choices else "There is none to choose from."


def _as_choice(value: Any, field: Any) -> Any:
    if isinstance(value, list) and field is not None:
        return [_as_choice(part, field) if isinstance(part, str) else part for part in value]
    if not isinstance(value, str) or field is None:
        return value
    spelt = folded(value).replace("_", "-")
    return next(
        (
            choice
            for choice in _choices(field.annotation)
            if str(choice).replace("_", "-") == spelt and isinstance(choice, str)
        ),
        value,
    )


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _to_date(value: Any) -> datetime:
    if isinstance(value, datetime):
        moment = value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    elif isinstance(value, date | str):
        moment = parse_date(str(value))
    else:
        raise ValueError('is not a date. Write it like "2026-03-20T12:00:00Z".')
    if not 1950 <= moment.year < 2060:
        raise ValueError("is outside the years 1950 to 2059. Give a date within them.")
    return moment


def _to_file(value: Any) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError("is not a file name. Give a path in quotes, relative to the scenario.")
    try:
        for spelling in (str(value), str(value).replace("\\", "/")):
            path = (FOLDER.get() / Path(spelling).expanduser()).absolute()
            if path.is_file():
                return path
    except (OSError, RuntimeError) as error:
        raise ValueError(f"cannot be opened: {error}.") from None
    raise ValueError(f"there is no file {path}. Give its path relative to the scenario.")


Date = Annotated[datetime, BeforeValidator(_to_date)]
InputFile = Annotated[
    Path, PlainValidator(_to_file), PlainSerializer(lambda path: path), WithJsonSchema({"type": "string"})
]
