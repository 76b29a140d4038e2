"""The scenario's telecommands, by the step before which each is obeyed."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from c_core.binding import lib
from fsw import GainTable, TableError
from fsw.cores import telecommand
from fsw.names import TARGETS
from fsw.table import table_bytes
from ground.model.attitude import Attitude
from sil.scenarios.scenario import Scenario
from sil.scenarios.timeline import Command

# A table to upload, or an sk_telecommand.
Order = bytes | np.ndarray


def orders_by_step(scenario: Scenario) -> dict[int, list[Order]]:
    tick = scenario.steps_to(scenario.period)
    orders: dict[int, list[Order]] = defaultdict(list)
    for command in sorted(scenario.commands, key=lambda command: command.at):
        orders[-(-scenario.steps_to(command.at) // tick) * tick] += _orders_of(scenario, command)
    return dict(orders)


def laws_of(scenario: Scenario, table: GainTable) -> set[str]:
    """Of the table, and of those that the scenario uploads."""
    return {each.law(mode) for each in (table, *uploaded_tables(orders_by_step(scenario))) for mode in each.modes}


def uploaded_tables(orders: dict[int, list[Order]]) -> list[GainTable]:
    """Those that load; the flight code itself refuses the others, which is worth simulating."""
    tables = []
    for order in (order for batch in orders.values() for order in batch if isinstance(order, bytes)):
        with suppress(TableError):
            tables.append(GainTable(order))
    return tables


def _orders_of(scenario: Scenario, command: Command) -> list[Order]:
    if command.table is not None:
        return [table_bytes(command.table)]
    if command.mode is not None:
        return [telecommand(lib.SK_ORDER_SET_MODE, scenario.mode_index(command.mode) or 0)]
    if command.target is not None:
        return [
            telecommand(lib.SK_ORDER_SET_TARGET, TARGETS[command.target], (command.attitude or Attitude()).quaternion())
        ]
    order = lib.SK_ORDER_ENABLE if command.enable else lib.SK_ORDER_DISABLE
    return [telecommand(order, device) for device in scenario.devices_named(command.enable or command.disable or "")]
