"""The law's scenario keys, and the way from them to its gains and its certificate."""

from dataclasses import asdict
from functools import partial
from types import SimpleNamespace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field

from c_core.binding import lib
from fsw.layout import pack_time
from ground.certificate import Certificate, Figure
from ground.context import Context
from ground.laws.hybrid_passive.derive import derive
from ground.laws.hybrid_passive.synthesis import Gains, averaged_input, flight_gains, linearise
from ground.laws.law import Law, Needs, Synthesis
from ground.laws.magnetic.certificate import certify_magnetic
from ground.laws.magnetic.course import Course
from ground.laws.magnetic.search import LinearLaw
from ground.model.base import Flag
from ground.model.quantity import Numbers, Quantity

_Weight = Annotated[float, Quantity(least=0, most=1e30)]
_Gain = Annotated[float, Quantity(least=1e-30, most=1e30)]
_Fractions = Annotated[tuple[Annotated[float, Quantity(least=0, most=1)], ...], Field(max_length=lib.SK_MAX_IMPULSES)]

_DEFAULT_IMPULSE_TIMES = (0.2, 0.4, 0.6, 0.8, 1.0)
_COMPENSATOR_KEYS = ("state_weight", "input_weight", "lyapunov_weight", "jump_decay", "jump_gain")
_IMPULSE_KEYS = ("impulse_gain", "jump_decay", "jump_gain")


def _distinct(fractions: tuple[float, ...]) -> tuple[float, ...]:
    if len({round(fraction, 9) % 1 for fraction in fractions}) < len(fractions):
        raise ValueError("has the same point of the orbit twice; 0 and 1 are one point. Remove the repeat.")
    return fractions


class HybridPassive(Law):
    """Magnetorquers, with thruster impulses at set points of the orbit. Any gain left out is derived."""

    type: Literal["hybrid-passive"] = "hybrid-passive"
    controller: Literal["constant", "dynamic"] = "constant"
    """Constant gains, or the dynamic compensator."""
    impulse_times: Annotated[_Fractions, AfterValidator(_distinct)] | None = None
    """Up to 64 fractions of an orbit from the epoch; `[]` for none. If left out, every fifth, if the mode can fire."""
    attitude_weight: _Weight | None = None
    """uc1, of the gain schedule."""
    rate_weight: _Weight | None = None
    """uc3, of the gain schedule."""
    terminal: Annotated[Numbers, Quantity("", ((3,),), least=0, most=1e30)] | None = None
    """P1f, P2f and P3f: the schedule at the end of each orbit."""
    magnetic_gain: _Gain | None = None
    """kc, or the compensator's εc."""
    impulse_gain: _Gain | None = None
    """kd, or the compensator's εd."""
    state_weight: _Gain | None = None
    """qc, of the compensator."""
    input_weight: _Gain | None = None
    """rc, of the compensator."""
    lyapunov_weight: _Gain | None = None
    """vc, of the compensator."""
    jump_decay: Annotated[float, Quantity(least=-1, most=1)] | None = None
    """ad: what an impulse multiplies the compensator's state by."""
    jump_gain: Annotated[float, Quantity(least=-1e30, most=1e30)] | None = None
    """bd: how much of the plant's output an impulse adds to the compensator's state."""
    feedthrough: Flag = True
    """The compensator allows for an impulse's effect on its own input; `false` gives the paper's tables."""
    shortest_path: Flag = False
    """Always turn the short way round. By default the law only starts that way, as the paper has it."""

    def needs(self) -> Needs:
        return Needs(
            ("dipole", "impulse") if self.impulse_times else ("dipole",),
            ("attitude", "rate", "field"),
            any_target=False,
            optional=("impulse",) if self.impulse_times is None else (),
        )

    def synthesise(self, context: Context) -> Synthesis:
        default = _DEFAULT_IMPULSE_TIMES if context.roles.impulse else ()
        times = default if self.impulse_times is None else self.impulse_times
        course = Course(context, sorted(round(fraction, 9) % 1 for fraction in times))
        dynamic = self.controller == "dynamic"
        if not dynamic and (idle := self.given(*_COMPENSATOR_KEYS)):
            context.warn(idle[0], 'has no effect on constant gains. Remove it, or set controller = "dynamic".')
        integers = {
            "dynamic": dynamic,
            "feedthrough": self.feedthrough or not dynamic,
            "shortest_path": self.shortest_path,
            "orbit": pack_time(course.period),
            "impulse_count": len(times),
            "impulse_time": np.reshape([pack_time(part * course.period) for part in course.impulse_times], (-1, 2)),
        }
        averaged = averaged_input(course.plant(720, [0])) if dynamic else None

        def struct_of(gains: Gains) -> dict[str, Any]:
            try:
                return integers | flight_gains(gains, averaged, context.inertia, context.period)
            except np.linalg.LinAlgError:
                message = "leaves the compensator undefined. Bring it nearer to input_weight, or leave both out."
                raise context.refusal("state_weight", message) from None

        def law_of(gains: Gains) -> LinearLaw:
            return partial(linearise, SimpleNamespace(**struct_of(gains)), context.period)

        unused = {*(() if dynamic else _COMPENSATOR_KEYS), *(() if times else _IMPULSE_KEYS)}
        keys = [key for key in Gains.__dataclass_fields__ if key not in unused]
        given = {key: getattr(self, key) for key in self.given(*keys)}
        gains = (
            Gains(**given) if len(given) == len(keys) else derive(course.situation_to_search(), given, averaged, law_of)
        )
        return Synthesis(struct_of(gains), (course, [_figure(key, asdict(gains)[key]) for key in keys]))

    def certify(self, gains: Any, context: Context, notes: Any) -> Certificate:
        course, figures = notes
        remedy = (
            "Leave the gains out to have them derived"
            if self.given(*Gains.__dataclass_fields__)
            else "No stable gains were found. Shorten the flight period, choose another target attitude"
        )
        remedy += ", or add impulses." if len(course.impulse_times) < lib.SK_MAX_IMPULSES else "."
        return certify_magnetic(course, partial(linearise, gains, context.period), figures, remedy)


def _figure(key: str, value: Any) -> Figure:
    return Figure(key, f"[{', '.join(f'{part:g}' for part in value)}]" if key == "terminal" else value)
