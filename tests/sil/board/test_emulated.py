import json

import numpy as np
import pyarrow.parquet
import pytest
from boards import BOARDS, CROSS_TOOLS, assert_same_telemetry, need, output_of, shortened, with_one_gain_changed
from typer.testing import CliRunner

import ground
import sil
from fsw.names import LAWS
from ground import InputError
from ground.export.sources import c_files
from sil.board.emulator import build_firmware, emulator
from sil.board.link import Link
from sil.board.loop import fly_board, pil
from sil.cli import app
from sil.simulation.batch import Simulation

PATIENCE = 120


def fly(firmware, target, scenario, precision):
    design = ground.design(scenario, precision)
    with emulator(firmware, target) as line:
        return fly_board(Simulation(scenario, design.table, 0, dispersed=False), design, Link(line, PATIENCE))


@pytest.mark.parametrize(("target", "precision"), BOARDS)
def test_every_law_gives_the_hosts_bits(firmware, target, precision):
    flown = set()
    for name in sil.examples():
        scenario = shortened(sil.load(name), 200)
        board = fly(firmware(target, precision), target, scenario, precision)
        assert (board.board.first_difference, board.status) == (None, "ok"), scenario.name
        assert_same_telemetry(board, sil.run(scenario, table=board.design))
        acted = np.any([board[name] != 0 for name in board.columns if name.startswith("commanded_")], axis=0)
        flown |= {board.design.table.law(mode) for mode in board["mode"][acted]}
    assert flown >= set(LAWS) - {"user"}


@pytest.mark.parametrize(("target", "precision"), BOARDS)
@pytest.mark.parametrize("controller", ["constant", "dynamic"])
def test_the_hybrid_laws_impulses_give_the_hosts_bits(firmware, controller, target, precision):
    """The examples' first impulse comes later than the test of every law flies."""
    law = {"type": "hybrid-passive", "controller": controller, "impulse_times": [0.01, 0.2, 0.4, 0.6, 0.8]}
    changes = {"modes.hold.law": law, "flight.period": "2 s", "initial.rate": "[0.1, 0.1, 0.1] deg/s"}
    scenario = shortened(sil.load("hybrid-passive-paper", changes), 60)
    board = fly(firmware(target, precision), target, scenario, precision)
    assert board.board.first_difference is None
    assert board.metrics["impulse_total"] > 0 and board.metrics["dipole_max"] > 0


@pytest.mark.parametrize(("target", "precision"), BOARDS)
def test_the_whole_mission_gives_the_hosts_bits(mission, target, precision):
    need(*CROSS_TOOLS)
    result = pil(mission, precision=precision, timeout=PATIENCE)
    board = result.board
    assert (board.name, board.first_difference, board.same_sources) == (f"{target} in QEMU", None, True)
    assert board.steps == mission.last_step // mission.steps_to(mission.period) + 1
    assert set(result["mode"]) == set(mission.modes)
    assert_same_telemetry(result, sil.run(mission, table=result.design))


@pytest.mark.parametrize(("target", "precision"), BOARDS)
def test_faults_telecommands_and_uploads_reach_the_board(firmware, hold, tmp_path, target, precision):
    table = ground.design(hold, precision).table
    other_precision = ground.design(hold, "single" if precision == "double" else "double")
    uploads = [with_one_gain_changed(table, "hold", 2), bytes(table)[:-1], other_precision, bytes(200_000)]
    for index, upload in enumerate(uploads):
        (tmp_path / str(index)).write_bytes(bytes(upload))
    commands = [{"at": 0.2 * (index + 1), "table": str(tmp_path / str(index))} for index in range(len(uploads))]
    commands += [
        {"at": 1.0, "disable": "wheels.1"},
        {"at": 1.2, "target": "inertial", "attitude": {"mrp": [0.1, 0, 0]}},
    ]
    scenario = hold.changed({"commands": commands, "faults": [{"device": "gyro", "kind": "non-finite", "at": 1.5}]})
    result = fly(firmware(target, precision), target, scenario, precision)
    assert result.board.first_difference is None
    assert [event.subject for event in result.events if event.kind == "table-refused"] == [
        "length",
        "precision",
        "magic",
    ]
    assert {"table-activated", "device-disabled", "target-set"} <= {event.kind for event in result.events}
    assert_same_telemetry(result, sil.run(scenario, table=result.design))


