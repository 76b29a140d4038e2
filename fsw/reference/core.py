"""The twin's step, telecommands and table changes."""

from typing import Any

import numpy as np

from c_core.binding import lib, new_record
from fsw.layout import as_namespace
from fsw.names import GROUPS, REFUSALS, SENSORS, TARGETS, name_of
from fsw.reference.allocation import Allocator
from fsw.reference.estimator import Estimator
from fsw.reference.guidance import Frame, target_frame, target_needs
from fsw.reference.health import ActuatorMonitor, SensorMonitor
from fsw.reference.laws import law_class
from fsw.reference.laws.law import Law, LawInput
from fsw.reference.laws.user import Hosted, PythonLaw
from fsw.reference.loader import are_unit, load_table
from fsw.reference.maps import Maps
from fsw.reference.modes import Visit, is_informed
from fsw.reference.orbit import Navigator
from fsw.reference.rotations import conjugate, matrix_of, multiply, norm, short_way
from fsw.reference.sky import Sky
from fsw.reference.status import Demand, Status, mask_of
from fsw.table import TableError


class ReferenceCore:
    """A `fsw.cores.Core`. `own_law` flies the modes of the law `user`."""

    def __init__(self, own_law: PythonLaw | None = None) -> None:
        self._own_law = own_law
        self._table: Any = None
        self._staged: Any = None
        self._status = Status()
        self._monitors = [SensorMonitor(name) for name in list(SENSORS)[: lib.SK_SENSOR_ROD_CURRENTS]]
        self._watch = ActuatorMonitor()
        self._navigator = Navigator()
        self._sky = Sky()
        self._estimator = Estimator(self._status)
        self._allocator = Allocator()
        self._visit: Visit | None = None
        self._built_maps: Maps | None = None

    def status(self) -> np.ndarray:
        return self._status.record()

    def step(self, sensors: np.ndarray) -> np.ndarray:
        status, commands = self._status, new_record("sk_commands")
        status.time = min(max(int(sensors["time"]), 0), 2**60)
        with np.errstate(all="ignore"):
            usable = self._perceive(as_namespace(sensors))
            if self._table.flight.mode_count:
                visit = self._select_mode()
                if self._control(visit, usable):
                    self._allocator.allocate(self._table, self._maps(), self._estimator.wheel_speed, status, commands)
                mode = self._table.modes[status.mode]
                outputs = [status.demand.torque, self._allocator.owed_impulse]
                outputs += [status.demand.dipole] if mode.dipole_by else []
                outputs += [status.demand.impulse] if mode.impulse_by else []
                outputs += [commands[name] for name in ("wheel_torque", "rod_dipole", "on_time")]
                if not np.isfinite(np.concatenate(outputs).sum()):
                    status.report("demand-not-finite", status.mode)
                    self._stop_law(visit)
                    commands = new_record("sk_commands")
            commands["isolated"] = mask_of(status.unusable("thrusters"))
            self._watch.remember(self._table, commands)
        return commands

    def stage(self, table: bytes) -> int:
        self._staged = None
        try:
            self._staged = load_table(table)
        except TableError as refusal:
            return self._refuse("table", refusal.code)
        return 0

    def activate(self) -> int:
        if self._staged is None:
            return self._refuse("table", "nothing-staged")
        if self._table is not None:
            if _vehicle_of(self._table) != _vehicle_of(self._staged):
                return self._refuse("table", "other-vehicle")
            self._carry_over(self._table, self._staged)
        self._table, self._staged = self._staged, None
        return 0

    def obey(self, telecommand: np.ndarray) -> int:
        order, subject = int(telecommand["order"]), int(telecommand["subject"])
        if order == lib.SK_ORDER_SET_MODE:
            code = self._set_mode(subject)
        elif order == lib.SK_ORDER_SET_TARGET:
            code = self._set_target(subject, telecommand["offset"].copy())
        elif order in (lib.SK_ORDER_ENABLE, lib.SK_ORDER_DISABLE):
            code = self._switch(subject, on=order == lib.SK_ORDER_ENABLE)
        else:
            code = "unknown-order"
        return self._refuse("command", code) if code else 0

    def _perceive(self, sensors: Any) -> set[str]:
        table, status = self._table, self._status
        usable = {monitor.name for monitor in self._monitors if monitor.usable(table, sensors, status)}
        self._watch.check(table, sensors, usable, status)
        if table.rods.cycle_ticks and self._watch.rods_off_ticks <= table.flight.delay_ticks:
            usable.discard("magnetometer")
        status.known = set()
        if table.orbit.present:
            self._navigator.update(table.orbit, sensors, "gnss" in usable, status)
        if table.sky.present:
            self._sky.update(table, self._navigator.path, status)
        self._estimator.step(table, self._sky, sensors, usable)
        return usable

    def _maps(self) -> Maps:
        without = tuple(self._status.unusable(group) for group in ("wheels", "magnetorquers", "thrusters"))
        if self._built_maps is None or self._built_maps.without != without:
            self._built_maps = Maps(self._table, *without)
        return self._built_maps

    def _select_mode(self) -> Visit:
        table, status = self._table, self._status
        visit = self._visit or Visit(table, table.flight.initial_mode, status)
        due = visit.due_transition(table, self._maps(), self._sky.eclipse)
        if due is not None:
            visit = Visit(table, due, status)
        if table.flight.safe_mode not in (lib.SK_NONE, status.mode) and visit.is_unflyable(table, self._maps()):
            status.report("mode-unflyable", status.mode)
            visit = Visit(table, table.flight.safe_mode, status)
        self._visit = visit
        return visit

    def _control(self, visit: Visit, usable: set[str]) -> bool:
        """Returns whether the law has made a demand."""
        table, status, estimate = self._table, self._status, self._status.estimate
        mode, located = table.modes[status.mode], target_needs(status.target) <= status.known
        frame = target_frame(table, status.target, status.time, self._navigator.path, self._sky) if located else Frame()
        error = multiply(conjugate(multiply(frame.attitude, status.offset)), estimate.attitude)
        visit.error = norm(error[1:]) if located and "attitude" in status.known else None
        informed = is_informed(mode, status.target, status)
        if not informed or visit.law is None:
            self._stop_law(visit)
        if not informed:
            return False
        to_body = matrix_of(estimate.attitude).T
        given = LawInput(
            time=status.time,
            first=visit.law is None,
            attitude_fresh="attitude" in usable or table.estimator.kind == lib.SK_ESTIMATOR_MEKF,
            period=table.flight.period,
            inertia=table.flight.inertia,
            estimate=estimate,
            attitude_error=short_way(error) * error,
            error_sign=short_way(error),
            rate_error=estimate.rate - to_body @ frame.rate,
            target_rate=to_body @ frame.rate,
            target_acceleration=to_body @ frame.acceleration,
            applied_torque=self._allocator.applied_torque,
        )
        visit.law = visit.law or self._start_law(mode.law, table.gains[status.mode])
        visit.law_has_run = True
        status.demand = visit.law.step(given)
        return True

    def _start_law(self, number: int, gains: Any) -> Law:
        if number == lib.SK_LAW_user and self._own_law is not None:
            return Hosted(self._own_law, gains)
        return law_class(number)(gains)

    def _stop_law(self, visit: Visit) -> None:
        visit.law, self._status.demand = None, Demand()
        self._allocator.restart()

    def _refuse(self, what: str, code: str) -> int:
        self._status.report(f"{what}-refused", REFUSALS[code])
        return REFUSALS[code]

    def _carry_over(self, old: Any, new: Any) -> None:
        status = self._status
        status.report("table-activated")
        self._built_maps, self._sky = None, Sky()
        if not self._navigator.fixed and not np.array_equal(old.orbit.position, new.orbit.position):
            self._navigator.anchor = None
        if old.estimator.kind != new.estimator.kind:
            self._estimator.filter.stop()
            self._estimator.held.discard("attitude")
        if not new.flight.mode_count:
            self._visit, status.mode = None, 0
        elif self._visit:
            namesakes = (
                index
                for index in range(new.flight.mode_count)
                if np.array_equal(new.modes[index].name, old.modes[status.mode].name)
            )
            self._visit = Visit(new, next(namesakes, new.flight.initial_mode), status)

    # Each telecommand returns its refusal, or None.

    def _set_mode(self, index: int) -> str | None:
        if index not in range(self._table.flight.mode_count):
            return "no-such-mode"
        mode, status = self._table.modes[index], self._status
        if not self._maps().equips(mode) or (status.unusable("sensors") and not is_informed(mode, mode.target, status)):
            return "mode-unflyable"
        self._visit = Visit(self._table, index, status)
        return None

    def _set_target(self, target: int, offset: np.ndarray) -> str | None:
        table, status = self._table, self._status
        mode = status.mode if self._visit else table.flight.initial_mode
        if not table.flight.mode_count or target not in TARGETS.values() or not table.modes[mode].targets >> target & 1:
            return "no-such-target"
        if not are_unit(offset):
            return "bad-attitude"
        self._visit = self._visit or Visit(table, mode, status)
        self._visit.law = self._visit.error = None
        status.target, status.offset = target, offset
        status.report("target-set", target)
        return None

    def _switch(self, device: int, *, on: bool) -> str | None:
        table, status, (group, unit) = self._table, self._status, divmod(device, lib.SK_GROUP_SIZE)
        units = {
            "sensors": [sensor for sensor, monitor in enumerate(table.monitors) if monitor.timeout],
            "wheels": range(table.wheels.count),
            "magnetorquers": range(table.rods.count),
            "thrusters": range(table.thrusters.count),
        }
        if unit not in units.get(name_of(group, GROUPS), ()):
            return "no-such-device"
        if on:
            status.failed.discard(device)
            status.disabled.discard(device)
        else:
            status.disabled.add(device)
        status.report("device-enabled" if on else "device-disabled", device)
        return None


def _vehicle_of(table: Any) -> tuple[Any, ...]:
    return table.wheels.count, table.rods.count, table.thrusters.count, table.flight.period, *table.flight.epoch
