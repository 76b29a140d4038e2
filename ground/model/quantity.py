"""Scenario values that have a unit, a shape and a range."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic_core import core_schema

from ground.model.units import split_quantity, unit_factor

Shape = tuple[int | None, ...]
# A number, or tuples of them.
Numbers = Any
# Stands for "no limit" in tables and in the plant; its square would not fit single precision.
UNLIMITED = 1e30


@dataclass(frozen=True)
class Quantity:
    """Use as `Annotated[float, Quantity("N m")]`. The field then holds SI floats, in tuples for a list.

    `shapes` are those accepted, None being any length; with `spread`, one number stands for all three axes.
    `above` is an exclusive bound; `least` and `most` are inclusive. An angle must name its unit, unless it is
    `bare` (a gain) or a `frequency`, which may also be in Hz. So may the time between samples, if marked `sampling`.
    """

    unit: str = ""
    shapes: tuple[Shape, ...] = ((),)
    above: float = -math.inf
    least: float = -UNLIMITED
    most: float = UNLIMITED
    spread: bool = False
    bare: bool = False
    frequency: bool = False
    sampling: bool = False
    nonzero_rows: bool = False

    @property
    def needs_unit(self) -> bool:
        return "rad" in self.unit and not (self.bare or self.frequency)

    def parse(self, value: Any) -> Numbers:
        numbers = self._to_si(value.tolist() if isinstance(value, np.ndarray | np.generic) else value, 0)
        try:
            array = np.array(numbers, dtype=float)
        except ValueError:
            raise ValueError(f"has rows of different lengths. Give {self._wanted_shapes()}.") from None
        if self.spread and array.ndim == 0:
            array = np.full(3, array)
        if not any(_fits(array.shape, shape) for shape in self.shapes):
            raise ValueError(f"has {_described(array.shape)}. Give {self._wanted_shapes()}.")
        if not np.isfinite(array).all():
            raise ValueError("is not a finite number. Give a finite one, or leave the key out.")
        if not self.allows(array).all():
            outside = f"{array[~self.allows(array)].flat[0]:g}{self._suffix()}"
            bare = " A bare number is in SI; write any other with its unit, in quotes."
            raise ValueError(
                f"{outside} is out of range. It must be {self._range()}."
                + bare * (isinstance(value, int | float) and value > 0 and bool(self.unit))
            )
        if self.nonzero_rows and (np.linalg.norm(array, axis=-1) < 1e-12).any():
            raise ValueError("holds a zero vector, which has no direction. Give each one a length.")
        return as_numbers(array)

    def allows(self, values: np.ndarray) -> np.ndarray:
        return (values > self.above) & (values >= self.least) & (values <= self.most)

    def unbounded(self) -> "Quantity":
        """The same unit, for any shape and sign."""
        return Quantity(self.unit, ((), (None,), (None, None)), bare=self.bare, frequency=self.frequency)

    def written(self, value: Numbers) -> Any:
        """The value as a file holds it, with every bit."""
        if isinstance(value, tuple):
            return [self.written(part) for part in value]
        return f"{value!r} {self.unit}" if self.needs_unit and value != 0 else value

    def _to_si(self, value: Any, depth: int, factor: float | None = None) -> Any:
        if isinstance(value, str):
            numbers, unit = split_quantity(value)
            if self.sampling and isinstance(numbers, float) and numbers > 0 and _is_like(unit, "Hz"):
                return 1 / unit_factor(unit, "Hz") / numbers
            return self._to_si(numbers, depth, self._factor(unit) if unit else None)
        if isinstance(value, list | tuple | np.ndarray) and depth < 2:
            return [self._to_si(part, depth + 1, factor) for part in value]
        if isinstance(value, bool) or not isinstance(value, int | float | np.number):
            raise ValueError(f"is not a number. Give {self._wanted_shapes()}.")
        number = math.inf if isinstance(value, int) and value.bit_length() > 1000 else float(value)
        if factor is None and self.needs_unit and number != 0 and math.isfinite(number):
            degrees = self.unit.replace("rad", "deg")
            shown = f"{value:g}" if depth == 0 else f"[…, {value:g}, …]"
            raise ValueError(f'{value:g} has no unit. Write "{shown} {degrees}" or "{shown} {self.unit}".')
        return number * (factor or 1.0)

    def _factor(self, unit: str) -> float:
        try:
            return unit_factor(unit, self.unit, frequency=self.frequency)
        except ValueError:
            if not _is_like(unit, f"{self.unit} s^0.5"):
                raise
        remedy = "Multiply it by the root of the bandwidth, to give one sample's noise"
        raise ValueError(f'"{unit}" is a density. {remedy}{"; or use angle_random_walk" * (self.unit == "rad/s")}.')

    def _wanted_shapes(self) -> str:
        return " or ".join(map(_described, ((),) * self.spread + self.shapes))

    def _suffix(self) -> str:
        return f" {self.unit}" if self.unit else ""

    def _range(self) -> str:
        low = f"above {self.above:g}" if self.above > -math.inf else f"at least {self.least:g}"
        return f"{low} and at most {self.most:g}{self._suffix()}"

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            self.parse,
            serialization=core_schema.plain_serializer_function_ser_schema(self.written),
        )

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: Any) -> dict[str, Any]:
        scalar_only = self.shapes == ((),)
        return {
            "type": ["number", "string"] if scalar_only else ["number", "string", "array"],
            "x-unit": self.unit,
            "x-shape": self._wanted_shapes(),
        }


def as_numbers(array: np.ndarray) -> Numbers:
    return float(array) if array.ndim == 0 else tuple(as_numbers(row) for row in array)


def per_axis(unit: str = "", **limits: Any) -> Quantity:
    """Three numbers, or one for all three."""
    return Quantity(unit, ((3,),), spread=True, **limits)


def per_unit(unit: str = "", **limits: Any) -> Quantity:
    """One number for all of a device's units, or a list with one each."""
    return Quantity(unit, ((), (None,)), **limits)


def vector(unit: str = "", **limits: Any) -> Quantity:
    return Quantity(unit, ((3,),), **limits)


def _is_like(unit: str, other: str) -> bool:
    try:
        return unit_factor(unit, other) > 0
    except ValueError:
        return False


def _fits(shape: tuple[int, ...], wanted: Shape) -> bool:
    return len(shape) == len(wanted) and all(
        size == want or (want is None and size > 0) for size, want in zip(shape, wanted, strict=True)
    )


def _described(shape: Shape) -> str:
    if not shape:
        return "one number"
    if shape == (0,):
        return "an empty list"
    count = "a list of" if shape[0] is None else str(shape[0])
    return f"{count} numbers" if len(shape) == 1 else f"{count} rows of {shape[1] or 'some'} numbers"


ZERO = (0.0, 0.0, 0.0)
AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
DIRECTION = vector(nonzero_rows=True)
DIRECTIONS = replace(DIRECTION, shapes=((None, 3),))
# Tables hold times of up to 1e9 s, about 30 years.
Time = Annotated[float, Quantity("s", least=0, most=1e9)]
Period = Annotated[float, Quantity("s", least=1e-6, most=1e9)]
Angle = Annotated[float, Quantity("rad", least=-1e3, most=1e3)]
Positive = Annotated[float, Quantity(above=0)]
NotNegative = Annotated[float, Quantity(least=0)]
Frequency = Annotated[float, Quantity("rad/s", above=0, frequency=True)]
