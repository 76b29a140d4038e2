"""A requirement as the scenario states it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import model_validator

from ground.model.base import KeyFault, Model
from ground.model.quantity import Quantity, Time
from ground.model.validation import Finding

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario

SIGNAL_UNITS = {
    "pointing_error": "rad",
    "rate_error": "rad/s",
    "rate": "rad/s",
    "wheel_speed": "rad/s",
    "knowledge_error": "rad",
}
_Probability = Annotated[float, Quantity(above=0, most=1 - 1e-9)]


class Requirement(Model):
    """Up to 16."""

    name: str
    """As the verdict shows it."""
    signal: Literal["pointing_error", "rate_error", "rate", "wheel_speed", "knowledge_error"] = "pointing_error"
    """What is limited."""
    limit: Any
    """In the signal's unit."""
    after: Time = 0.0
    """When the limit starts to apply."""
    probability: _Probability = 0.95
    """With which a run must comply."""
    confidence: _Probability = 0.95
    """With which the campaign must show it."""

    @model_validator(mode="after")
    def _limit_has_the_unit(self) -> Self:
        try:
            self.resolve(limit=f"{self.si_limit!r} {SIGNAL_UNITS[self.signal]}")
        except ValueError as error:
            raise KeyFault("limit", str(error)) from None
        return self

    @property
    def si_limit(self) -> float:
        return Quantity(SIGNAL_UNITS[self.signal], least=0).parse(self.limit)


def check_requirements(scenario: "Scenario") -> Iterator[Finding]:
    for index, requirement in enumerate(scenario.requirements):
        if scenario.steps_to(requirement.after) > scenario.last_step:
            yield Finding(
                f"requirements.{index}.after",
                "is past the end of the run. Lower it, or lengthen `duration`.",
                ("duration",),
            )
