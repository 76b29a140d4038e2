"""A requirement's times as steps of the plant."""

import math
from typing import TYPE_CHECKING, NamedTuple

from sil.requirements.requirement import Requirement

if TYPE_CHECKING:
    from sil.scenarios.scenario import Scenario

# These bound a run's memory. An RPE also reads every block of every window, so it has fewer.
_MOST_BLOCKS = {"ape": 1, "mpe": 1024, "rpe": 128}


class Span(NamedTuple):
    """The fields of an sk_criterion that have these names."""

    first_step: int
    last_step: int
    settle_steps: int
    block_steps: int
    blocks: int

    @property
    def window_steps(self) -> int:
        return self.block_steps * self.blocks


def span_of(requirement: Requirement, scenario: "Scenario") -> Span:
    step, until = scenario.plant_step, requirement.until
    samples = max(round((requirement.window or 0) / step), 1)
    shortest = math.ceil(samples / _MOST_BLOCKS[requirement.index])
    block_steps = next((steps for steps in range(shortest, 2 * shortest + 1)[:1000] if samples % steps == 0), shortest)
    return Span(
        first_step=scenario.steps_to(requirement.after),
        last_step=scenario.last_step if until is None else math.floor(until / step + 1e-6),
        settle_steps=scenario.steps_to(requirement.settle),
        block_steps=block_steps,
        blocks=round(samples / block_steps),
    )
