"""The law's scenario keys, and its gains."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.laws.law import Law, Needs, Synthesis
from ground.laws.model_error.certificate import certify
from ground.laws.model_error.derive import Capability, complete_tuning, stated_speed
from ground.laws.model_error.filters import sampled_filter
from ground.laws.model_error.sampled import loop_delay
from ground.laws.model_error.tuning import Correction, Filter, Tuning
from ground.model.base import Count, KeyFault
from ground.model.quantity import Numbers, Quantity
from ground.problems import InputError

if TYPE_CHECKING:
    from ground.model.mission import Mission

_FILTER_STATES = {"three-state": 3, "two-state": 2, "none": 0}
_MOST_SAMPLE_TICKS = 10_000
_UNITS = {
    "attitude_gain": "1/s^2",
    "rate_gain": "1/s",
    "integral_gain": "1/s^3",
    "horizon_step": "s",
    "residual_weight": "",
    "process_noise": "1/s^3",
    "bias_noise": "1/s^5",
}
_Weight = Annotated[float, Quantity(least=1e-30, most=1e30)]
_Growth = Annotated[float, Quantity(least=0, most=5)]


class ModelError(Law):
    """A linearising MRP law, corrected by a receding-horizon estimate of its model's error. It needs no gyro."""

    type: Literal["model-error"] = "model-error"
    attitude_gain: Annotated[float, Quantity("1/s^2", least=1e-12, most=1e8)] | None = None
    """k; from the actuators, the sensor and the period if left out. The other defaults keep in proportion to it."""
    rate_gain: Annotated[float, Quantity("1/s", least=1e-6, most=1e6)] | None = None
    """p; 3 √k if left out."""
    integral_gain: Annotated[float, Quantity("1/s^3", least=0, most=1e12)] | None = None
    """kI; 0.09 k^1.5 at the default p. Zero for no integrator."""
    horizon_step: Annotated[float, Quantity("s", least=1e-4, most=1e7)] | None = None
    """h, the length of one interval of the horizon; 1.5/√k at the default p."""
    intervals: Annotated[Count, Field(ge=1, le=100)] = 2
    """N, the number of intervals in the horizon."""
    error_weight: _Weight = 1.0
    """w0, the cost of the estimated model error."""
    error_weight_growth: _Growth = 0.1
    """wp: w grows by exp(wp) at each interval."""
    residual_weight: _Weight | None = None
    """r0, which divides the cost of the residual; 0.5/k² at the default p."""
    residual_weight_growth: _Growth = 0.1
    """rp: r grows by exp(rp) at each interval."""
    correction: Correction = "same-sample"
    """Which tick's estimate corrects the torque. The paper's is "delayed"."""
    filter: Filter = "three-state"
    """Finds the rate from the attitude. The paper's is "two-state"; "none" takes the gyro's rate."""
    process_noise: Annotated[float, Quantity("1/s^3", least=1e-40, most=1e20)] | None = None
    """The filter's density of white MRP acceleration."""
    bias_noise: Annotated[float, Quantity("1/s^5", least=0, most=1e20)] | None = None
    """The density of the random walk in the three-state filter's acceleration bias."""
    inertia_range: Annotated[Numbers, Quantity("", ((2,),), least=1e-3, most=1e3)] = (0.8, 1.2)
    """The least and greatest true inertia, as multiples of the design's, for which the loop must be stable."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low, high = self.inertia_range
        if low > high:
            raise KeyFault("inertia_range", f"is in the wrong order. Write [{high:g}, {low:g}].")
        if self.bias_noise == 0 and self.filter == "three-state":
            raise KeyFault("bias_noise", 'of zero never learns the bias. Raise it, or use filter = "two-state".')
        return self

    def needs(self) -> Needs:
        return Needs() if self.filter == "none" else Needs(knowledge=("attitude",))

    def _tuning(self, context: Context) -> Tuning:
        return complete_tuning(self._stated(), self._capability(context))

    def synthesise(self, context: Context) -> Synthesis:
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                tuning = self._tuning(context)
                gains = {
                    "filter_states": _FILTER_STATES[self.filter],
                    "delayed": self.correction == "delayed",
                    "sample_ticks": self._sample_ticks(context),
                    "attitude_gain": tuning.attitude_gain,
                    "rate_gain": tuning.rate_gain,
                    "integral_gain": tuning.integral_gain,
                    "coefficients": np.array(tuning.coefficients()),
                    **(sampled_filter(tuning, context.period) if self.filter != "none" else {}),
                }
        except (ArithmeticError, np.linalg.LinAlgError):
            raise context.refusal(
                "", "the horizon problem has no solution with these gains and weights. Change horizon_step."
            ) from None
        return Synthesis(gains, tuning)

    def certify(self, gains: Any, context: Context, notes: Tuning) -> Certificate:
        unused = {"three-state": (), "two-state": ("bias_noise",), "none": ("bias_noise", "process_noise")}[self.filter]
        figures = [
            Figure(key.replace("_", " "), getattr(notes, key), unit)
            for key, unit in _UNITS.items()
            if key not in unused
        ]
        figures += [Figure(f"a{number}", value) for number, value in enumerate(gains.coefficients, 1)]
        if stated_speed(self._stated()) is None:
            limits = self._capability(context).speed_limits()
            figures.append(Figure("gains limited by", min(limits, key=limits.__getitem__)))
        return certify(gains, context, self.inertia_range, tuple(figures))

    def _stated(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name, None) for field in fields(Tuning)}
        return {key: value for key, value in values.items() if value is not None}

    def _sample_ticks(self, context: Context) -> int:
        ticks = 1 if self.filter == "none" else context.attitude_ticks
        if ticks > _MOST_SAMPLE_TICKS:
            message = f"can bridge at most {_MOST_SAMPLE_TICKS} flight periods. Shorten sensors.attitude.period."
            raise context.refusal("filter", message)
        return ticks

    def _capability(self, context: Context) -> Capability:
        greatest_moment, sensor = np.linalg.eigvalsh(context.inertia)[-1], context.mission.sensors.attitude
        return Capability(
            acceleration=float(context.authority.torque / greatest_moment),
            rate=float(context.authority.momentum / greatest_moment),
            attitude_noise=float(sensor.angle_noise().max() / 4) if sensor else 0.0,
            period=context.period * self._sample_ticks(context),
            delay=loop_delay(context, filtered=self.filter != "none"),
        )


def tuning_of(scenario: "Mission", mode: str) -> Tuning:
    """The tuning that a mode of a scenario from `sil.load` flies, with every default filled in."""
    laws = {name: each.law for name, each in scenario.modes.items() if isinstance(each.law, ModelError)}
    if mode not in laws:
        raise InputError(f'There is no model-error mode "{mode}". This scenario has: {", ".join(laws) or "none"}.')
    return laws[mode]._tuning(Context(scenario, mode))
