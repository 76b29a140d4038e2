import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import sil
from sil.cli.verdicts import print_verdicts
from sil.requirements import Verdict, judge_campaign, junit_xml


def judge(values, name="r", **keys):
    requirement = {"name": name, "signal": "torque", "limit": 1, **keys}
    scenario = sil.load({"spacecraft": {"inertia": [1, 1, 1]}, "requirements": [requirement]})
    return judge_campaign(scenario, {f"requirement_{name}": np.asarray(values, float)})[0]


def outcomes(runs, failures):
    return [2.0] * failures + [0.5] * (runs - failures)


@pytest.mark.parametrize(
    ("probability", "confidence", "needed"),
    [
        (0.95, 0.95, (59, 93, 124)),
        (0.99, 0.95, (299, 473, 628)),
        (0.9973, 0.9, (852, 1440, 1970)),
        (0.99865, 0.9, (1705, 2880, 3941)),
    ],
)
def test_the_table_of_runs_needed(probability, confidence, needed):
    for failures, runs in enumerate(needed):
        short, enough = (
            judge(outcomes(count, failures), probability=probability, confidence=confidence)
            for count in (runs - 1, runs)
        )
        assert (short.verdict, short.runs_needed, short.failures) == ("inconclusive", 1, failures)
        assert (enough.verdict, enough.runs_needed, enough.bound) == ("pass", None, 0.5)


def test_wheel_hold_needs_852_clean_runs():
    scenario = sil.load("wheel-hold", {"duration": "950 s"})
    result = sil.campaign(scenario, 852)
    column = result.requirements[0].column
    short = judge_campaign(scenario, {column: result[column][:851]})[0]
    assert (short.verdict, short.failures, short.runs_needed) == ("inconclusive", 0, 1)
    assert (result.requirements[0].verdict, result.requirements[0].bound) == ("pass", result[column].max())


@pytest.mark.parametrize(("runs", "failures"), [(1, 0), (1, 1), (20, 2), (20, 4), (200, 3), (200, 15), (200, 16)])
def test_verdicts_follow_scipys_exact_intervals(runs, failures):
    low, high = stats.binomtest(runs - failures, runs).proportion_ci(0.92)
    verdict = judge(outcomes(runs, failures), confidence=0.96)
    assert verdict.probability_shown == pytest.approx(low, abs=1e-9)
    assert verdict.verdict == ("pass" if low >= 0.95 else "fail" if high <= 0.95 else "inconclusive")


def test_the_bound_covers_the_true_quantile_as_often_as_it_claims():
    scenario = sil.load(
        {"spacecraft": {"inertia": [1, 1, 1]}, "requirements": [{"name": "r", "signal": "torque", "limit": 0.95}]}
    )
    campaigns = np.random.default_rng(1).random((1000, 124))
    verdicts = [judge_campaign(scenario, {"requirement_r": values})[0] for values in campaigns]
    assert 0.93 < np.mean([each.bound >= 0.95 for each in verdicts]) < 0.97
    assert all((each.verdict == "pass") == (each.bound <= 0.95) for each in verdicts)
    assert verdicts[0].achieved == np.quantile(campaigns[0], 0.95, method="inverted_cdf")
    assert verdicts[0].margin == 0.95 - verdicts[0].achieved


def test_one_run_refutes_a_temporal_requirement():
    cases = [(58, 0), (59, 0), (10_000, 1)]
    verdicts = [judge(outcomes(*case), interpretation="temporal").verdict for case in cases]
    assert verdicts == ["inconclusive", "pass", "fail"]


def test_time_samples_are_not_trials_of_a_mixed_requirement():
    assert judge(np.zeros(58), interpretation="mixed").runs_needed == 1
    assert judge(np.zeros(59), interpretation="mixed").verdict == "pass"
    assert judge(np.full(100, 0.3), interpretation="mixed").verdict == "fail"
    short = judge(np.full(100, 0.02), interpretation="mixed")
    for more, verdict in ((short.runs_needed - 1, "inconclusive"), (short.runs_needed, "pass")):
        assert judge(np.r_[np.full(100, 0.02), np.zeros(more)], interpretation="mixed").verdict == verdict


@pytest.mark.parametrize("failures", [0, 1, 5, 40])
def test_a_mixed_bound_holds_even_if_runs_fail_wholly_or_not_at_all(failures):
    verdict = judge([np.inf] * failures + [0] * (200 - failures), interpretation="mixed")
    exact = stats.beta.ppf(0.95, failures + 1, 200 - failures)
    assert verdict.achieved == failures / 200
    assert exact - 1e-12 < verdict.bound < 1.3 * exact


@pytest.mark.parametrize("interpretation", ["ensemble", "temporal", "mixed"])
def test_a_verdict_survives_strict_json_when_every_run_diverged(interpretation):
    verdict = judge([np.inf] * 5, interpretation=interpretation)
    assert (verdict.verdict, verdict.failures) == ("fail", 5)
    assert Verdict(**json.loads(json.dumps(verdict.summary(), allow_nan=False))) == verdict


def test_junit_keeps_any_name_as_text():
    name = '<b a="1">&amp;]]> é\x00\x1b\uffff\n'
    verdicts = [judge(outcomes(59, 0), name), judge(outcomes(9, 0)), judge(outcomes(9, 9))]
    suite = ElementTree.fromstring(junit_xml(name + "\ud800", verdicts, 2)).find("testsuite")
    assert suite[0].get("name") == '<b a="1">&amp;]]> é\ufffd\ufffd\ufffd\n'
    assert (suite.get("tests"), suite.get("failures")) == ("4", "3")
    assert [failure.get("type") for failure in suite.iter("failure")] == ["inconclusive", "fail", "diverged"]
    assert "50 more runs" in suite[1].find("failure").get("message")
    assert not list(ElementTree.fromstring(junit_xml("clean", verdicts[:1], 0)).iter("failure"))


def test_the_terminal_shows_the_figures_and_the_runs_needed(capsys):
    print_verdicts([judge(outcomes(9, 0), "[red]x\x1b")])
    text = capsys.readouterr().out
    assert all(part in text for part in ("[red]x", "inconclusive", "0.5 N m", "0 of 9", "50 more runs"))
    assert "\x1b" not in text


def test_judging_a_single_run_needs_no_scipy():
    script = (
        "import sys, sil; from sil.requirements import judge_run; scenario = sil.load('wheel-hold');"
        "sys.modules.update(dict.fromkeys(['scipy', 'scipy.special']));"
        "print(judge_run(scenario, {'requirement_pointing': [1.0]})[0].verdict)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "fail\n"
