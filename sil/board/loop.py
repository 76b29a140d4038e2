"""Processor in the loop: the plant on the host, and the flight code on a board."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from c_core.binding import Precision
from fsw import TableError
from fsw.table import TableSource
from ground.export.bundle import laws_to_build
from ground.export.sources import c_files, flight_sources, source_hash
from ground.export.toolchain import NATURAL_PROCESSOR, PROCESSORS
from ground.own_law import LawSource
from ground.problems import InputError
from ground.synthesis import Design
from sil.board.bundle import check_embeddable
from sil.board.core import BoardCore
from sil.board.emulator import INSTRUCTIONS_PER_CYCLE, Emulator, build_firmware, check_tools, emulator
from sil.board.link import BoardError, Line, Link
from sil.board.lockstep import Lockstep
from sil.board.result import BoardReport, PilResult
from sil.board.serial_line import serial_line
from sil.folder import check_free
from sil.gains import design_to_fly
from sil.scenarios.loading import ScenarioSource, load
from sil.scenarios.scenario import Scenario
from sil.simulation.batch import Simulation
from sil.simulation.orders import laws_of
from sil.simulation.pilots import CorePilot
from sil.single import result_of

_LONGEST_TIMEOUT = 86400


def pil(
    scenario: ScenarioSource,
    *,
    out: str | os.PathLike[str] | None = None,
    target: str | None = None,
    port: str | os.PathLike[str] | None = None,
    baud: int = 115200,
    timeout: float = 10.0,
    seed: int = 0,
    table: TableSource | None = None,
    precision: Precision | None = None,
    law: LawSource | None = None,
    report: bool = True,
) -> PilResult:
    """As `sil.run`, with the flight code on an emulated `target` or on the board at the serial device `port`.

    `target` is "cortex-m4" or "cortex-m7"; by default the first in single precision and the second in double. A board
    that gives no reply for `timeout` seconds ends the run, which keeps its telemetry so far. One that never flew a
    step raises `InputError`.
    """
    _check_choices(target, port, baud, timeout)
    scenario = load(scenario)
    if out is not None:
        check_free(Path(out), "run")
    design = design_to_fly(scenario, table, precision, law)
    check_embeddable(design)
    simulation = Simulation(scenario, design.table, seed, dispersed=False, law=design.law)
    with (
        emulated_board(scenario, design, target) if port is None else serial_line(os.fspath(port), baud, timeout)
    ) as line:
        result = fly_board(simulation, design, Link(line, timeout))
    if out is not None:
        result.save(out, report)
    return result


@contextmanager
def emulated_board(scenario: Scenario, design: Design, target: str | None) -> Iterator[Line]:
    """Built from the same files as the scenario's bundle."""
    precision = design.table.precision
    target = target or NATURAL_PROCESSOR[precision]
    sources = c_files(precision, laws_to_build(laws_of(scenario, design.table)), design.law)
    with (
        tempfile.TemporaryDirectory(prefix="slewkit-") as folder,
        emulator(build_firmware(sources, target, Path(folder)), target) as line,
    ):
        yield line


def fly_board(simulation: Simulation, design: Design, link: Link) -> PilResult:
    board = BoardCore(link, design.table.precision)
    both = Lockstep(board, design.new_core())
    try:
        pilot = _BoardPilot(both, design.table)
    except TableError as error:
        raise BoardError(
            f"{link.line.name}: the board refused the table: {error}. Build its firmware from this scenario's bundle."
        ) from None
    flown = simulation.fly(np.zeros(1, int), pilot=pilot, log=True)
    failure, memory = flown.error, {}
    if failure is not None and not (isinstance(failure, BoardError) and both.steps):
        raise failure
    with suppress(BoardError):
        memory = board.memory()
    emulated = isinstance(link.line, Emulator)
    costs = np.array(board.cycles) * (INSTRUCTIONS_PER_CYCLE if emulated else 1)
    report = BoardReport(
        name=link.line.name,
        steps=both.steps,
        first_difference=both.first_difference,
        same_sources=board.source_hash == source_hash(flight_sources(design.law)),
        source_hash=board.source_hash,
        retries=link.retries,
        failure=None if failure is None else str(failure),
        step_unit="instructions" if emulated else "cycles",
        worst_step=round(costs.max()) or None,
        mean_step=float(costs.mean()) or None,
        **memory,
    )
    run = result_of(simulation.scenario, design, simulation.seed, None, flown)
    if failure is not None:
        verdicts = [replace(each, verdict="inconclusive") for each in run.requirements]
        run = replace(run, status="interrupted", requirements=verdicts)
    return PilResult(**{field.name: getattr(run, field.name) for field in fields(run)}, board=report)


class _BoardPilot(CorePilot):
    """A board that fails between steps ends the run as one that fails in a step does, with its telemetry kept."""

    def obey(self, telecommand: np.ndarray) -> None:
        self._send(super().obey, telecommand)

    def upload(self, table: bytes) -> None:
        self._send(super().upload, table)

    def _send(self, send: Callable[[Any], None], order: object) -> None:
        try:
            send(order)
        except BoardError as error:
            self.error, self.stop[...] = error, 1


def _check_choices(target: str | None, port: object, baud: int, timeout: float) -> None:
    if target is not None and port is not None:
        raise InputError("--target is an emulated board and --port a real one. Give only one of them.")
    if target is not None and target not in PROCESSORS:
        raise InputError(f"--target is {target!r}. Choose {' or '.join(PROCESSORS)}.")
    if not 0 < timeout <= _LONGEST_TIMEOUT:
        raise InputError(f"--timeout is {timeout:g}. Give seconds, above 0 and up to {_LONGEST_TIMEOUT}.")
    if baud <= 0:
        raise InputError(f"--baud is {baud}. Give the line's bits per second, such as 115200.")
    if port is None:
        check_tools()
