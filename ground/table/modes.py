"""The sections for modes and their transitions."""

import math
from typing import Any

import numpy as np

from c_core.binding import lib
from fsw.layout import pack_time
from fsw.names import ACTUATORS, GROUPS, KNOWN, LAWS, TARGETS
from ground.authority import thruster_torque
from ground.context import Context
from ground.model.flight import Transition, Unloading
from ground.model.mission import Mission
from ground.model.quantity import UNLIMITED
from ground.table.devices import ticks

# Unloading takes no more than this share of the wheels' torque, which must absorb it.
_UNLOADING_SHARE = 0.25
# [s] Thrusters need no help from the orbit, so they can unload within minutes.
_THRUSTER_UNLOADING_TIME = 60.0


def mode_section(context: Context) -> dict[str, Any]:
    mode, roles, needs = context.mode, context.roles, context.mode.law.needs()
    essential = {roles.torque, roles.dipole, roles.impulse} if needs.three_axes else set()
    return {
        "name": np.frombuffer(context.name.encode().ljust(4 * lib.SK_NAME_WORDS, b"\0"), "<i4"),
        "law": LAWS[mode.law.type],
        "target": TARGETS[mode.target],
        "needs": sum(KNOWN[name] for name in set(needs.knowledge)),
        "torque_by": ACTUATORS.get(roles.torque or "", 0),
        "dipole_by": ACTUATORS.get(roles.dipole or "", 0),
        "impulse_by": ACTUATORS.get(roles.impulse or "", 0),
        "unload_by": ACTUATORS.get(roles.unloading or "", 0),
        "must_span": sum(ACTUATORS[name] for name in essential if name),
        "targets": sum(
            1 << TARGETS[name] for name in (context.mission.used_targets if needs.any_target else [mode.target])
        ),
        "offset": mode.attitude.quaternion(),
        **(_unloading(context) if roles.unloading else {}),
    }


def _unloading(context: Context) -> dict[str, float]:
    given, authority = context.mode.unloading or Unloading(), context.authority
    torque = min(_UNLOADING_SHARE * authority.torque, UNLIMITED)
    if context.roles.unloading == "magnetorquers":
        # Much faster than the field turns, the rods would only push the momentum along the field.
        gain, deadband = 2 * context.orbit_rate / context.rod_duty, 0.0
    else:
        gain, torque = 1 / _THRUSTER_UNLOADING_TIME, min(torque, thruster_torque(context.mission))
        deadband = authority.momentum / 2 if math.isfinite(authority.momentum) else 10 * authority.least_impulse
    return {
        "unloading_gain": given.gain or gain,
        "unloading_deadband": deadband if given.deadband is None else given.deadband,
        "unloading_torque": given.max_torque or torque,
    }


def transition_sections(mission: Mission) -> list[dict[str, Any]]:
    return [
        _transition(mission, index, transition)
        for index, mode in enumerate(mission.modes.values())
        for transition in mode.transitions
    ]


def _transition(mission: Mission, origin: int, transition: Transition) -> dict[str, Any]:
    wanted = {None: lib.SK_EITHER, False: lib.SK_NO, True: lib.SK_YES}
    rates = {key: getattr(transition, key) for key in transition.given("rate_below", "rate_above")}
    errors = {key: math.sin(getattr(transition, key) / 2) for key in transition.given("error_below", "error_above")}
    return {
        "from_mode": origin,
        "to_mode": mission.mode_index(transition.to),
        "persistence": ticks(transition.persistence, mission),
        "after": pack_time(transition.after),
        "at": pack_time(transition.at),
        "eclipse": wanted[transition.eclipse],
        "attitude_known": wanted[transition.attitude_known],
        "failed": _masks(mission, transition.failed),
        "healthy": _masks(mission, transition.healthy),
        **dict.fromkeys(("rate_below", "rate_above", "error_below", "error_above"), -1.0),
        **rates,
        **errors,
    }


def _masks(mission: Mission, names: tuple[str, ...]) -> list[int]:
    masks = [0] * len(GROUPS)
    for device in (device for name in names for device in mission.devices_named(name)):
        masks[device // lib.SK_GROUP_SIZE] |= 1 << device % lib.SK_GROUP_SIZE
    return masks
