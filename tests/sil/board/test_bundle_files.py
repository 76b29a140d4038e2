import errno
import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
from boards import output_of, with_one_gain_changed
from scipy.io import loadmat

import c_core
import ground
from c_core.binding import constants
from fsw import GainTable
from ground import InputError, InputWarning
from ground.export.headers import flight_declarations
from sil.board.bundle import export


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_manifest_hashes_every_file_and_the_flight_sources_are_unchanged(hold, tmp_path):
    manifest = export(hold, tmp_path, all_laws=True).manifest
    files = contents(tmp_path)
    assert json.loads(files.pop("manifest.json")) == manifest
    assert manifest["files"] == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    assert contents(tmp_path / "flight") == contents(Path(c_core.__file__).parent / "flight")
    listing = output_of("sha256sum", *sorted(name for name in files if name.startswith("flight/")), cwd=tmp_path)
    assert manifest["source_hash"] == hashlib.sha256(listing.encode()).hexdigest()
    assert json.loads(files["certificate.json"])["certificates"]["hold"]["passed"]


def test_the_same_scenario_gives_the_same_bytes(hold, tmp_path, monkeypatch):
    export(hold, tmp_path / "first")
    monkeypatch.setattr("time.asctime", lambda: "another day")
    export(hold, tmp_path / "deeper/second")
    assert contents(tmp_path / "first") == contents(tmp_path / "deeper/second")


def assert_exact(exported, record, number):
    if record.dtype.names is None:
        assert number(exported, record.dtype).tobytes() == record.tobytes()
    elif record.ndim:
        for index, part in enumerate(exported):
            assert_exact(part, record[index, ...], number)
    else:
        for name in set(record.dtype.names) - {"name"}:
            assert_exact(exported[name], record[name], number)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_each_form_of_the_table_has_every_value_exactly(mission_bundle, precision):
    folder = mission_bundle(precision) / "table"
    table = GainTable(folder / "gains.bin")
    assert bytes.fromhex("".join(re.findall(r"0x(..),", (folder / "gains.c").read_text()))) == bytes(table)

    def number(value, dtype):
        assert np.array_equal(np.array(value, dtype).astype(float), np.array(value, float))
        return np.array(value, dtype)

    for document in (
        json.loads((folder / "gains.json").read_text()),
        loadmat(folder / "gains.mat", simplify_cells=True),
    ):
        sections, units = document["sections"], document["units"]
        assert set(sections) == set(table.record.dtype.names) - {"gains", "derived", "thrusters", "ephemeris"} - (
            set() if table.record["ideal"].tobytes().strip(b"\0") else {"ideal"}
        )
        for name, section in sections.items():
            assert_exact(section, table.record[name], number)
        for index, mode in enumerate(sections["modes"]):
            assert (mode["name"], mode["law_name"]) == (table.modes[index], table.law(mode["name"]))
            assert_exact(mode["gains"], table.record["gains"][mode["law_name"].replace("-", "_")][index, ...], number)
        assert (units["flight"]["inertia"], units["modes"]["gains"]["mrp_pd"]["rate_gain"]) == ("kg m^2", "N m s")


def test_the_interface_document_has_the_compilers_offsets(mission_bundle, tmp_path):
    folder = mission_bundle("single")
    document, claims = (folder / "INTERFACE.md").read_text(), []
    for name, body in re.findall(r"### `(\w+)`(.*?)(?=\n##|\Z)", document, re.DOTALL):
        fields = re.findall(r"^\| (\d+) \| (\d+) \| `(\w+)`", body, re.MULTILINE)
        claims += [f"offsetof({name}, {f}) == {at} && sizeof((({name} *)0)->{f}) == {size}" for at, size, f in fields]
        claims += [f"{code} == {value}" for value, code in re.findall(r"^\| (\d+) \| `(SK_\w+)`", body, re.MULTILINE)]
    assert len(claims) > 200
    assert "| `field` | `sk_vec3` | T | body axes |" in document
    checks = "".join(f'_Static_assert({claim}, "");\n' for claim in claims)
    (tmp_path / "claims.c").write_text(f'#include "board/server.h"\n{checks}')
    output_of("arm-none-eabi-gcc", "-fsyntax-only", f"-I{folder}", tmp_path / "claims.c")


