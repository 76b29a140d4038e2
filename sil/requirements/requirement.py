"""A requirement as the scenario states it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, field_validator, model_validator

from ground.model.base import KeyFault, Model, folded, suggestion
from ground.model.quantity import AXES, DIRECTION, Period, Quantity, Time
from sil.simulation.metrics import ENTRY, METRIC_UNITS

SIGNAL_UNITS = {
    "pointing_error": "rad",
    "knowledge_error": "rad",
    "rate_error": "rad/s",
    "rate": "rad/s",
    "torque": "N m",
    "dipole": "A m^2",
    "wheel_speed": "rad/s",
}
NAMED_AXES = dict(zip("xyz", AXES, strict=True))
_OF_SIGNALS_ONLY = ("index", "window", "axis", "boresight", "mode", "settle", "after", "until", "interpretation")


def _to_direction(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str) and folded(value) in NAMED_AXES:
        return folded(value)
    if isinstance(value, str) and "[" not in value:
        raise ValueError(f'"{value}" is not a direction. Give "x", "y", "z" or three numbers.')
    return tuple(DIRECTION.parse(value))


_Direction = Annotated[
    str | tuple[float, ...],
    PlainValidator(_to_direction),
    PlainSerializer(lambda direction: direction),
    WithJsonSchema({"type": ["string", "array"]}),
]


class Requirement(Model):
    """Up to 16."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    """As the verdict shows it."""
    signal: str = "pointing_error"
    """`pointing_error`, `knowledge_error`, `rate_error`, `rate`, `torque`, `dipole`, `wheel_speed`, or any metric."""
    limit: Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]
    """The most that is allowed, in the signal's unit."""
    index: Literal["ape", "mpe", "rpe"] = "ape"
    """The signal itself, its mean over a window, or its largest departure from that mean within the window."""
    window: Period | None = None
    """For `mpe` and `rpe`."""
    axis: _Direction | None = None
    """Judge only the component along this body direction: "x", "y", "z" or three numbers."""
    boresight: _Direction | None = None
    """Judge only where this body direction points, and not the rotation about it."""
    mode: str | None = None
    """Judge only the time in this mode. A run that has none fails."""
    settle: Time = 0.0
    """How long after each entry into `mode` the limit starts to apply."""
    after: Time = 0.0
    """When the limit starts to apply, from the start of the run."""
    until: Time | None = None
    """When it last applies; the end of the run if left out."""
    interpretation: Literal["ensemble", "temporal", "mixed"] = "ensemble"
    """Whether `probability` is a share of the runs, of each run's time, or of both together."""
    probability: Annotated[float, Quantity(above=0)] = 0.95
    """With which the limit must be kept."""
    confidence: Annotated[float, Quantity(least=0.5)] = 0.95
    """With which the campaign must show it."""

    @field_validator("signal")
    @classmethod
    def _known_signal(cls, signal: str) -> str:
        spelt = folded(signal).replace("-", "_")
        if spelt.startswith(ENTRY):
            return ENTRY + signal.strip()[len(ENTRY) :]
        if spelt not in SIGNAL_UNITS | METRIC_UNITS:
            names = [*SIGNAL_UNITS, *METRIC_UNITS, f"{ENTRY}MODE"]
            raise ValueError(f'"{signal}" is not a signal or a metric. {suggestion(spelt, names)}')
        return spelt

    @field_validator("probability", "confidence")
    @classmethod
    def _short_of_certain(cls, share: float) -> float:
        if share > 1 - 1e-9:
            raise ValueError(f'{share:g} is more than any number of runs can show. Write it like 0.997 or "99.7 %".')
        return share

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        quantity = Quantity(self.unit, least=0)
        try:
            self.resolve(limit=quantity.written(abs(quantity.parse(self.limit))))
        except ValueError as error:
            raise KeyFault("limit", str(error)) from None
        for key in _OF_SIGNALS_ONLY if self.on_metric else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise KeyFault(
                    key,
                    f"does not apply to {self.signal}, which is one number for the whole run. "
                    f"Remove it, or limit one of {', '.join(SIGNAL_UNITS)}.",
                )
        self.at_most_one(["axis"], ["boresight"])
        if self.signal == "wheel_speed" and (keys := self.given("axis", "boresight")):
            raise KeyFault(keys[0], "does not apply to wheel_speed, which is that of the fastest wheel. Remove it.")
        if self.index != "ape" and self.window is None:
            raise KeyFault("index", f'"{self.index}" needs a window. Add one, such as window = "10 s".')
        if self.index == "ape" and self.window is not None:
            raise KeyFault("window", 'does not apply to the index "ape". Remove it, or set index to "mpe" or "rpe".')
        if self.settle and self.mode is None:
            raise KeyFault("settle", "counts from the entry into a mode. Add `mode`, or use `after`.")
        if self.until is not None and self.until < self.after:
            raise KeyFault("until", "is before `after`. Give a later time.")
        return self

    @property
    def on_metric(self) -> bool:
        return self.signal not in SIGNAL_UNITS

    @property
    def unit(self) -> str:
        return (SIGNAL_UNITS | METRIC_UNITS).get(self.signal, "s")

    @property
    def si_limit(self) -> float:
        return float(str(self.limit).split()[0])

    @property
    def column(self) -> str:
        """Its name among a campaign's columns and in the envelope."""
        return f"requirement_{self.name}"
