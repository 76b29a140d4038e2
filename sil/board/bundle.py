"""From a scenario to its flight bundle."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from c_core.binding import Precision
from fsw import GainTable
from fsw.cores import Core
from fsw.names import LAWS
from fsw.table import TableSource
from ground.export import Bundle, bundle_files, check_replaceable, write_bundle
from ground.export.recording import ModeRefused, Packets, Search, started_in
from ground.own_law import LawSource
from ground.problems import DesignError, InputWarning
from ground.synthesis import Design, design
from sil.gains import design_to_fly
from sil.scenarios.loading import ScenarioSource, load
from sil.scenarios.scenario import Scenario
from sil.simulation.batch import Simulation
from sil.simulation.orders import laws_of
from sil.simulation.pilots import CorePilot


def export(
    scenario: ScenarioSource,
    out: str | os.PathLike[str],
    *,
    table: TableSource | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
    all_laws: bool = False,
    seed: int = 0,
) -> Bundle:
    """Writes the flight bundle into `out`, which must be new, empty or an earlier bundle that is unchanged.

    The gains are designed unless `table` is given. The bundle has only the laws that the scenario flies, unless
    `all_laws`. `seed` keys the noise in the self-test's packets. `law` is your own, in a C file.
    """
    scenario = load(scenario)
    check_replaceable(Path(out))
    made = _certified(scenario, design_to_fly(scenario, table, precision, law))
    check_embeddable(made)
    packets = record_packets(scenario, made, seed)
    laws = set(LAWS) if all_laws else laws_of(scenario, made.table)
    return write_bundle(Path(out), bundle_files(scenario.name, made, packets, more_laws=laws))


def check_embeddable(made: Design) -> None:
    if made.law and not made.law.compiled:
        raise made.law.refusal("is in Python, which a flight computer does not run. Write the law in one C file.")


def record_packets(scenario: Scenario, made: Design, seed: int) -> Packets:
    """Flies the scenario's start as it is, then once in each mode until that mode's law has been at work."""
    table = made.table
    simulation = Simulation(scenario, table, seed, dispersed=False, law=made.law)
    packets = {}
    for mode in (None, *table.modes):
        with suppress(ModeRefused):
            listener = _Listener(made.new_core, table, mode)
            error = simulation.fly(np.zeros(1, int), pilot=CorePilot(listener, table)).error
            if error is not None and not isinstance(error, _Enough):
                raise error
            packets[mode] = listener.search.packets
    return packets


def _certified(scenario: Scenario, given: Design) -> Design:
    """A table from a file has the scenario's certificates if it is the scenario's design, to the byte."""
    if given.certificates or not given.table.modes:
        return given
    with suppress(DesignError):
        if (again := design(scenario, given.table.precision)).table == given.table:
            return replace(again, law=given.law)
    message = "The gain table is not this scenario's design, so the bundle has no certificate."
    warnings.warn(message, InputWarning, stacklevel=3)
    return given


class _Enough(Exception):
    """Ends a recording."""


class _Listener:
    """A core that stays in its mode whatever the scenario commands, and stops the run once it has enough packets."""

    def __init__(self, new_core: Callable[[], Core], table: GainTable, mode: str | None) -> None:
        self._core = started_in(new_core(), table, mode)
        self.search = Search(new_core, table, mode)

    def stage(self, table: bytes) -> int:
        return 0

    def activate(self) -> int:
        return 0

    def obey(self, telecommand: np.ndarray) -> int:
        return 0

    def step(self, sensors: np.ndarray) -> np.ndarray:
        commands = self._core.step(sensors)
        if self.search.add(sensors, self._core.status()["demand"]):
            raise _Enough
        return commands

    def status(self) -> np.ndarray:
        return self._core.status()
