"""From a demand to commands, keeping the demand's direction."""

from typing import Any

import numpy as np

from fsw.names import ACTUATORS
from fsw.reference.maps import Maps, invert_axes
from fsw.reference.rotations import cross, norm
from fsw.reference.status import Status

_TOP_SPEED_SHARE, _UNLOADED_SHARE, _WORTHWHILE_RELIEF = 0.99, 0.2, 1.0001


def overload(values: np.ndarray, limits: np.ndarray | float) -> float:
    """What to divide the values by so that each is within its limit."""
    return float(np.max(np.abs(values) / limits, initial=1.0, where=values != 0))


class Allocator:
    def __init__(self) -> None:
        self._rod_tick = 0
        self.restart()

    def restart(self) -> None:
        self._unloading = False
        self.owed_impulse = np.zeros(3)
        self.applied_torque = np.zeros(3)

    def allocate(self, table: Any, maps: Maps, wheel_speed: np.ndarray, status: Status, commands: np.ndarray) -> None:
        mode, demand, nothing = table.modes[status.mode], status.demand, np.zeros(3)
        torque_by_thrusters, impulse_by_thrusters = (
            use == ACTUATORS["thrusters"] for use in (mode.torque_by, mode.impulse_by)
        )
        if mode.torque_by == ACTUATORS["wheels"]:
            outside = self._unload(table, maps, status, commands) if mode.unload_by else nothing
            shares = _wheel_torques(table.wheels, maps, wheel_speed, demand.torque - outside, demand.wheel_torque)
            commands["wheel_torque"][: len(shares)] = shares
            self.applied_torque = outside - shares @ table.wheels.axis[: len(shares)]
        if mode.torque_by == ACTUATORS["ideal_torque"]:
            commands["torque"] = self.applied_torque = demand.torque / overload(demand.torque, table.ideal.max_torque)
        if torque_by_thrusters or impulse_by_thrusters:
            met = self._fire(
                table,
                maps,
                demand.torque if torque_by_thrusters else nothing,
                demand.impulse if impulse_by_thrusters else nothing,
                commands,
            )
            if torque_by_thrusters:
                self.applied_torque = met
            elif not commands["on_time"].any():
                self.owed_impulse = nothing
        if mode.impulse_by == ACTUATORS["ideal_impulse"]:
            commands["impulse"] = demand.impulse / overload(demand.impulse, table.ideal.max_impulse)
        if mode.dipole_by:
            self._magnetise(table.rods, maps, demand.dipole, commands)
        self._rod_tick = self._rod_tick + 1 if self._rod_tick + 1 < table.rods.cycle_ticks else 0

    def _magnetise(self, rods: Any, maps: Maps, dipole: np.ndarray, commands: np.ndarray) -> np.ndarray:
        """Returns the dipole made."""
        if not rods.cycle_ticks or self._rod_tick < rods.cycle_ticks - rods.quiet_ticks:
            shares = maps.rods @ dipole
            commands["rod_dipole"][: rods.count] = shares / overload(shares, rods.max_dipole[: rods.count])
        return commands["rod_dipole"] @ rods.axis

    def _fire(
        self, table: Any, maps: Maps, torque: np.ndarray, impulse: np.ndarray, commands: np.ndarray
    ) -> np.ndarray:
        """Returns the part of the torque that fits the period."""
        period, thrusters = table.flight.period, table.thrusters

        def pulses_for(wanted: np.ndarray) -> np.ndarray:
            return np.maximum(np.concatenate([wanted, -wanted]), 0) @ maps.firings

        met = torque / overload(pulses_for(torque * period), period)
        owed = self.owed_impulse + impulse + met * period
        pulses = pulses_for(owed)
        pulses /= overload(pulses, period)
        pulses[pulses < np.maximum(thrusters.min_on_time[: thrusters.count], 1e-9 * period)] = 0
        commands["on_time"][: thrusters.count] = pulses
        self.owed_impulse = (
            owed - commands["on_time"] @ thrusters.torque if "thrusters" in maps.spanning else np.zeros(3)
        )
        return met

    def _unload(self, table: Any, maps: Maps, status: Status, commands: np.ndarray) -> np.ndarray:
        """Returns the torque from outside."""
        mode, momentum, field = table.modes[status.mode], status.estimate.wheel_momentum, status.estimate.field
        self._unloading = norm(momentum) > mode.unloading_deadband * (_UNLOADED_SHARE if self._unloading else 1)
        torque = -mode.unloading_gain * momentum * self._unloading
        torque /= overload(np.array([norm(torque)]), mode.unloading_torque)
        if mode.unload_by == ACTUATORS["thrusters"] and "thrusters" in maps.spanning:
            return self._fire(table, maps, torque, np.zeros(3), commands)
        if mode.unload_by == ACTUATORS["magnetorquers"] and "field" in status.known and field.any():
            return cross(self._magnetise(table.rods, maps, cross(field, torque) / (field @ field), commands), field)
        return np.zeros(3)


def _wheel_torques(wheels: Any, maps: Maps, speed: np.ndarray, torque: np.ndarray, direct: np.ndarray) -> np.ndarray:
    """A wheel at its top speed drops out, for as long as the others span all three axes."""
    count, out, inverse = wheels.count, set(maps.without[0]), maps.wheels
    at_top = np.sign(speed[:count]) * (np.abs(speed[:count]) > _TOP_SPEED_SHARE * wheels.max_speed[:count])
    while True:
        shares = direct[:count] - inverse @ torque
        blocked = {int(wheel) for wheel in np.flatnonzero(shares * at_top > 0)} - out
        out |= blocked
        rank, inverse = invert_axes(wheels.axis[:count], out) if blocked else (0, inverse)
        if rank < 3:
            break
    shares[[wheel for wheel in out if wheel < count]] = 0
    limits = wheels.max_torque[:count]
    factor = 1 / overload(shares, limits)
    if factor < 1 and not out and "wheels" in maps.spanning:
        # What clipping would add in the null space leaves the body's torque alone, and may make room for more of it.
        relief = (np.eye(count) - maps.wheels @ wheels.axis[:count].T) @ np.clip(shares, -limits, limits)
        relieved = 1 / overload(shares, limits - np.sign(shares) * relief)
        if np.all(np.abs(relief) < limits) and relieved > _WORTHWHILE_RELIEF * factor:
            return relieved * shares + relief
    return factor * shares
