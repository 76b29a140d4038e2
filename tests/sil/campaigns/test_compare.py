import json

import numpy as np
import pyarrow.parquet
import pytest
from dispersed import assert_same_results, quick, snapshot
from scipy import stats

import ground
import sil
from ground.problems import InputWarning
from sil.campaigns import open_comparison
from sil.campaigns.variants import parse_sweeps, variants

GAINS = {"modes.hold.law.rate_gain": [5, 7]}


def test_each_design_is_its_own_campaign_on_the_same_draws(scenario, unbroken):
    result = sil.compare(scenario, 100, sweep=GAINS)
    base, other = result.campaigns.values()
    assert list(result.campaigns) == ["rate_gain=5", "rate_gain=7"]
    assert_same_results(base, unbroken)
    assert all(np.array_equal(base[name], other[name]) for name in base.draws)
    assert result["design"].tolist() == ["rate_gain=5"] * 100 + ["rate_gain=7"] * 100
    wanted = stats.ttest_rel(other["rate_max"], base["rate_max"]).confidence_interval(0.95)
    difference = result.difference("rate_gain=7", "rate_max")
    assert (difference.low, difference.high) == pytest.approx(wanted, rel=1e-12)
    assert difference in result.differences
    assert difference.significant
    assert result.difference("rate_gain=5", "rate_max", baseline="rate_gain=7").mean == -difference.mean


def test_a_design_against_itself_differs_in_nothing_so_the_noise_is_shared(scenario):
    result = sil.compare([scenario, scenario], 10)
    assert list(result.campaigns) == ["wheel-hold (1)", "wheel-hold (2)"]
    assert {(each.low, each.high, each.significant) for each in result.differences} == {(0, 0, False)}


def test_pairs_leave_out_a_run_that_diverged_in_either_design():
    wild = quick({"dispersions.initial.rate.sigma": "4 rad/s"})
    result = sil.compare(wild, 40, sweep={"step": ["0.05 s", "0.1 s"]})
    fine, coarse = result.campaigns.values()
    assert fine.diverged < coarse.diverged
    assert result.differences[0].pairs == np.sum((fine["status"] == "ok") & (coarse["status"] == "ok"))
    assert not result.passed


def test_one_pair_gives_no_interval(scenario):
    assert {(each.low, each.high) for each in sil.compare(scenario, 1, sweep=GAINS).differences} == {(-np.inf, np.inf)}


def test_the_folder_extends_opens_and_replays(scenario, tmp_path, flown):
    other = quick({"name": "../b <i>", "dispersions.spacecraft.inertia": None})
    with pytest.warns(InputWarning, match="other dispersions"):
        sil.compare([scenario, other], 8, out=tmp_path, report=False)
        result = sil.compare([scenario, other], 20, out=tmp_path)
    assert sorted(flown) == sorted([*range(20)] * 2)
    assert [path.name for path in sorted(tmp_path.glob("*/"))] == ["1-wheel-hold", "2-..-b-i"]
    table = pyarrow.parquet.read_table(tmp_path / "runs.parquet")
    for name in result.columns:
        np.testing.assert_array_equal(table[name].to_pylist(), result[name])
    assert np.isnan(result["spacecraft.inertia_xx"][20:]).all()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [(each["design"], each["name"]) for each in summary["requirements"]] == [
        ("wheel-hold", "pointing"),
        ("../b <i>", "pointing"),
    ]
    assert open_comparison(tmp_path).summary() == result.summary()
    second = result.campaigns["../b <i>"]
    assert sil.replay(second.folder, 13).metrics["rate_max"] == second["rate_max"][13]
    with pytest.raises(ground.InputError, match=r"one of its designs: .*1-wheel-hold"):
        sil.replay(tmp_path, 13)


def test_another_comparison_is_refused_untouched(scenario, tmp_path):
    sil.compare([scenario, scenario], 8, labels=["a", "b"], out=tmp_path, report=False)
    before = snapshot(tmp_path)
    for scenarios, labels, message in [
        ([scenario, scenario], ["a", "c"], r"other designs \(a; b\)"),
        ([scenario, quick({"duration": "30 s"})], ["a", "b"], "differs in duration"),
    ]:
        with pytest.raises(ground.InputError, match=message):
            sil.compare(scenarios, 16, labels=labels, out=tmp_path)
    with pytest.raises(ground.InputError, match="Choose a new folder"):
        sil.campaign(scenario, 8, out=tmp_path)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs two designs"),
        ({"sweep": {"modes.hold.law.rate_gain": [5, 5000]}}, r"With rate_gain=5000:\n.*unstable"),
        ({"sweep": {"modes.hold.law.rate_gian": [5, 6]}}, "rate_gain"),
        ({"sweep": {"duration": "20 s"}}, "Give a list"),
        ({"sweep": {"duration": range(20, 10**9)}}, "at most 64"),
        ({"sweep": GAINS, "labels": ["a", "a"]}, "each different"),
    ],
)
def test_a_bad_design_stops_the_comparison_before_its_first_run(scenario, tmp_path, keys, message):
    with pytest.raises(ground.InputError, match=message):
        sil.compare(scenario, 8, out=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_two_sweeps_give_every_combination(scenario):
    _, designs = variants(scenario, GAINS | {"duration": ["20 s", "30 s"]}, None)
    assert {label: (each.modes["hold"].law.rate_gain, each.duration) for label, each in designs.items()} == {
        f"rate_gain={gain}, duration={time} s": (gain, time) for gain in (5, 7) for time in (20, 30)
    }


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5", [1, 2.5]),
        ("0.1 s,0.2 s", ["0.1 s", "0.2 s"]),
        ("[1, 2, 3] deg/s,[4, 5, 6] deg/s", ["[1, 2, 3] deg/s", "[4, 5, 6] deg/s"]),
        ('"a,b",c', ["a,b", "c"]),
        ('{type = "x", gain = 1},{type = "y"}', [{"type": "x", "gain": 1}, {"type": "y"}]),
        ("true,false", [True, False]),
    ],
)
def test_a_sweep_splits_at_the_commas_between_values(text, values):
    assert parse_sweeps([f"key={text}"]) == {"key": values}


@pytest.mark.parametrize("sweeps", [["key"], ["=1,2"], ["key=1,,2"], ["key=50,100 mNm"], ["key=1,2", "key=3"]])
def test_an_unclear_sweep_is_refused(sweeps):
    with pytest.raises(ground.InputError, match="--sweep"):
        parse_sweeps(sweeps)
