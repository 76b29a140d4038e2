import json
import shutil
from pathlib import Path

import pytest
from dispersed import quick

import ground
import sil
from ground.problems import InputWarning
from sil.campaigns import flying, open_campaign

SAMPLE = Path(__file__).parents[2] / "samples" / "campaign.v1"
ELEMENTS = """ISS (ZARYA)
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537
"""


def assert_replays(folder, result, run):
    again = sil.replay(folder, run)
    values = again.draws | again.metrics
    assert list(values) == [*result.draws, *result.metrics]
    assert {name: value.hex() for name, value in values.items()} == {
        name: float(result[name][run]).hex() for name in values
    }
    assert (again.run, again.status) == (run, result["status"][run])
    assert [each.achieved for each in again.requirements] == [
        None if again.status == "diverged" else result[each.column][run] for each in result.requirements
    ]


@pytest.fixture
def folder(scenario, tmp_path):
    return sil.campaign(scenario, 12, out=tmp_path / "campaign", report=False).folder


@pytest.mark.parametrize(
    ("changes", "precision"),
    [
        ({}, "double"),
        ({}, "single"),
        ({"dispersions.initial.rate.sigma": "4 rad/s"}, "double"),
        ({"dispersions.orbit.raan": {"distribution": "uniform"}, "truth.spacecraft.inertia": [29, 18, 24]}, "double"),
    ],
)
def test_a_replay_is_the_same_bits_as_its_row(tmp_path, changes, precision):
    result = sil.campaign(quick(changes), 21, out=tmp_path, seed=3, precision=precision, report=False)
    for run in {0, 20, int(result["rate_max"].argmax())}:
        assert_replays(tmp_path, result, run)


def test_a_whole_mission_replays(tmp_path):
    result = sil.campaign("cubesat-mission", 8, out=tmp_path, report=False)
    assert_replays(tmp_path, result, 5)


def test_a_moved_folder_replays_without_the_files_that_made_it(tmp_path):
    (tmp_path / "iss.tle").write_text(ELEMENTS)
    scenario = quick({"orbit": {"elements": str(tmp_path / "iss.tle")}})
    result = sil.campaign(scenario, 9, out=tmp_path / "first", report=False)
    (tmp_path / "iss.tle").unlink()
    moved = (tmp_path / "first").rename(tmp_path / "résumé of it")
    resolved = moved / "scenario.toml"
    resolved.write_bytes(resolved.read_bytes().replace(b"\n", b"\r\n"))
    assert_replays(moved, result, 8)


def test_a_replay_flies_the_table_that_was_given(scenario, tmp_path):
    table = bytes(ground.design(quick({"modes.hold.law.rate_gain": 9})))
    with pytest.warns(InputWarning, match="other inputs"):
        result = sil.campaign(scenario, 8, out=tmp_path, table=table, report=False)
    assert_replays(tmp_path, result, 2)


def test_a_replay_that_differs_says_so(scenario, tmp_path, monkeypatch):
    metrics_of = flying.metrics_of
    monkeypatch.setattr(flying, "metrics_of", lambda *given: {k: v * 2 for k, v in metrics_of(*given).items()})
    sil.campaign(scenario, 8, out=tmp_path, report=False)
    with pytest.warns(InputWarning, match="Run 3 is not as it was"):
        sil.replay(tmp_path, 3)


def test_what_cannot_be_replayed_is_refused(folder):
    for place, run, keys, message in [
        (folder, 12, {}, "from 0 to 11"),
        (folder, -1, {}, "run is -1"),
        (folder, 0, {"out": folder}, "Choose a new folder"),
        (folder.parent, 0, {}, "holds no campaign"),
        (folder / "runs.parquet", 0, {}, "holds no campaign"),
    ]:
        with pytest.raises(ground.InputError, match=message):
            sil.replay(place, run, **keys)


@pytest.mark.parametrize("name", ["scenario.toml", "gains.bin", "runs.parquet", "certificates.json", "campaign.json"])
def test_a_damaged_file_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:200])
    for read in (open_campaign, lambda place: sil.replay(place, 0)):
        with pytest.raises(ground.InputError, match=f"{name}: is (damaged|missing or has changed)"):
            read(folder)


@pytest.mark.filterwarnings("ignore:Run . is not as it was")
def test_a_folder_of_the_first_format_opens_reports_and_replays(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    result, summary = open_campaign(folder), json.loads((folder / "summary.json").read_text())
    assert (result.runs, result.version) == (summary["runs"], "0.1.0")
    assert [each.verdict for each in result.requirements] == [each["verdict"] for each in summary["requirements"]]
    assert result.envelopes["rate"].worst.max() == pytest.approx(summary["statistics"]["rate_max"]["max"])
    result.save_report(tmp_path / "report.html")
    assert summary["name"] in (tmp_path / "report.html").read_text()
    again = sil.replay(folder, 5)
    assert again.draws == pytest.approx({name: result[name][5] for name in result.draws})
    assert again.metrics["rate_max"] == pytest.approx(result["rate_max"][5], rel=1e-2)