@pytest.fixture(scope="module")
def tampered(tmp_path_factory):
    """At step 7 it flips a last bit; step 9 is 20,000 instructions on 3,000 bytes of stack; at step 15 it faults."""
    need(*CROSS_TOOLS)
    files = c_files("single", ["mrp-pd"], None)
    files["slewkit.c"] = b"""
        #define sk_flight_step true_step
        %b
        #undef sk_flight_step
        __attribute__((noinline)) static void spend(void)
        {
            volatile char room[3000];
            room[0] = 1;
            __asm__ volatile(".rept 20000\\n nop\\n .endr");
        }
        void sk_flight_step(const sk_table *table, sk_state *state, const sk_sensors *sensors, sk_commands *commands)
        {
            if (sensors->time == 900000000) { spend(); return; }
            if (sensors->time == 1500000000) { __builtin_trap(); }
            true_step(table, state, sensors, commands);
            *(unsigned char *)&commands->wheel_torque[2] ^= sensors->time == 700000000;
        }
    """ % files["slewkit.c"]
    return build_firmware(files, "cortex-m4", tmp_path_factory.mktemp("tampered"))


def test_one_wrong_bit_is_placed_and_fails_the_run(tampered, hold):
    result = fly(tampered, "cortex-m4", shortened(hold, 8), "single")
    first = result.board.first_difference
    assert (first.step, first.time, first.field, result.passed) == (7, 0.7, "commands.wheel_torque[2]", False)
    assert abs(first.board - first.host) == np.spacing(np.float32(min(abs(first.host), abs(first.board))))


def test_the_footprint_is_what_was_planted_and_what_binutils_counts(tampered, hold):
    board = fly(tampered, "cortex-m4", shortened(hold, 10), "single").board
    assert 20_000 <= board.worst_step < 20_050
    assert 3000 <= board.stack < 3300
    sizes = dict(
        line.split()[:2] for line in output_of("arm-none-eabi-size", "-A", tampered).splitlines() if line[:1] == "."
    )
    text, index, data, zeroed = (int(sizes.get(name, 0)) for name in (".text", ".ARM.exidx", ".data", ".bss"))
    assert board.flash == pytest.approx(text + index + data, abs=16)
    assert board.ram + board.table_buffers == data + zeroed


def test_a_fault_on_the_board_keeps_the_telemetry(tampered, hold):
    result = fly(tampered, "cortex-m4", hold, "single")
    assert (result.status, result.board.steps, len(result["time"])) == ("interrupted", 15, 15)
    assert "the processor faulted" in result.board.failure


def test_a_board_of_another_precision_or_without_the_law_is_refused(tampered, hold):
    with pytest.raises(InputError, match="is in single precision, not double"):
        fly(tampered, "cortex-m4", hold, "double")
    with pytest.raises(InputError, match=r"refused the table.*perhaps a law"):
        fly(
            tampered,
            "cortex-m4",
            hold.changed({"modes.hold.law": {"type": "open-loop", "wheel_torque": [0.01] * 4}}),
            "single",
        )


def test_the_command_flies_double_precision_on_the_m4_in_software(tmp_path):
    need(*CROSS_TOOLS)
    arguments = [
        "--set",
        "duration=5 s",
        "--set",
        "requirements=[]",
        "--target",
        "cortex-m4",
        "--timeout",
        str(PATIENCE),
    ]
    done = CliRunner().invoke(app, ["pil", "wheel-hold", "--out", str(tmp_path), "--no-report", *arguments])
    assert done.exit_code == 0, done.output
    assert "the host's in all 51 steps" in done.output
    assert json.loads((tmp_path / "summary.json").read_text())["board"]["first_difference"] is None
    assert pyarrow.parquet.read_table(tmp_path / "telemetry.parquet")["time"][-1].as_py() == 5


def test_missing_tools_are_named_with_their_commands(hold, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(
        InputError, match=r"(?s)arm-none-eabi-gcc was not found.* install .*qemu-system-arm was not found"
    ):
        pil(hold)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"target": "cortex-m0"}, "Choose cortex-m4 or cortex-m7"),
        ({"target": "cortex-m4", "port": "absent"}, "only one"),
        ({"timeout": float("nan")}, "--timeout is nan"),
        ({"port": "absent", "baud": 0}, "--baud is 0"),
    ],
)
def test_bad_choices_are_refused(hold, choices, cause):
    with pytest.raises(InputError, match=cause):
        pil(hold, **choices)
