"""The gain table that a scenario flies: designed now, or given."""

import warnings
from dataclasses import replace
from pathlib import Path

from c_core.binding import Precision
from fsw import GainTable, TableError
from fsw.table import TableSource
from ground.model.mission import Mission
from ground.own_law import LawSource, named_law
from ground.problems import InputError, InputWarning, Problem
from ground.synthesis import Design, design, design_hash


def read_table(source: TableSource) -> GainTable:
    """As `GainTable`, but every failure is an `InputError`."""
    try:
        return GainTable(source)
    except TableError as error:
        raise InputError(f"{error}. Make it again with `slewkit design`.") from None
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}. Check the path.", file=str(source))) from None


def design_to_fly(
    scenario: Mission, table: TableSource | None, precision: Precision | None, law: LawSource | None = None
) -> Design:
    own = None if law is None else named_law(law)
    made = design(scenario, precision or "double") if table is None else _given(scenario, table, precision)
    return replace(made, law=own) if own else made


def _given(scenario: Mission, table: TableSource, precision: Precision | None) -> Design:
    """A table that is given has no certificates, unless it comes as a `Design`."""
    given = table if isinstance(table, Design) else Design(read_table(table), {})
    place = str(table) if isinstance(table, str | Path) else "table"
    if precision not in (None, given.table.precision):
        message = (
            f"is for {given.table.precision} precision, not {precision}. Design it again with --precision {precision}."
        )
        raise InputError(Problem(message, file=place))
    for what, own, wanted in _comparisons(scenario, given.table):
        if own != wanted:
            raise InputError(
                Problem(f"has {what} {own}, but the scenario has {wanted}. Design it for this scenario.", file=place)
            )
    if given.table.design_hash != design_hash(scenario):
        warnings.warn(f"{place}: was designed from other inputs than this scenario's.", InputWarning, stacklevel=4)
    return given


def _comparisons(scenario: Mission, table: GainTable) -> list[tuple[str, object, object]]:
    counts = {"wheels": "wheels", "magnetorquers": "rods", "thrusters": "thrusters"}
    return [
        ("the flight period", f"{table.period:.6g} s", f"{scenario.period:.6g} s"),
        ("the modes", list(table.modes), list(scenario.modes)),
        *(
            (f"a count of {name} of", int(table.record[section]["count"]), scenario.actuators.count(name))
            for name, section in counts.items()
        ),
    ]
