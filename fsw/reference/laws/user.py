"""The place of the user's own law, and a Python class or function in that place."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from c_core.binding import lib
from fsw.reference.laws.law import Law, LawInput
from fsw.reference.status import Demand, Estimate

# A function `step(given, parameters)`, or a class made with `(parameters)` that has `step(given)`.
PythonLaw = Callable[..., Any]
_DEMANDS = tuple(member.name for member in fields(Demand))


class BadDemand(ValueError):
    """A Python law returned something that is no demand."""


class User(Law):
    """Without the user's code the demand is not finite, so the step reports an event and commands nothing."""

    @staticmethod
    def valid(gains: Any) -> bool:
        return 0 <= gains.count <= lib.SK_USER_PARAMETERS

    def step(self, given: LawInput) -> Demand:
        return Demand(torque=np.full(3, np.nan))


class Hosted(User):
    """Flies `code`, which is given copies, so that it cannot disturb the estimator or the table."""

    def __init__(self, code: PythonLaw, gains: Any) -> None:
        super().__init__(gains)
        parameters = gains.parameters[: gains.count]
        self._served = [name for bit, name in enumerate(_DEMANDS) if gains.demands >> bit & 1]
        self._step = code(parameters.copy()).step if isinstance(code, type) else partial(_called, code, parameters)

    def step(self, given: LawInput) -> Demand:
        estimate = Estimate(**_array_copies(given.estimate))
        answer = self._step(replace(given, **_array_copies(given), estimate=estimate))
        demand = Demand()
        for name, value in (answer if isinstance(answer, Mapping) else {"torque": answer}).items():
            if name not in self._served:
                raise BadDemand(
                    f"the law returned the demand {name!r}, but its mode has demands = {self._served}. "
                    f"Return those by name in a dict, or list others from {', '.join(_DEMANDS)}."
                )
            numbers = _numbers(name, value)
            getattr(demand, name)[: len(numbers)] = numbers
        return demand


def _called(function: PythonLaw, parameters: np.ndarray, given: LawInput) -> Any:
    return function(given, parameters.copy())


def _array_copies(record: Any) -> dict[str, Any]:
    return {name: value.copy() for name, value in vars(record).items() if isinstance(value, np.ndarray)}


def _numbers(name: str, value: Any) -> np.ndarray:
    per_wheel = name == "wheel_torque"
    try:
        numbers = np.asarray(value)
    except ValueError:
        numbers = np.asarray(None)
    lengths = range(1, lib.SK_MAX_WHEELS + 1) if per_wheel else (3,)
    if numbers.dtype.kind in "fiu" and numbers.ndim == 1 and len(numbers) in lengths and np.isfinite(numbers).all():
        return numbers
    wanted = "one finite number for each wheel" if per_wheel else "three finite numbers"
    raise BadDemand(f"the law returned {' '.join(repr(value).split())[:80]} as its {name}. Return {wanted}.")
