"""`--port` against the emulated board's UART, through a pseudo-terminal that can spoil bytes."""

import json
import os
import random
import select
import sys
import threading
import tty
from collections import Counter
from contextlib import contextmanager

import pyarrow.parquet
import pytest
from boards import CROSS_TOOLS, assert_same_telemetry, need, output_of, shortened

import sil
from ground import InputError
from sil.board.core import REQUESTS
from sil.board.emulator import emulator
from sil.board.link import Link, reply_in, request_frame
from sil.board.loop import pil

pytest.importorskip("serial")


@pytest.fixture(scope="module")
def uart_firmware(mission_bundle):
    need(*CROSS_TOOLS)
    output_of("make", "firmware", cwd=mission_bundle("single"))
    return mission_bundle("single") / "build/cortex-m4.elf"


@contextmanager
def terminal():
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    try:
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def port(firmware, to_board=bytes, to_host=bytes):
    """The name of a pseudo-terminal that leads to the board through those two filters."""
    done = threading.Event()

    def relay():
        while not done.is_set():
            if select.select([near], [], [], 0)[0]:
                board.write(to_board(os.read(near, 4096)))
            os.write(near, to_host(board.read(0.002)))

    with terminal() as (near, name), emulator(firmware, "cortex-m4", "uart") as board:
        thread = threading.Thread(target=relay)
        thread.start()
        try:
            yield name
        finally:
            done.set()
            thread.join()


class Noise:
    """Drops, corrupts and duplicates bytes in turn, one in about 1,200."""

    def __init__(self, seed):
        self.random, self.done = random.Random(seed), Counter()

    def __call__(self, data):
        return b"".join(self.spoilt(byte) if self.random.random() < 1 / 1200 else bytes([byte]) for byte in data)

    def spoilt(self, byte):
        kind = ("dropped", "corrupted", "duplicated")[self.done.total() % 3]
        self.done[kind] += 1
        return bytes(
            {"dropped": [], "corrupted": [byte ^ self.random.randrange(1, 256)], "duplicated": [byte] * 2}[kind]
        )


def test_a_noisy_line_gives_the_hosts_run(uart_firmware, hold):
    scenario = hold.changed({"commands": [{"at": 1.0, "disable": "wheels.1"}]})
    up, down = Noise(1), Noise(2)
    with port(uart_firmware, up, down) as name:
        result = pil(scenario, port=name, precision="single", timeout=30)
    assert len(up.done) == len(down.done) == 3
    assert (result.passed, result.board.steps, result.board.step_unit) == (True, 21, "cycles")
    assert result.board.retries >= 6
    assert_same_telemetry(result, sil.run(scenario, precision="single"))


def test_a_request_that_arrives_twice_is_carried_out_once_and_the_board_serves_a_second_run(uart_firmware, hold):
    scenario = shortened(hold, 3).changed({"commands": [{"at": 0.1, "disable": "wheels.1"}]})
    with port(uart_firmware, lambda data: data * 2) as name:
        for _ in range(2):
            result = pil(scenario, port=name, precision="single", timeout=30)
            assert result.passed
            assert_same_telemetry(result, sil.run(scenario, precision="single"))


class CutAt:
    """Passes nothing from the request of that kind and number on."""

    def __init__(self, request, number):
        self.request, self.number, self.seen = REQUESTS[request], number, b""

    def __call__(self, data):
        self.seen += data
        # After the identity comes the sequence, whose first byte is escaped.
        starts = [part for part in self.seen.split(b"\xc0\x10\xac\xdb\xdc")[1:] if part[3:4] == self.request]
        return data if len({part[0] for part in starts}) < self.number else b""


@pytest.mark.parametrize("cut", [("step", 6), ("obey", 1)])
def test_a_board_that_falls_silent_times_out_and_the_telemetry_is_kept(uart_firmware, hold, tmp_path, cut):
    requirement = {"name": "loose", "signal": "pointing_error", "limit": "180 deg"}
    scenario = hold.changed(
        {"commands": [{"at": 0.5, "target": "inertial"}] * (cut[0] == "obey"), "requirements": [requirement]}
    )
    with port(uart_firmware, CutAt(*cut)) as name:
        result = pil(scenario, port=name, precision="single", timeout=3, out=tmp_path)
    assert f"{name}: timed out: the board was silent for 3 s" in result.board.failure
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (result.passed, summary["status"], summary["requirements"][0]["verdict"]) == (
        False,
        "interrupted",
        "inconclusive",
    )
    kept = pyarrow.parquet.read_table(tmp_path / "telemetry.parquet")["true_rate_x"].to_pylist()
    assert kept == sil.run(scenario, precision="single")["true_rate_x"][:5].tolist()


def test_a_board_that_was_reset_says_so(uart_firmware):
    with emulator(uart_firmware, "cortex-m4", "uart") as line:
        assert Link(line, 30).ask(REQUESTS["activate"]) == b"\x02"


def test_a_port_with_nothing_behind_it_times_out(hold, tmp_path):
    with terminal() as (_, name), pytest.raises(InputError, match=r"silent for 0\.2 s"):
        pil(hold, port=name, timeout=0.2, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_what_is_not_a_serial_port_is_refused_and_left_alone(hold, tmp_path):
    (tmp_path / "notes").write_text("mine")
    for name in ("absent", "notes"):
        with pytest.raises(InputError, match="cannot be opened as a serial port"):
            pil(hold, port=tmp_path / name)
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_missing_pyserial_is_named(hold, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(InputError, match="pip install pyserial"):
        pil(hold, port=tmp_path / "absent")


def crc_16(data):
    """By long division, as CCSDS 132.0-B defines it."""
    rest = int.from_bytes(data) << 16 ^ 0xFFFF << 8 * len(data)
    while rest >> 16:
        rest ^= 0x11021 << rest.bit_length() - 17
    return rest.to_bytes(2)


def test_packets_are_ccsds_space_packets():
    assert crc_16(b"123456789") == b"\x29\xb1"
    # Version 0, telecommand, no secondary header, APID 172; unsegmented, count 0x105; one less than 3 + 2 bytes.
    header = int("000" "1" "0" "00010101100" "11" "00000100000101" "0000000000000100", 2).to_bytes(6)  # fmt: skip
    assert (
        request_frame(0x105, b"a\xc0\xdb")
        == b"\xc0" + header + b"a\xdb\xdc\xdb\xdd" + crc_16(header + b"a\xc0\xdb") + b"\xc0"
    )
    reply = b"\x00" + header[1:] + b"abc"
    frame = reply + crc_16(reply)
    assert reply_in(frame) == (0x105, b"abc")
    for bit in range(8 * len(frame)):
        assert reply_in((int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))) is None
