"""What every law provides."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ground.model.base import Model

if TYPE_CHECKING:
    from ground.certificate import Certificate
    from ground.context import Context


@dataclass(frozen=True)
class Needs:
    """What a law asks of the actuators and the estimator.

    Without `three_axes`, actuators that span less will do. Unless `any_target`, a telecommand may change the
    mode's offset but not its target frame. `optional` demands are made only where the mode has an actuator for them.
    """

    demands: tuple[Literal["torque", "dipole", "impulse", "wheel_torque"], ...] = ("torque",)
    knowledge: tuple[Literal["attitude", "rate", "field", "field-rate", "orbit"], ...] = ("attitude", "rate")
    three_axes: bool = True
    any_target: bool = True
    optional: tuple[Literal["impulse"], ...] = ()


@dataclass(frozen=True)
class Synthesis:
    """`gains` fills the law's C struct by field name; a shorter array fills the start. `notes` go on to `certify`."""

    gains: Mapping[str, Any]
    notes: Any = None


class Law(Model):
    """A subclass has the law's keys as fields, and `type` as a Literal with that default."""

    type: str

    def needs(self) -> Needs:
        return Needs()

    def synthesise(self, context: "Context") -> Synthesis:
        """Raises `context.refusal(...)` where there is no design."""
        raise NotImplementedError

    def certify(self, gains: Any, context: "Context", notes: Any) -> "Certificate":
        """Judges `gains` as read back from the table, so rounded to the flight code's precision."""
        raise NotImplementedError
