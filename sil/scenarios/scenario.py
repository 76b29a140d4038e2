"""A mission, and how to simulate and judge it."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from c_core.binding import lib
from ground.model.base import folded
from ground.model.checks import is_multiple
from ground.model.mission import DEFAULT_PERIOD, Mission
from ground.model.quantity import Period, Quantity
from sil.requirements import Requirement
from sil.scenarios.dispersions import Dispersion
from sil.scenarios.timeline import Command, Fault, Initial

_DEFAULT_DURATION = 600.0
_DEFAULT_STEP = 0.1
# In one flight period, to fit the sensors' periods and the delay.
_MOST_EXTRA_STEPS = 20
_DEFAULT_ROWS = 10_000
_MOST_COMMANDS = 1000


class Scenario(Mission):
    """A checked scenario, with every value in SI. `Scenario(**keys)` is the same as `sil.load(keys)`."""

    format: Literal[1] = 1
    """The version of the file's format."""
    name: Annotated[str, Field(max_length=200)] = "scenario"
    """The file's name if left out."""
    duration: Period | None = None
    """Rounded up to whole steps; one orbit if left out, or else 600 s."""
    step: Annotated[float, Quantity("s", least=1e-6, most=1e3)] | None = None
    """Of the plant; if left out, the flight period, split into parts of at most 0.1 s that fit sensors and delay."""
    log_period: Period | None = None
    """Between rows of telemetry; if left out, whole flight periods that give at most 10,000 rows."""
    settling_angle: Annotated[float, Quantity("rad", above=0, most=math.pi)] | None = None
    """For the metric `settling_time`; if left out, where the error's vector part is 2 % of its first size."""
    initial: Initial = Field(default_factory=Initial)
    truth: dict[str, Any] = Field(default_factory=dict)
    """Values, by dotted path, in which the simulated spacecraft differs from the one designed for."""
    dispersions: dict[str, Dispersion] = Field(default_factory=dict)
    faults: Annotated[tuple[Fault, ...], Field(max_length=lib.SK_MAX_FAULTS)] = ()
    commands: Annotated[tuple[Command, ...], Field(max_length=_MOST_COMMANDS)] = ()
    requirements: Annotated[tuple[Requirement, ...], Field(max_length=lib.SK_MAX_REQUIREMENTS)] = ()

    _simulated: "Scenario | None" = PrivateAttr(default=None)

    def __init__(self, /, **keys: Any) -> None:
        from sil.scenarios.loading import load

        self.__setstate__(load(keys).__getstate__())

    # Without this mark pydantic would call __init__ to validate, and so call itself.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @field_validator("truth", "dispersions", mode="before")
    @classmethod
    def _by_path(cls, value: Any, info: Any) -> Any:
        return flattened(value, dispersions=info.field_name == "dispersions") if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _fill_in_times(self) -> Self:
        try:
            duration = self.duration or self.orbit_period or _DEFAULT_DURATION
        except ValueError:  # The orbit's own check reports why.
            duration = _DEFAULT_DURATION
        self.resolve(
            duration=duration,
            step=self.step or self._default_step(),
            log_period=self.log_period or self.period * math.ceil(duration / self.period / _DEFAULT_ROWS - 1e-9),
        )
        commanded = {command.target for command in self.commands if command.target} - self.used_targets
        self.resolve(flight=self.flight.model_copy(update={"targets": (*self.flight.targets, *sorted(commanded))}))
        return self

    def _default_step(self) -> float:
        times = [self.flight.delay, *(sensor.period or 0 for sensor in self.sensors.present().values())]
        fewest = math.ceil(self.period / _DEFAULT_STEP - 1e-9)
        steps = [self.period / parts for parts in range(fewest, fewest + _MOST_EXTRA_STEPS)]
        return next((step for step in steps if all(is_multiple(time, step) for time in times)), steps[0])

    def _default_period(self) -> float:
        return self.step or DEFAULT_PERIOD

    @property
    def simulated(self) -> "Scenario":
        """With `[truth]` applied."""
        return self._simulated or self

    @property
    def plant_step(self) -> float:
        return self.step or _DEFAULT_STEP

    @property
    def last_step(self) -> int:
        return max(self.steps_to(self.duration or 0), 1)

    def steps_to(self, time: float) -> int:
        """The number of the first step at or after that time."""
        return math.ceil(time / self.plant_step - 1e-6)

    def changed(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with other values at those dotted paths, checked anew. None removes a key."""
        from sil.scenarios.loading import load

        return load(self, set=values)


def flattened(table: Mapping[str, Any], *, dispersions: bool = False, prefix: str = "") -> dict[str, Any]:
    """TOML reads a path without quotes as nested tables; this joins it again."""
    paths: dict[str, Any] = {}
    for key, value in table.items():
        path = prefix + folded(key).replace("[", ".").replace("]", "")
        nested = isinstance(value, dict) and path != "initial.attitude" and bool(value)
        if nested and not (dispersions and not all(isinstance(part, dict) for part in value.values())):
            paths |= flattened(value, dispersions=dispersions, prefix=f"{path}.")
        else:
            paths[path] = value
    return paths
