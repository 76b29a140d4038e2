"""Random changes to the simulated spacecraft."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ground import rotations
from ground.model.base import KeyFault, Model
from ground.model.mission import Mission
from ground.model.paths import quantity_at, value_at
from ground.model.quantity import Quantity
from ground.model.units import split_quantity
from ground.problems import InputError
from sil.streams import Streams

SIMULATED_TABLES = ("orbit", "environment", "spacecraft", "initial", "sensors", "actuators", "faults")
_MOST_REDRAWS = 200
_ANGLE = Quantity("rad")
# From the streams, the values for a batch of runs.
Sampler = Callable[[Streams], np.ndarray]


class Dispersion(Model):
    """Keyed by the dotted path of what it changes. Each number of a list is drawn on its own."""

    distribution: Literal["normal", "uniform"]
    """`uniform` alone is any attitude, any angle, or any unit for a fault."""
    sigma: Any = None
    """Of `normal`, about the nominal value: in the key's unit or as "5 %"; an angle for an attitude or an axis."""
    low: Any = None
    """Of `uniform`: a value, or a change such as "-10 %"."""
    high: Any = None
    """Likewise."""

    @model_validator(mode="after")
    def _keys_of_the_distribution(self) -> Self:
        wanted = ["sigma"] if self.distribution == "normal" else ["low", "high"] * bool(self.given("low", "high"))
        for key in ("sigma", "low", "high"):
            if (key in wanted) != bool(self.given(key)):
                cause = "must be given" if key in wanted else "has no meaning"
                raise KeyFault(key, f'{cause} here. "normal" takes sigma, and "uniform" takes low and high.')
        return self


def sampler_for(scenario: Mission, path: str, dispersion: Dispersion) -> Sampler:
    """Raises ValueError for a dispersion that makes no sense at that path."""
    if path.partition(".")[0] not in SIMULATED_TABLES:
        raise ValueError(f"is not part of the simulated spacecraft. Disperse keys under {', '.join(SIMULATED_TABLES)}.")
    nominal, quantity = value_at(scenario, path), quantity_at(scenario, path)
    if path == "initial.attitude":
        return _attitude_sampler(nominal.quaternion(), dispersion)
    if path.startswith("faults.") and path.endswith(".unit") and nominal is not None:
        return _unit_sampler(
            path, scenario.actuators.count(value_at(scenario, path.replace(".unit", ".device"))), dispersion
        )
    if quantity is None or path.startswith("initial.attitude.") or path.endswith(".period"):
        raise ValueError(
            "cannot be dispersed. Name initial.attitude, or a whole key with physical numbers that is no period."
        )
    if nominal is None:
        raise ValueError("has no value in the scenario to disperse about. Give it one.")
    if path == "spacecraft.inertia":
        return _inertia_sampler(scenario, quantity, dispersion)
    if quantity.nonzero_rows and not quantity.unit:
        if dispersion.distribution != "normal":
            raise ValueError('is a direction. Use "normal", with an angle as sigma.')
        return _Numbers.of(path, rotations.unit(np.array(nominal)), _ANGLE, dispersion, relative=False).draw
    return _Numbers.of(path, np.array(nominal), quantity, dispersion, relative=not path.endswith("scale_error")).draw


