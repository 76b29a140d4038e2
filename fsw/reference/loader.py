"""Reading and validating a gain table."""

import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from c_core.binding import lib, new_record
from fsw.layout import (
    CHECKSUM,
    HEADER,
    NANOSECONDS,
    SECTION_HEADER,
    as_namespace,
    gains_of,
    nanoseconds_of,
    sections_of,
    split,
)
from fsw.names import ACTUATORS, LAWS, TARGETS
from fsw.reference.laws import law_class
from fsw.table import TableError

_MOST_TICKS = 10**9


def load_table(data: bytes) -> Any:
    """The table as attributes, with one entry of `gains` for each mode. Raises `TableError`."""
    contents = new_record("sk_table")
    modes_with_gains = _read_sections(_body_of(data), contents)
    count = min(int(contents["flight"]["mode_count"]), lib.SK_MAX_MODES)
    if not modes_with_gains.issuperset(range(count)):
        raise TableError("section-missing")
    table = as_namespace(contents[[name for name in contents.dtype.names or () if name != "gains"]])
    table.gains = [as_namespace(gains_of(contents, mode)) for mode in range(count)]
    with np.errstate(all="ignore"):
        if not all(_rules(table)):
            raise TableError("value")
    return table


def _body_of(data: bytes) -> bytes:
    if len(data) < HEADER.size + CHECKSUM.size:
        raise TableError("too-short")
    magic, version, real_size, length = HEADER.unpack_from(data)
    checks = {
        "magic": magic == lib.SK_TABLE_MAGIC,
        "length": length == len(data),
        "checksum": data[-CHECKSUM.size :] == CHECKSUM.pack(zlib.crc32(data[: -CHECKSUM.size])),
        "version": version == lib.SK_TABLE_VERSION,
        "precision": real_size == 8,
    }
    for code, holds in checks.items():
        if not holds:
            raise TableError(code)
    return data[HEADER.size : -CHECKSUM.size]


def _read_sections(body: bytes, contents: np.ndarray) -> set[int]:
    """Returns the modes that were given gains."""
    seen: list[tuple[int, int]] = []
    while body:
        if len(body) < SECTION_HEADER.size:
            raise TableError("section-size")
        section_type, index, integer_count, real_count = SECTION_HEADER.unpack_from(body)
        place = next((view for *key, view in sections_of(contents) if key == [section_type, index]), None)
        if place is None:
            raise TableError("section-type")
        if seen and (section_type, index) <= seen[-1]:
            raise TableError("section-order")
        integers, reals = split(place)
        reals_at = SECTION_HEADER.size + 4 * integer_count
        end = reals_at + 8 * real_count
        if end > len(body) or integer_count > integers.size or real_count > reals.size:
            raise TableError("section-size")
        integers[:integer_count] = np.frombuffer(body[SECTION_HEADER.size : reals_at], "<i4")
        reals[:real_count] = np.frombuffer(body[reals_at:end], "<f8")
        if not np.isfinite(reals).all():
            raise TableError("not-finite")
        seen.append((section_type, index))
        body = body[end:]
    return {index for section_type, index in seen if section_type > lib.SK_FIRST_LAW_SECTION}


def _are_ticks(*values: int) -> bool:
    return all(0 <= value <= _MOST_TICKS for value in values)


def _are_times(*times: np.ndarray) -> bool:
    return all(abs(whole) <= NANOSECONDS and 0 <= part < NANOSECONDS for whole, part in times)


def are_unit(vectors: np.ndarray) -> bool:
    return bool(np.all(np.abs(np.sum(vectors**2, axis=-1) - 1) < 1e-5))


