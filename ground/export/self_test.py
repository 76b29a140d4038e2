"""The self-test's data: a recording of each mode, as C."""

import struct
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fsw import GainTable
from fsw.cores import Core, converted
from fsw.layout import CHECKSUM
from ground.export.recording import STEP_PACKETS, Packets, Recording, replay, shortest
from ground.export.sources import byte_array
from ground.problems import InputWarning


def recordings_of(table: GainTable, packets: Packets, new_core: Callable[[], Core]) -> list[Recording]:
    recordings = [replay(table, None, packets[None], new_core())]
    for mode in table.modes:
        if mode in packets:
            recordings.append(shortest(table, mode, packets[mode], new_core))
        if mode not in packets or not recordings[-1].active_steps:
            warnings.warn(
                f"modes.{mode}: its law demands nothing in this scenario, so the self-test does not exercise its "
                "gains. Start the scenario away from the mode's target, with its sensors in view.",
                InputWarning,
                stacklevel=2,
            )
    return recordings


def recording_source(table: GainTable, recordings: Sequence[Recording]) -> bytes:
    arrays, entries = [], []
    for index, recording in enumerate(recordings):
        mode = "SK_NONE" if recording.mode is None else table.modes.index(recording.mode)
        arrays.append("static " + byte_array(f"changes_{index}", _changes(table, recording)))
        entries.append(f"    {{{mode}, {len(recording.steps)}, changes_{index}}},\n")
    (checksum,) = CHECKSUM.unpack(bytes(table)[-CHECKSUM.size :])
    return "\n".join(
        [
            '/* Recorded by `slewkit export`. */\n#include "recording.h"\n',
            *arrays,
            f"const sk_recording sk_recordings[] = {{\n{''.join(entries)}}};",
            "const size_t sk_recording_count = sizeof sk_recordings / sizeof *sk_recordings;",
            f"const uint32_t sk_recorded_checksum = 0x{checksum:08x}U;\n",
        ]
    ).encode()


def _changes(table: GainTable, recording: Recording) -> Iterator[bytes]:
    """A line for each step, in the form that recording.h describes."""
    held: dict[tuple[str, int], bytes] = {}
    for step in recording.steps:
        line = b""
        for name, packet in zip(STEP_PACKETS, step, strict=True):
            own, changes = converted(packet, name, table.precision), []
            for offset, value in _numbers(own):
                if held.get((name, offset), bytes(len(value))) != value:
                    held[name, offset] = value
                    changes.append(struct.pack("<HB", offset, len(value)) + value)
            line += bytes([len(changes)]) + b"".join(changes)
        yield line


def _numbers(packet: np.ndarray) -> Iterator[tuple[int, bytes]]:
    fields: Mapping[str, Any] = packet.dtype.fields or {}
    for name, (_, offset) in fields.items():
        for index, number in enumerate(packet[name].reshape(-1)):
            yield offset + index * number.itemsize, number.tobytes()
