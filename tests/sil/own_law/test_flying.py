import json
import shutil

import numpy as np
import pytest
from boards import CROSS_TOOLS, assert_same_telemetry, need, output_of
from dispersed import assert_same_results, snapshot
from typer.testing import CliRunner

import ground
import sil
from fsw import FlightSoftware
from fsw.reference.laws.law import feedforward
from ground import InputError, InputWarning
from sil.attraction import region_of_attraction
from sil.cli import app

MRP_PD = {"modes.hold.law": {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}}
OWN_PD = {"modes.hold.law.parameters": [1.0, 5.0]}


def mrp_pd(given, parameters):
    error = given.attitude_error
    return feedforward(given) - parameters[0] * error[1:] / (1 + error[0]) - parameters[1] * given.rate_error


def test_the_examples_integral_removes_the_offset_that_a_steady_torque_leaves(shipped, in_c):
    assert sil.campaign(shipped[".toml"], 299, law=in_c, jobs=1).passed
    without = sil.run(sil.load(shipped[".toml"], {"modes.hold.law.parameters.2": 0}), law=in_c)
    assert without.metrics["pointing_error_final"] == pytest.approx(np.linalg.norm([2, -1, 1.5]) / 1000 / 0.6, rel=0.01)


def test_the_two_examples_are_one_law(short, shipped, in_c):
    c, python = (sil.run(short, law=law)["commanded_torque"] for law in (in_c, shipped[".py"]))
    assert np.abs(c).max() > 0.01
    np.testing.assert_allclose(python, c, rtol=0, atol=1e-12)
    single = sil.run(short, law=in_c, precision="single")["commanded_torque"]
    assert 0 < np.abs(single - c).max() < 1e-6


def test_a_function_meets_the_same_draws_and_noise_as_a_shipped_law(short):
    both = sil.compare([short.changed(MRP_PD), short.changed(OWN_PD)], 3, law=mrp_pd, labels=["shipped", "own"])
    shipped, own = both.campaigns.values()
    assert (shipped.design.law, len(set(own["rate_final"]))) == (None, 3)
    for metric in shipped.metrics:
        np.testing.assert_allclose(own[metric], shipped[metric], rtol=1e-9, err_msg=metric)


def test_threads_and_lanes_change_no_bit_and_two_laws_keep_apart(short, in_c, c_law):
    expected = sil.campaign(short, 40, law=in_c, jobs=1, width=1)
    idle = sil.campaign(short, 40, law=c_law(""), jobs=2)
    assert not idle["torque_max"].any() and expected["torque_max"].all()
    assert_same_results(sil.campaign(short, 40, law=in_c, jobs=2), expected)


def test_a_files_globals_do_not_pass_between_runs(short, written):
    law = written(
        "count.py", "calls = []\ndef step(given, _):\n    calls.append(0)\n    return [len(calls) / 1000, 0, 0]"
    )
    np.testing.assert_allclose(sil.campaign(short, 3, law=law)["torque_max"], (4 / 0.2 + 1) / 1000)


def test_other_demands_go_by_name(short):
    scenario = short.changed({"modes.hold.law": {"type": "user", "demands": ["wheel_torque"]}})
    result = sil.run(scenario, law=lambda given, _: {"wheel_torque": [0.01, 0, -0.02]})
    np.testing.assert_array_equal(result["commanded_wheel_torque"][-1], [0.01, 0, -0.02, 0])


def test_the_region_of_attraction_is_that_of_the_law(shipped, in_c):
    starts = {"axes": [[1, 0, 0]], "angles": [0.0, 1.0], "rates": [0.0]}
    assert region_of_attraction(shipped[".toml"], law=in_c, **starts).angle.limit == 1


def test_the_flight_shell_asks_for_the_law(short):
    design = ground.design(short)
    assert FlightSoftware(design, law=mrp_pd).table == design.table
    with pytest.raises(ValueError, match="'hold' flies your own law"):
        FlightSoftware(design)


@pytest.mark.parametrize("suffix", [".c", ".py"])
def test_a_campaign_extends_and_replays_from_a_moved_folder(short, shipped, in_c, tmp_path, suffix):
    law = in_c if suffix == ".c" else shipped[suffix]
    for runs in (2, 4):
        result = sil.campaign(short, runs, law=law, out=tmp_path / "here", report=False)
    assert_same_results(result, sil.campaign(short, 4, law=law))
    moved = sil.open_results(shutil.move(tmp_path / "here", tmp_path / "there"))
    command = moved.replay_command(3).replace("run-3", str(tmp_path / "run")).split()[1:]
    again = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert again["metrics"] == {name: result[name][3] for name in result.metrics}
    assert (tmp_path / "run" / f"law{suffix}").read_text() == shipped[suffix].read_text()
    page = (tmp_path / "run/report.html").read_text()
    assert again["law"]["sha256"] in page and "would wind up" in page


