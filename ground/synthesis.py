"""From a scenario to a certified gain table."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from c_core.binding import Precision, lib, new_record
from fsw import GainTable, TableError
from fsw.cores import CompiledCore, Core
from fsw.layout import encode, gains_of, pack_time
from ground.certificate import Certificate
from ground.context import Context
from ground.files.writing import write_atomically
from ground.laws.law import Synthesis
from ground.model.mission import Mission
from ground.own_law import OwnLaw
from ground.problems import DesignError, InputError, Problem
from ground.table import devices, sky
from ground.table.filter import estimator_section
from ground.table.modes import mode_section, transition_sections
from ground.version import VERSION

TABLE_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Design:
    """A gain table, and a certificate for each mode by name. `bytes(design)` is the table's file.

    `law` is the user's own code, where a result was flown with any.
    """

    table: GainTable
    certificates: Mapping[str, Certificate]
    law: OwnLaw | None = None

    def __bytes__(self) -> bytes:
        return bytes(self.table)

    def new_core(self) -> Core:
        """The host's flight code for this table, not yet loaded with it."""
        return (self.law.new_core if self.law else CompiledCore)(self.table.precision)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(Path(path), bytes(self))

    def summary(self) -> dict[str, Any]:
        """For JSON."""
        return {
            "design_hash": self.table.design_hash,
            "precision": self.table.precision,
            **({"law": self.law.summary()} if self.law else {}),
            "certificates": {name: certificate.summary() for name, certificate in self.certificates.items()},
        }


def design(scenario: Mission, precision: Precision = "double") -> Design:
    """Synthesises every mode of a scenario from `sil.load`, and certifies the gains as the table holds them.

    Raises `DesignError` if a mode has no design, or fails its certificate without `allow_unstable`.
    """
    if not isinstance(scenario, Mission):
        raise TypeError("design takes a scenario that has been loaded: ground.design(sil.load(...)).")
    if precision not in ("double", "single"):
        raise InputError(f'precision is {precision!r}; it must be "double" or "single".')
    contexts = [Context(scenario, name, precision) for name in scenario.modes]
    syntheses: list[Synthesis] = []
    problems: list[Problem] = []
    for context in contexts:
        try:
            syntheses.append(context.mode.law.synthesise(context))
        except DesignError as error:
            problems += error.problems
    if problems:
        raise DesignError(problems)
    try:
        table = GainTable(encode(_contents(scenario, contexts, syntheses), precision))
    except TableError as error:
        message = f"the flight code refuses the design: {error}. Look for a value that is far too large or too small."
        raise DesignError(scenario.problem("modes", message)) from None
    certificates = {}
    for context, synthesis in zip(contexts, syntheses, strict=True):
        certificate = certificates[context.name] = context.mode.law.certify(
            table.gains(context.name), context, synthesis.notes
        )
        failures = [check.failure for check in certificate.checks if not check.holds]
        if failures and not context.mode.allow_unstable:
            problems += context.refusal(
                "", f"{' Also, '.join(failures)} To fly it anyway, set allow_unstable = true in the mode."
            ).problems
    if problems:
        raise DesignError(problems)
    return Design(table, certificates)


def design_hash(mission: Mission) -> str:
    """Of all that a design depends on. A file counts by its contents, and a key at its default not at all."""

    def plain(value: Any) -> str:
        return hashlib.sha256(value.read_bytes()).hexdigest() if isinstance(value, Path) else str(value)

    inputs = mission.model_dump(include=set(Mission.model_fields), exclude_defaults=True)
    laws = [mode.law.type for mode in mission.modes.values()]
    return hashlib.sha256(
        json.dumps([inputs, list(mission.modes), laws], sort_keys=True, default=plain).encode()
    ).hexdigest()


def _contents(mission: Mission, contexts: list[Context], syntheses: list[Synthesis]) -> np.ndarray:
    flight, transitions = mission.flight, transition_sections(mission)
    contents = new_record("sk_table")
    sections = {
        "flight": {
            "design_hash": np.frombuffer(bytes.fromhex(design_hash(mission)), "<i4"),
            "version": [int(part) for part in VERSION.split(".")],
            "epoch": pack_time((mission.start - TABLE_EPOCH).total_seconds()),
            "mode_count": len(contexts),
            "initial_mode": mission.mode_index(flight.initial_mode) if flight.initial_mode else 0,
            "safe_mode": mission.mode_index(flight.safe_mode) if flight.safe_mode else lib.SK_NONE,
            "transition_count": len(transitions),
            "delay_ticks": devices.ticks(flight.delay, mission),
            "period": mission.period,
            "inertia": mission.inertia,
        },
        "monitors": devices.monitors(mission),
        "estimator": estimator_section(mission),
        "orbit": sky.orbit_section(mission),
        "wheels": devices.wheels_section(mission),
        "rods": devices.rods_section(mission),
        "thrusters": devices.thrusters_section(mission),
        "ideal": devices.ideal_section(mission),
        "modes": [mode_section(context) for context in contexts],
        "transitions": transitions,
        "sky": sky.sky_section(mission),
        "field": sky.field_section(mission),
        "ephemeris": sky.ephemeris_section(mission),
    }
    _fill(contents, sections)
    for index, synthesis in enumerate(syntheses):
        _fill(gains_of(contents, index), synthesis.gains)
    return contents


def _fill(place: np.ndarray, value: Any) -> None:
    """Structs from mappings; a short array fills the start of its place."""
    if isinstance(value, Mapping):
        for name, part in value.items():
            _fill(place[name], part)
    elif place.dtype.names:
        for index, part in enumerate(value):
            _fill(place[index, ...], part)
    else:
        start: Any = (*map(slice, np.shape(value)), ...)
        place[start] = value
