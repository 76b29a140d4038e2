from dataclasses import fields
from typing import Annotated, Any, Literal

from c_core.binding import lib
from fsw.reference.status import Demand
from ground.certificate import Certificate
from ground.context import Context
from ground.laws.law import Law, Needs, Synthesis
from ground.model.base import Flag
from ground.model.quantity import Numbers, Quantity


class User(Law):
    """Your own law, in C or Python. The scenario does not name its code; `--law FILE` does."""

    type: Literal["user"] = "user"
    parameters: Annotated[Numbers, Quantity(shapes=((None,), (0,)))] = ()
    """Up to 128 bare numbers, which reach the law through the gain table."""
    demands: tuple[Literal["torque", "dipole", "impulse", "wheel_torque"], ...] = ("torque",)
    """What the law asks of the actuators."""
    needs_to_know: tuple[Literal["attitude", "rate", "field", "field-rate", "orbit"], ...] = ("attitude", "rate")
    """The law runs only while the estimate holds all of these."""
    three_axes: Flag = True
    """Whether the actuators must span all three axes."""

    def needs(self) -> Needs:
        return Needs(tuple(dict.fromkeys(self.demands)), self.needs_to_know, self.three_axes)

    def synthesise(self, context: Context) -> Synthesis:
        count = len(self.parameters)
        if count > lib.SK_USER_PARAMETERS:
            raise context.refusal(
                "parameters", f"has {count} numbers, and the table holds {lib.SK_USER_PARAMETERS}. Give fewer."
            )
        demands = sum(1 << bit for bit, member in enumerate(fields(Demand)) if member.name in self.demands)
        return Synthesis({"count": count, "demands": demands, "parameters": self.parameters})

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        return Certificate(scope="Nothing is certified: this is your own law, and only its runs speak for it.")
