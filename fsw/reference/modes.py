"""Which mode flies."""

from collections import Counter
from typing import Any

from c_core.binding import lib
from fsw.layout import nanoseconds_of
from fsw.names import GROUPS, KNOWN
from fsw.reference.guidance import target_needs
from fsw.reference.laws.law import Law
from fsw.reference.maps import Maps
from fsw.reference.rotations import norm
from fsw.reference.status import Status, mask_of


def is_informed(mode: Any, target: int, status: Status) -> bool:
    needs = {name for name, flag in KNOWN.items() if mode.needs & flag}
    return needs | (target_needs(target) if "attitude" in needs else set()) <= status.known


class Visit:
    """One stay in a mode. `error` is the sine of half the last tick's pointing error, where that was known."""

    def __init__(self, table: Any, index: int, status: Status) -> None:
        status.mode, status.target, status.offset = index, table.modes[index].target, table.modes[index].offset
        status.report("mode-entered", index)
        self._status = status
        self._since = status.time
        self._streaks: Counter[int] = Counter()
        self.law: Law | None = None
        self.law_has_run = False
        self.error: float | None = None

    def due_transition(self, table: Any, maps: Maps, eclipse: bool) -> int | None:
        for number, transition in enumerate(table.transitions[: table.flight.transition_count]):
            if transition.from_mode == self._status.mode:
                self._streaks[number] = self._streaks[number] + 1 if self._holds(transition, eclipse) else 0
                mode = table.modes[transition.to_mode]
                if (
                    self._streaks[number] > transition.persistence
                    and maps.equips(mode)
                    and is_informed(mode, mode.target, self._status)
                ):
                    return int(transition.to_mode)
        return None

    def is_unflyable(self, table: Any, maps: Maps) -> bool:
        status, mode = self._status, table.modes[self._status.mode]
        merely_waiting = not self.law_has_run and not status.unusable("sensors")
        return not maps.equips(mode) or not (merely_waiting or is_informed(mode, status.target, status))

    def _holds(self, transition: Any, eclipse: bool) -> bool:
        status = self._status
        out = [mask_of(status.unusable(group)) for group in GROUPS]
        return (
            _between(
                transition.rate_above,
                norm(status.estimate.rate) if "rate" in status.known else None,
                transition.rate_below,
            )
            and _between(transition.error_above, self.error, transition.error_below)
            and status.time >= max(self._since + nanoseconds_of(transition.after), nanoseconds_of(transition.at))
            and _matches(transition.eclipse, eclipse)
            and _matches(transition.attitude_known, "attitude" in status.known)
            and (not transition.failed.any() or (transition.failed & out).any())
            and not (transition.healthy & out).any()
        )


def _between(low: float, value: float | None, high: float) -> bool:
    if value is None:
        return low < 0 and high < 0
    return (low < 0 or value > low) and (high < 0 or value < high)


def _matches(wanted: int, fact: bool) -> bool:
    return wanted in (lib.SK_EITHER, lib.SK_YES if fact else lib.SK_NO)