def test_the_headers_enumerators_are_read_as_the_compiler_reads_them():
    read = {name: value for each in flight_declarations().values() for name, value in each.values.items()}
    assert {name: read[f"SK_EVENT_{name.upper().replace('-', '_')}"] for name in constants("SK_EVENT_")} == constants(
        "SK_EVENT_"
    )


def test_a_table_from_a_file_has_a_certificate_only_if_it_is_the_scenarios_design(hold, tmp_path):
    def certificates(table):
        export(hold, tmp_path, table=bytes(table))
        assert (tmp_path / "table/gains.bin").read_bytes() == bytes(table)
        return list(json.loads((tmp_path / "certificate.json").read_text())["certificates"])

    table = ground.design(hold).table
    assert certificates(table) == ["hold"]
    with pytest.warns(InputWarning, match="no certificate"):
        assert certificates(with_one_gain_changed(table, "hold")) == []
    with pytest.raises(InputError, match="is for double precision"):
        export(hold, tmp_path, table=table, precision="single")


def test_a_law_that_never_acts_is_reported(hold, tmp_path):
    at_rest = hold.changed(
        {"initial": None, "sensors.attitude": {}, "sensors.gyro": {}, "orbit": None, "environment": None}
    )
    with pytest.warns(InputWarning, match="modes.hold: its law demands nothing"):
        export(at_rest, tmp_path)


def test_a_scenario_without_modes_exports(hold, tmp_path):
    export(hold.changed({"modes": None}), tmp_path)
    assert "Self-test passed" in output_of("make", "-s", "CFLAGS=-std=c99 -pedantic -Werror", "test", cwd=tmp_path)


def test_an_earlier_bundle_is_replaced_whole_and_its_build_folder_kept(hold, tmp_path):
    export(hold, tmp_path / "out", all_laws=True)
    (tmp_path / "out/build").mkdir()
    (tmp_path / "out/build/mine.o").write_bytes(b"object")
    (tmp_path / "link").symlink_to("out")
    manifest = export(hold, tmp_path / "link").manifest
    assert set(contents(tmp_path / "out")) == {*manifest["files"], "manifest.json", "build/mine.o"}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "out"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("main.c", "my drivers", "main.c was changed"),
        ("board/mine.c", "my port", "board/mine.c was added"),
        ("manifest.json", '{"name": "a web page"}', "not an empty folder or an earlier bundle"),
        ("manifest.json", "[", "not an empty folder or an earlier bundle"),
    ],
)
def test_nothing_of_the_users_is_overwritten(hold, tmp_path, name, text, cause):
    export(hold, tmp_path)
    (tmp_path / name).write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=cause):
        export(hold, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("out", "cause"),
    [("../notes", "is a file"), ("../notes/in", "under a file"), ("..", "not an empty"), (".", "current")],
)
def test_other_places_are_refused(hold, tmp_path, monkeypatch, out, cause):
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    with pytest.raises(InputError, match=cause):
        export(hold, out)
    assert contents(tmp_path) == {"notes": b"mine"}


@pytest.mark.parametrize(("method", "name"), [("write_bytes", "gains.mat"), ("rename", "new")])
def test_a_full_disk_leaves_the_earlier_bundle(hold, tmp_path, monkeypatch, method, name):
    export(hold, tmp_path / "out")
    before, usual = contents(tmp_path), getattr(Path, method)

    def failing(path, argument):
        if path.name == name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(path, argument)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(InputError, match="No space left"):
        export(hold, tmp_path / "out", precision="single")
    assert contents(tmp_path) == before
