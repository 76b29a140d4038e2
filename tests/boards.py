"""What the tests of the bundle and the boards share."""

import shutil
import subprocess

import numpy as np
import pytest

from fsw import GainTable
from fsw.layout import encode, gains_of, split

CROSS_TOOLS = ("arm-none-eabi-gcc", "qemu-system-arm")
BOARDS = [("cortex-m4", "single"), ("cortex-m7", "double")]


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} is not installed")


def shell(*command, cwd=None):
    need(str(command[0]))
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


def output_of(*command, cwd=None):
    done = shell(*command, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def with_one_gain_changed(table, mode, factor=1.001):
    """A valid table, checksum and all, in which the mode's first gain that is not zero differs."""
    record = np.frombuffer(bytearray(table.record.reshape(1).view(np.uint8)), table.record.dtype).reshape(())
    _, reals = split(gains_of(record, table.modes.index(mode)))
    reals[np.flatnonzero(reals)[0]] *= factor
    return GainTable(encode(record, table.precision))


def shortened(scenario, ticks):
    """Without the requirements and the timeline, which may lie beyond the new end."""
    dispersions = {"dispersions": None, "requirements": None, "faults": None, "commands": None}
    return scenario.changed({"duration": min(scenario.duration, ticks * scenario.period), **dispersions})


def assert_same_telemetry(board, host):
    assert board.events == host.events
    for name, column in host.columns.items():
        np.testing.assert_array_equal(board[name], column, err_msg=name)