def _rules(table: Any) -> Iterator[bool]:
    """Later rules rely on earlier ones."""
    flight, modes = table.flight, range(table.flight.mode_count)
    yield 0 <= flight.mode_count <= lib.SK_MAX_MODES and 0 <= flight.transition_count <= lib.SK_MAX_TRANSITIONS
    yield flight.initial_mode in (0, *modes) and flight.safe_mode in (lib.SK_NONE, *modes)
    yield 0 <= flight.delay_ticks <= lib.SK_MAX_DELAY_TICKS and flight.period > 0 and np.linalg.det(flight.inertia) > 0
    yield table.estimator.kind in (lib.SK_ESTIMATOR_DIRECT, lib.SK_ESTIMATOR_MEKF) and _are_ticks(
        table.estimator.patience
    )
    for monitor in table.monitors:
        yield _are_ticks(monitor.timeout, monitor.stuck_samples, monitor.recovery)
        yield np.isfinite(np.square(monitor.greatest_norm))
    yield from _actuator_rules(table.wheels, table.rods, table.thrusters, table.ideal)
    yield from _model_rules(table)
    for index in modes:
        yield from _mode_rules(table, table.modes[index], table.gains[index])
    for transition in table.transitions[: flight.transition_count]:
        yield transition.from_mode in modes and transition.to_mode in modes
        yield _are_ticks(transition.persistence) and _are_times(transition.after, transition.at)


def _actuator_rules(wheels: Any, rods: Any, thrusters: Any, ideal: Any) -> Iterator[bool]:
    yield (
        0 <= wheels.count <= lib.SK_MAX_WHEELS
        and 0 <= rods.count <= lib.SK_MAX_RODS
        and 0 <= thrusters.count <= lib.SK_MAX_THRUSTERS
    )
    yield _are_ticks(wheels.check_ticks, rods.check_ticks, thrusters.check_ticks, rods.cycle_ticks)
    yield 0 <= rods.quiet_ticks <= rods.cycle_ticks
    yield are_unit(wheels.axis[: wheels.count]) and are_unit(rods.axis[: rods.count])
    yield all((values[: wheels.count] > 0).all() for values in (wheels.inertia, wheels.max_torque, wheels.max_speed))
    yield (rods.max_dipole[: rods.count] > 0).all() and (thrusters.min_on_time[: thrusters.count] >= 0).all()
    yield (ideal.max_torque >= 0).all() and (ideal.max_impulse >= 0).all()


def _model_rules(table: Any) -> Iterator[bool]:
    sky, ephemeris = table.sky, table.ephemeris
    yield not table.orbit.present or table.orbit.mu > 0
    yield not sky.present or (
        _are_times(sky.day, sky.year) and min(sky.day[0], sky.year[0]) > 0 and abs(sky.mean_anomaly) <= 1
    )
    yield 0 <= table.field.degree <= (lib.SK_MAX_FIELD_DEGREE if sky.present else 0)
    yield 0 <= ephemeris.count <= lib.SK_MAX_KNOTS and _are_times(*ephemeris.time[: ephemeris.count])
    yield all(earlier < later for earlier, later in pairwise(map(nanoseconds_of, ephemeris.time[: ephemeris.count])))


def _mode_rules(table: Any, mode: Any, gains: Any) -> Iterator[bool]:
    orbit, sky = table.orbit.present, table.sky.present
    described = {
        "inertial": True,
        "nadir": orbit,
        "sun": sky,
        "ground-site": orbit and sky,
        "ephemeris": table.ephemeris.count > 1,
    }
    possible = [TARGETS[name] for name, present in described.items() if present]
    yield mode.law in LAWS.values() and law_class(mode.law).valid(gains)
    yield mode.target in possible and mode.targets & ~sum(1 << target for target in possible) == 0
    yield mode.torque_by in (0, ACTUATORS["wheels"], ACTUATORS["thrusters"], ACTUATORS["ideal_torque"])
    yield mode.dipole_by in (0, ACTUATORS["magnetorquers"])
    yield mode.impulse_by in (0, ACTUATORS["thrusters"], ACTUATORS["ideal_impulse"])
    yield mode.unload_by in (0, ACTUATORS["magnetorquers"], ACTUATORS["thrusters"])
    yield are_unit(mode.offset)
