import json
import pickle
import threading
from xml.etree import ElementTree

import numpy as np
import pyarrow.parquet
import pytest
from dispersed import assert_same_results, quick
from hypothesis import given
from hypothesis import strategies as st

import ground
import sil
from sil.campaigns import flying, open_campaign, rows, store
from sil.campaigns.batches import Batch, Planner
from sil.simulation.batch import WIDTHS


@pytest.mark.parametrize("jobs", [2, 3, 16])
def test_the_job_count_changes_no_bit(scenario, unbroken, jobs):
    assert_same_results(sil.campaign(scenario, 100, jobs=jobs), unbroken)


@pytest.mark.parametrize("width", WIDTHS)
def test_the_lane_width_changes_no_bit(scenario, unbroken, width, small_batches):
    assert_same_results(sil.campaign(scenario, 100, width=width), unbroken)


def test_another_seed_shares_no_run(scenario, unbroken):
    other = sil.campaign(scenario, 100, seed=1)
    assert not set(other["initial.rate_0"]) & set(unbroken["initial.rate_0"])


def test_a_small_campaign_uses_every_thread(scenario, monkeypatch):
    everyone, fly = threading.Barrier(4, timeout=30), flying.Flier.fly

    def together(self, runs, cancel):
        everyone.wait()
        return fly(self, runs, cancel)

    monkeypatch.setattr(flying.Flier, "fly", together)
    assert sil.campaign(scenario, 32, jobs=4).runs == 32


@given(st.integers(1, 3000), st.sets(st.integers(0, 29)), st.integers(1, 200), st.floats(1e-6, 10))
def test_batches_cover_each_missing_run_once_in_whole_vectors(runs, hundreds, workers, seconds):
    finished = [range(100 * each, 100 * each + 60) for each in hundreds if 100 * each + 60 <= runs]
    planner, taken = Planner(runs, finished, steps=1000, most_runs=256), []
    while planner.left:
        taken.append(planner.take(workers))
        planner.learn_from(Batch(taken[-1], {}, b"", seconds * len(taken[-1])))
    assert sorted(run for span in taken + finished for run in span) == list(range(runs))
    ends = {runs, *(span.start for span in finished)}
    assert all(len(span) <= 256 and (len(span) % 8 == 0 or span.stop in ends) for span in taken)


def test_the_folder_holds_the_rows_with_units_and_the_verdicts(scenario, unbroken, tmp_path, small_batches):
    result = sil.campaign(scenario, 100, out=tmp_path)
    assert_same_results(result, unbroken)
    table = pyarrow.parquet.read_table(tmp_path / "runs.parquet")
    assert table["run"].to_pylist() == list(range(100))
    assert table["rate_max"].to_pylist() == unbroken["rate_max"].tolist()
    units = {field.name: field.metadata[b"unit"].decode() for field in table.schema}
    wanted = {"initial.rate_2": "rad/s", "spacecraft.inertia_xx": "kg m^2", "requirement_pointing": "rad", "run": ""}
    assert wanted.items() <= units.items()
    assert set(units) == {"run", "status", *result.draws, *result.metrics, "requirement_pointing"}
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["runs"], summary["requirements"][0]["verdict"]) == (100, "pass")
    assert summary["statistics"]["rate_max"]["max_run"] == unbroken["rate_max"].argmax()
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "0"
    assert (tmp_path / "gains.bin").read_bytes() == bytes(ground.design(scenario))
    assert (tmp_path / "report.html").exists()
    assert not (tmp_path / "batches").exists()


def test_an_opened_folder_is_the_result_that_wrote_it(scenario, tmp_path):
    result = sil.campaign(scenario, 20, out=tmp_path / "first", seed=5, report=False)
    opened = open_campaign((tmp_path / "first").rename(tmp_path / "moved"))
    assert_same_results(opened, result)
    assert opened.summary() == result.summary()
    own, wanted = opened.design.certificates["hold"], result.design.certificates["hold"]
    assert np.array_equal(own.poles, wanted.poles)
    assert own.loop.margins() == wanted.margins


def test_a_large_campaign_reads_its_columns_from_disk(scenario, unbroken, tmp_path, monkeypatch, small_batches):
    monkeypatch.setattr(store, "_MOST_ROWS_IN_MEMORY", 10)
    monkeypatch.setattr(rows, "_GROUP_ROWS", 30)
    result = sil.campaign(scenario, 100, out=tmp_path / "first", report=False)
    (tmp_path / "first").rename(tmp_path / "moved")
    assert isinstance(result.columns, rows.StoredRows)
    assert_same_results(result, unbroken)
    assert result.columns.row(77)["rate_max"] == unbroken["rate_max"][77]
    assert np.array_equal(pickle.loads(pickle.dumps(result.columns))["status"], unbroken["status"])


def test_a_diverged_run_fails_the_campaign_and_stays_out_of_the_statistics():
    result = sil.campaign(quick({"dispersions.initial.rate.sigma": "4 rad/s", "requirements": []}), 40)
    assert 0 < result.diverged < 40
    assert not result.passed
    assert result.statistics()["rate_max"]["max"] == result["rate_max"][result["status"] == "ok"].max()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"runs": 10**7 + 1}, "to 10,000,000"),
        ({"runs": 2.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"jobs": 0}, "jobs is 0"),
        ({"width": 3}, "no lanes of width 3"),
        ({"scheduler": " "}, "scheduler is empty"),
        ({"scheduler": "tcp://127.0.0.1:1", "jobs": 2}, "Give only one"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(scenario, tmp_path, keys, message):
    with pytest.raises(ground.InputError, match=message):
        sil.campaign(scenario, out=tmp_path / "out", **{"runs": 8} | keys)
    assert not (tmp_path / "out").exists()