def columns_of(path: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """One column of runs.parquet for each number drawn."""
    if path == "initial.attitude":
        return {f"{path}_{part}": values[:, index] for index, part in enumerate("wxyz")}
    if path == "spacecraft.inertia":
        return {
            f"{path}_{'xyz'[row]}{'xyz'[column]}": values[:, row, column]
            for row, column in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
        }
    return {"_".join([path, *map(str, index)]): values[(slice(None), *index)] for index in np.ndindex(values.shape[1:])}


@dataclass(frozen=True)
class _Numbers:
    """offset + scale × a standard draw. One outside the key's range is drawn again: the tails are cut."""

    path: str
    quantity: Quantity
    normal: bool
    offset: np.ndarray
    scale: np.ndarray

    @staticmethod
    def of(path: str, nominal: np.ndarray, quantity: Quantity, dispersion: Dispersion, *, relative: bool) -> "_Numbers":
        def amount(key: str, base: np.ndarray | float) -> np.ndarray:
            value = getattr(dispersion, key)
            try:
                if relative and _is_percentage(value):
                    if not nominal.any():
                        raise ValueError(f'a percentage of zero is zero. Give it in "{quantity.unit}".')
                    return base + np.abs(nominal) * np.broadcast_to(Quantity().unbounded().parse(value), nominal.shape)
                return np.broadcast_to(quantity.unbounded().parse(value), nominal.shape)
            except ValueError as error:
                cause = (
                    f"does not have the shape {nominal.shape} of the value. Give one number, or one for each."
                    if "broadcast" in str(error) or "dimensions than" in str(error)
                    else error
                )
                raise KeyFault(key, str(cause)) from None

        if dispersion.distribution == "normal":
            sigma = amount("sigma", 0.0)
            if (sigma < 0).any():
                raise KeyFault("sigma", "is negative. Give a standard deviation.")
            return _Numbers(path, quantity, True, nominal, sigma)
        if dispersion.low is None:
            if (
                quantity.unit != "rad"
                or (nominal.ndim and not path.endswith("phase"))
                or not quantity.allows(np.array(2 * np.pi))
            ):
                raise ValueError("needs low and high. Add them.")
            return _Numbers(path, quantity, False, 0 * nominal, 0 * nominal + 2 * np.pi)
        low, high = amount("low", nominal), amount("high", nominal)
        if (
            relative
            and _is_percentage(dispersion.low)
            and (low > nominal).all()
            and (high >= nominal + np.abs(nominal)).all()
        ):
            raise KeyFault(
                "low",
                'reads as a share of the nominal value, but percentages are changes to it. Write "-10 %" and "10 %".',
            )
        if (low > high).any():
            raise KeyFault("low", "is above high. Swap them.")
        if not quantity.allows((low + high) / 2).all():
            raise ValueError("lies mostly outside the key's range. Move low and high.")
        return _Numbers(path, quantity, False, low, high - low)

    def draw(self, streams: Streams) -> np.ndarray:
        standard = streams.normal if self.normal else streams.uniform
        values = self.offset + self.scale * standard(self.path, self.offset.shape)
        for attempt in range(_MOST_REDRAWS):
            outside = ~self.quantity.allows(values)
            if not outside.any():
                return values
            values = np.where(
                outside, self.offset + self.scale * standard(f"{self.path} again {attempt}", self.offset.shape), values
            )
        raise InputError(
            f"dispersions.{self.path}: nearly every draw is outside the key's range. Narrow the distribution."
        )


def _is_percentage(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_percentage, value))
    return isinstance(value, str) and split_quantity(value)[1] in ("%", "percent", "ppm")


def _attitude_sampler(nominal: np.ndarray, dispersion: Dispersion) -> Sampler:
    path = "initial.attitude"
    if dispersion.distribution == "uniform" and dispersion.low is None:
        return lambda streams: rotations.unit(streams.normal(path, (4,)))
    turn = _Numbers.of(path, np.zeros(3), _ANGLE, dispersion, relative=False)
    return lambda streams: rotations.multiply(nominal, rotations.from_rotation_vector(turn.draw(streams)))


def _inertia_sampler(scenario: Mission, quantity: Quantity, dispersion: Dispersion) -> Sampler:
    """The principal moments change and the principal axes stay, so the matrix stays symmetric and positive definite."""
    inertia = scenario.inertia
    diagonal = np.array_equal(inertia, np.diag(np.diag(inertia)))
    moments, axes = (np.diag(inertia), np.eye(3)) if diagonal else np.linalg.eigh(inertia)
    wheels_share = max(np.linalg.eigvalsh(inertia - scenario.free_inertia)[-1], 0)
    numbers = _Numbers.of(
        "spacecraft.inertia",
        moments,
        replace(quantity, above=min(2 * wheels_share, moments.min() / 2)),
        dispersion,
        relative=True,
    )

    def draw(streams: Streams) -> np.ndarray:
        drawn = numbers.draw(streams)
        return sum(
            (drawn[:, axis, None, None] * np.outer(axes[:, axis], axes[:, axis]) for axis in range(3)), np.zeros((3, 3))
        )

    return draw


def _unit_sampler(path: str, count: int, dispersion: Dispersion) -> Sampler:
    low, high = (0, count - 1) if dispersion.low is None else (dispersion.low, dispersion.high)
    if dispersion.distribution != "uniform" or not (type(low) is type(high) is int and 0 <= low <= high < count):
        raise ValueError(
            f'is a unit. Use "uniform", alone or with whole numbers from 0 to {count - 1} as low and high.'
        )
    return lambda streams: low + np.floor((high + 1 - low) * streams.uniform(path, ()))
