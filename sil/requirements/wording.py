"""Requirements and their values in words."""

import math

from sil.requirements.requirement import Requirement
from sil.simulation.metrics import ENTRY

SHARE_OF_TIME = "of the time"
# By the last word of a metric's name.
STATISTICS = {"rms": "RMS", "rss": "RSS", "max": "peak", "final": "final", "total": "total"}


def display_unit(signal: str, unit: str) -> tuple[float, str]:
    """The factor from SI to the unit that people read, and that unit."""
    if unit == "rad/s" and signal.startswith("wheel_speed"):
        return 30 / math.pi, "rpm"
    if unit.startswith("rad"):
        return math.degrees(1), unit.replace("rad", "deg")
    return (100.0, f"% {unit}") if unit == SHARE_OF_TIME else (1.0, unit)


def in_words(value: float, signal: str, unit: str) -> str:
    factor, name = display_unit(signal, unit)
    return f"{float(f'{value * factor:.4g}'):g} {name}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def subject_of(requirement: Requirement) -> str:
    """Such as "RPE over 10 s of pointing error about x"."""
    subject = _signal_in_words(requirement.signal)
    if requirement.axis is not None:
        subject += f" {'along' if requirement.signal == 'dipole' else 'about'} {_direction(requirement.axis)}"
    if requirement.boresight is not None:
        subject += f" across the boresight {_direction(requirement.boresight)}"
    if requirement.window is None:
        return subject
    return f"{requirement.index.upper()} over {requirement.window:g} s of {subject}"


def description_of(requirement: Requirement, *, campaign: bool) -> str:
    """One line. That of a single run leaves out what only a campaign can show."""
    limit = in_words(requirement.si_limit, requirement.signal, requirement.unit)
    text = f"{subject_of(requirement)} at most {limit}"
    if requirement.mode is not None:
        text += f" in mode {requirement.mode}" + f" from {requirement.settle:g} s after entry" * bool(
            requirement.settle
        )
    text += f" after {requirement.after:g} s" * bool(requirement.after)
    if requirement.until is not None:
        text += f" until {requirement.until:g} s"
    share = percent(requirement.probability)
    if not campaign:
        return text if requirement.interpretation == "ensemble" else f"{text}, for {share} of the time"
    scope = {
        "ensemble": f"in {share} of runs",
        "temporal": f"for {share} of the time in every run",
        "mixed": f"for {share} of the time over all runs",
    }[requirement.interpretation]
    return f"{text}, {scope}, at {percent(requirement.confidence)} confidence"


def percent(share: float) -> str:
    return f"{100 * share:.10g} %"


def _signal_in_words(signal: str) -> str:
    if signal.startswith(ENTRY):
        return f"time of entry into mode {signal.removeprefix(ENTRY)}"
    stem, _, last = signal.rpartition("_")
    return (f"{STATISTICS[last]} {stem}" if last in STATISTICS else signal).replace("_", " ")


def _direction(direction: str | tuple[float, ...]) -> str:
    return direction if isinstance(direction, str) else f"[{', '.join(f'{part:g}' for part in direction)}]"
