import re
import shutil

import pytest
from boards import CROSS_TOOLS, need, output_of, shell, shortened, with_one_gain_changed

import sil
from fsw import GainTable
from fsw.names import LAWS
from ground.export.folder import write_files
from ground.export.sources import c_files
from ground.export.tables import table_files
from sil.board.bundle import export
from sil.board.emulator import build_firmware, emulator

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
QUICK = f"CFLAGS=-O0 {' '.join(STRICT)}"


@pytest.fixture
def copy(mission_bundle, tmp_path):
    return lambda precision: shutil.copytree(
        mission_bundle(precision), tmp_path / "a bundle", ignore=shutil.ignore_patterns("build")
    )


@pytest.mark.parametrize(("compiler", "precision"), [("gcc", "double"), ("clang", "single")])
def test_make_builds_it_and_its_self_test_passes(copy, compiler, precision):
    need(compiler)
    folder = copy(precision)
    printed = output_of("make", f"CC={compiler}", "all", "test", cwd=folder)
    assert " ".join(STRICT) in printed
    assert "Self-test passed" in printed
    assert re.search(r"rod 2 0\.0*[1-9]", output_of(folder / "build/example"))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("precision", ["double", "single"])
def test_every_law_and_the_link_compile_without_a_warning(tmp_path, compiler, precision):
    write_files(tmp_path, c_files(precision, LAWS, None))
    sources = ["slewkit.c", "main.c", "self_test/self_test.c", "self_test/main.c", "board/link.c", "board/server.c"]
    output_of(compiler, *STRICT, "-Wdouble-promotion", "-fsyntax-only", *sources, cwd=tmp_path)


def test_cmake_builds_it_and_its_self_test_passes(copy):
    folder = copy("single")
    output_of("cmake", "-B", "build", cwd=folder)
    output_of("cmake", "--build", "build", cwd=folder)
    assert "100% tests passed, 0 tests failed out of 1" in output_of("ctest", cwd=folder / "build")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_header_serves_c_plus_plus(tmp_path, compiler):
    write_files(tmp_path, c_files("single", LAWS, None))
    (tmp_path / "task.cpp").write_text(
        '#include "slewkit.h"\nvoid begin(sk_state &state) { sk_flight_reset(&state); }\n'
    )
    output_of(compiler, "-std=c++11", *STRICT[1:], "-c", "task.cpp", cwd=tmp_path)
    assert output_of("nm", "-u", "task.o", cwd=tmp_path).split()[-1].lstrip("_") == "sk_flight_reset"


def test_the_firmware_links_no_allocator_and_in_single_no_double_helper(firmware):
    def symbols(*board):
        return output_of("arm-none-eabi-nm", firmware(*board))

    double_helper = r"__aeabi_(c?d\w+|\w+2d)\b|__\w+df\w*|\bsqrt\b"
    for board in (("cortex-m4", "single"), ("cortex-m7", "double")):
        assert " sk_flight_step" in symbols(*board)
        assert not re.search(r"alloc_r|malloc|calloc|realloc|\b_?free|sbrk", symbols(*board))
    assert not re.search(double_helper, symbols("cortex-m4", "single"))


def test_the_self_test_fails_when_one_gain_of_any_mode_changes(copy):
    folder = copy("single")
    table = GainTable(folder / "table/gains.bin")

    def self_test(source):
        (folder / "table/gains.c").write_bytes(source)
        (folder / "build/table/gains.o").unlink(missing_ok=True)
        return shell("make", "-s", QUICK, "test", cwd=folder)

    good = table_files(table)["table/gains.c"]
    assert self_test(good).returncode == 0
    for index, mode in enumerate(table.modes):
        done = self_test(table_files(with_one_gain_changed(table, mode))["table/gains.c"])
        assert done.returncode != 0
        assert re.search(rf"commands differ after \d+ steps, in mode {index}\.", done.stdout)
    assert "is damaged" in self_test(good.replace(b"0x3e,", b"0x3f,", 1)).stdout


def test_the_self_test_notices_a_value_that_its_flights_do_not_reach(copy, mission):
    folder = copy("single")
    other = sil.run(shortened(mission.changed({"modes.sun.transitions.0.persistence": "301 s"}), 1), precision="single")
    write_files(folder, table_files(other.design.table))
    assert "not the one that was exported" in shell("make", "-s", QUICK, "test", cwd=folder).stdout


@pytest.mark.parametrize("name", [name for name in sil.examples() if name != "cubesat-mission"])
def test_each_example_builds_with_only_its_own_laws(tmp_path, name):
    manifest = export(name, tmp_path, precision="single").manifest
    table = GainTable(tmp_path / "table/gains.bin")
    assert "Self-test passed" in output_of("make", "-s", QUICK, "test", cwd=tmp_path)
    assert set(manifest["self_test_steps"]) == set(table.modes)
    built = set(re.findall(r"sk_(\w+)_valid", output_of("nm", "build/slewkit.o", cwd=tmp_path)))
    assert built - {"table"} == {table.law(mode).replace("-", "_") for mode in table.modes}


def test_a_mode_that_the_run_never_reaches_or_leaves_at_once_is_covered(hold, tmp_path):
    def mode(gain, **more):
        return {"actuators": ["wheels"], "law": {"type": "mrp-pd", "attitude_gain": gain, "rate_gain": 5.0}, **more}

    passing = mode(2.0, transitions=[{"to": "hold", "rate_below": "90 deg/s"}])
    export(
        hold.changed({"modes.passing": passing, "modes.spare": mode(3.0), "flight.initial_mode": "passing"}), tmp_path
    )
    table = GainTable(tmp_path / "table/gains.bin")
    assert "Self-test passed" in output_of("make", "-s", QUICK, "test", cwd=tmp_path)
    for name in ("passing", "spare"):
        write_files(tmp_path, table_files(with_one_gain_changed(table, name)))
        (tmp_path / "build/table/gains.o").unlink()
        assert f"in mode {table.modes.index(name)}." in shell("make", "-s", QUICK, "test", cwd=tmp_path).stdout


def test_the_self_test_is_small_and_passes_on_a_bare_board(mission_bundle, tmp_path):
    need(*CROSS_TOOLS)
    folder = mission_bundle("single")
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.[chl]*")}
    files["board/server.c"] = b"""
        #include "board.h"
        #include "../self_test/self_test.c"
        #include "../self_test/recording.c"
        #include "../table/gains.c"
        static sk_table table;
        static sk_state state;
        void sk_serve(void)
        {
            const sk_test_result result = sk_self_test(sk_gain_table, sk_gain_table_size, &table, &state);
            const uint8_t answer[2] = {(uint8_t)result.outcome, (uint8_t)result.steps};
            sk_board_write(answer, 2);
        }
    """
    with emulator(build_firmware(files, "cortex-m4", tmp_path), "cortex-m4") as line:
        outcome, steps = line.read(60)
    assert (outcome, steps >= 48) == (0, True)
    assert files["self_test/recording.c"].count(b"0x") < 16_000