def test_another_law_cannot_extend_a_campaign_and_its_replay_says_so(short, tmp_path):
    def damper(gain):
        return lambda given, _: -gain * given.rate_error

    sil.campaign(short, 1, law=damper(1.0), out=tmp_path, report=False)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="holds a campaign with another law"):
        sil.campaign(short, 2, law=damper(2.0), out=tmp_path)
    assert snapshot(tmp_path) == before
    with pytest.warns(InputWarning, match="is not the law that the campaign flew"):
        sil.replay(tmp_path, 0, law=damper(2.0))


def test_a_run_takes_away_the_earlier_runs_copy_unless_that_was_edited(short, shipped, in_c, tmp_path):
    def copies_after(law):
        sil.run(short, law=law, out=tmp_path, report=False)
        return sorted(path.name for path in tmp_path.glob("law.*"))

    assert [copies_after(in_c), copies_after(shipped[".py"])] == [["law.c"], ["law.py"]]
    (tmp_path / "law.py").write_text("# my notes")
    assert copies_after(in_c) == ["law.c", "law.py"]


def test_nothing_runs_code_that_was_not_named(short, written, tmp_path):
    mark, out = tmp_path / "ran", tmp_path / "out"
    law = written("law.py", f"open({str(mark)!r}, 'w').close()\ndef step(given, parameters): return [0, 0, 0]")
    sil.campaign(short, 1, law=law, out=out, report=False)
    mark.unlink()
    kept = sil.open_results(out)
    kept.save_report(tmp_path / "report.html")
    for attempt in (
        lambda: sil.run(out / "scenario.toml"),
        lambda: sil.run(kept.scenario, table=kept.design),
        lambda: sil.run(kept.scenario, flight="python"),
        lambda: sil.campaign(out / "scenario.toml", 2, out=out),
        lambda: sil.compare([kept.scenario, kept.scenario], 2),
        lambda: sil.replay(out, 0),
        lambda: sil.export(out / "scenario.toml", tmp_path / "bundle"),
        lambda: sil.pil(out / "scenario.toml", port=tmp_path / "no-port"),
    ):
        with pytest.raises(InputError, match="never runs code by itself"):
            attempt()
    with pytest.raises(InputError, match=r"modes\.hold\.law\.file"):
        short.changed({"modes.hold.law.file": str(law)})
    assert not mark.exists()


def test_a_table_that_is_uploaded_needs_the_law_too(short, in_c, tmp_path):
    ground.design(short).save(tmp_path / "own.bin")
    scenario = short.changed(MRP_PD | {"commands": [{"at": "1 s", "table": str(tmp_path / "own.bin")}]})
    with pytest.raises(InputError, match="commands: flies your own law"):
        sil.run(scenario)
    usual, changed = sil.run(short.changed(MRP_PD)), sil.run(scenario, law=in_c)
    differs = (usual["commanded_torque"] != changed["commanded_torque"]).any(axis=1)
    assert changed["time"][differs.argmax()] == 1


def test_the_bundle_holds_the_c_law_and_tests_it(short, shipped, in_c, tmp_path):
    manifest = sil.export(short, tmp_path / "own", law=in_c).manifest
    assert manifest["source_hash"] != sil.export(short.changed(MRP_PD), tmp_path / "usual").manifest["source_hash"]
    assert (tmp_path / "own/flight/laws/user.c").read_text() == shipped[".c"].read_text()
    assert manifest["self_test_steps"] == {"hold": 12}
    assert "Self-test passed" in output_of("make", "-s", "CFLAGS=-std=c99 -Werror", "test", cwd=tmp_path / "own")


@pytest.mark.parametrize("precision", ["single", "double"])
def test_the_board_gives_the_hosts_bits(short, in_c, precision):
    need(*CROSS_TOOLS)
    result = sil.pil(short, law=in_c, precision=precision, timeout=120)
    assert result.passed and result.metrics["torque_max"] > 0.01
    assert_same_telemetry(result, sil.run(short, law=in_c, precision=precision))


def test_the_command_prints_the_examples(shipped):
    for path in shipped.values():
        assert CliRunner().invoke(app, ["examples", path.name]).stdout == path.read_text()
