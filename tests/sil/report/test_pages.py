"""What the reports say, without a browser."""

import html
import shlex
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sil
from ground.certificate import Certificate
from ground.synthesis import Design
from sil.board.lockstep import Difference
from sil.board.result import BoardReport, PilResult
from sil.report import campaign_page, comparison_page, run_page
from sil.report.design_section import certificate_blocks
from sil.report.display import number, quantity
from sil.report.drivers import Sensitivity
from sil.report.page import report_html
from sil.report.thinning import kept_rows


def blocks_of(page, title):
    return next(section.blocks for section in page.sections if section.title == title)


def traces_of(chart):
    return {trace["name"]: trace for trace in chart.figure["data"]}


def words_of(result):
    return html.unescape(report_html(result).partition("</main>")[0])


@pytest.mark.parametrize(
    ("name", "value", "unit", "text"),
    [
        ("pointing_error", np.pi, "rad", "180 deg"),
        ("pointing_error", 4.8481368e-6, "rad", "1 arcsec"),
        ("wheel_speed_max", 200 * np.pi, "rad/s", "6,000 rpm"),
        ("rate_max", -np.pi / 90, "rad/s", "−2 deg/s"),
        ("torque_max", 2e-5, "N m", "20 µN m"),
        ("dipole_max", 0.3, "A m^2", "0.3 A m²"),
        ("rate_max", np.nan, "rad/s", "–"),
    ],
)
def test_values_are_shown_in_peoples_units(name, value, unit, text):
    assert quantity(name, value, unit) == text


@given(st.integers(1, 5000), st.integers(0, 2**32 - 1))
def test_thinning_keeps_the_ends_and_the_peaks(count, seed):
    random = np.random.default_rng(seed)
    values = np.where(random.random(count) < 0.2, np.nan, random.normal(size=count))
    values[0] = 0
    rows = kept_rows(values, 100)
    assert len(rows) <= 102 and np.all(np.diff(rows) > 0)
    assert {0, count - 1, np.nanargmin(values), np.nanargmax(values)} <= set(rows)


def test_a_run_draws_a_limit_only_where_it_applies(run):
    traces = traces_of(blocks_of(run_page.page(run), "Pointing")[0])
    limit = traces["limit: &lt;b&gt;fine&lt;/b&gt; &amp; &#36;x&#36;"]
    assert limit["x"][:2] == pytest.approx([30, 40]) and limit["y"][:2] == pytest.approx([0.5, 0.5])
    assert traces["pointing error"]["y"][0] == pytest.approx(40)


def test_a_million_rows_stay_under_15_mb_and_keep_a_single_spike(run):
    noise = np.random.default_rng(0).random(1_000_000)
    error = np.where(np.arange(len(noise)) == 654_321, np.pi, noise)
    columns = dict.fromkeys(run.columns, noise)
    columns |= {"time": np.linspace(0, 40, len(noise)), "mode": np.full(len(noise), ""), "pointing_error": error}
    long = replace(run, columns=columns)
    assert len(report_html(long).encode()) < 15e6
    assert long.plot("pointing_error").data[0].y.max() == pytest.approx(180)


def test_a_hundred_thousand_runs_stay_under_15_mb(campaign):
    columns = {name: np.resize(campaign[name], 100_000) for name in campaign.columns}
    assert len(report_html(replace(campaign, runs=100_000, columns=columns)).encode()) < 15e6


def test_the_envelope_starts_at_the_initial_error_and_has_its_limit(campaign):
    whole, _, judged = map(traces_of, blocks_of(campaign_page.page(campaign), "Envelopes"))
    assert whole["median"]["y"][0] == pytest.approx(40, rel=0.04)
    drawn = np.isfinite(judged["limit"]["y"])
    assert judged["limit"]["y"][drawn] == pytest.approx(0.5)
    assert judged["limit"]["x"][drawn].min() == pytest.approx(30, abs=0.5)


def test_the_worst_runs_command_replays_it(campaign, tmp_path):
    worst = int(campaign["wheel_speed_max"].argmax())
    row = next(
        row for row in blocks_of(campaign_page.page(campaign), "Worst runs")[0].rows if row[0].text == str(worst)
    )
    assert f"{number(campaign['wheel_speed_max'].max() * 30 / np.pi)} rpm, over the limit" in row[1].text
    command = shlex.split(row[2].text)
    subprocess.run([sys.executable, "-m", "sil", *command[1:-1], tmp_path / "again", "--no-report"], check=False)
    assert sil.open_results(tmp_path / "again").metrics["wheel_speed_max"] == campaign["wheel_speed_max"].max()


def test_the_widely_drawn_rate_is_named_as_the_driver(campaign):
    rows = {row[0].text: row[1].text for row in blocks_of(campaign_page.page(campaign), "Drivers")[0].rows}
    assert rows["Pointing error, RMS"] == "initial.rate_2"


def test_drivers_have_their_share_of_the_variance_and_their_trend():
    a, b, idle, noise = np.random.default_rng(1).random((4, 20_000))
    sensitivity = Sensitivity({"a": a, "b": b, "idle": idle, "fixed": 0 * a}.items())
    first, second = sensitivity.drivers(2 * a - b)
    assert (first.draw, first.trend, second.draw, second.trend) == ("a", "rises with it", "b", "falls with it")
    assert (first.share, second.share) == pytest.approx((0.8, 0.2), abs=0.03)
    (either_sign,) = sensitivity.drivers(np.abs(b - 0.5))
    # The best parabola explains 15/16 of the variance of |x| on a uniform x.
    assert (either_sign.draw, either_sign.trend) == ("b", "higher at both ends")
    assert either_sign.share == pytest.approx(15 / 16, abs=0.01)
    assert sensitivity.drivers(noise) == []


def test_chance_names_a_driver_for_one_outcome_in_a_hundred():
    random = np.random.default_rng(2)
    sensitivity = Sensitivity((str(index), random.normal(size=60)) for index in range(30))
    assert 5 <= sum(bool(sensitivity.drivers(random.normal(size=60))) for _ in range(2000)) <= 35


def test_a_comparison_names_the_key_that_differs_and_the_mean_difference(comparison):
    page = comparison_page.page(comparison)
    assert [row[2].text.partition(" = ")[0] for row in blocks_of(page, "Designs")[0].rows] == [
        "modes.=1+1.law.bandwidth"
    ] * 2
    first, second = (np.degrees(each["pointing_error_rms"]) for each in comparison.campaigns.values())
    row = blocks_of(page, "Differences")[0].rows[0]
    assert (row[0].text, row[4]) == ("Pointing error, RMS [deg]", number(np.mean(second - first)))
    assert row[-1].text.endswith("higher")


def test_a_scenario_with_no_modes_requirements_or_dispersions_has_its_reports():
    bare = sil.load({"duration": "0.1 s", "spacecraft": {"inertia": [1, 2, 2]}})
    for result in (sil.run(bare), sil.campaign(bare, 1), sil.compare([bare, bare], 1, labels=["a", "b"])):
        words = words_of(result)
        assert "Not judged" in words and "drifts freely" in words
        assert result.plot().data


def test_diverged_runs_are_reported_as_failures(runaway):
    assert "The run diverged after" in words_of(sil.run(runaway))
    some = sil.campaign(runaway, 60)
    assert f"{some.diverged} of 60 runs diverged" in words_of(some)
    divergence = blocks_of(campaign_page.page(some), "Drivers")[0].rows[0]
    assert (divergence[0].text, divergence[1].text) == ("Divergence", "environment.torque.bias_2")
    hopeless = runaway.changed({"dispersions": None})
    assert "Every run diverged" in words_of(sil.campaign(hopeless, 3))
    assert "b: 3 of 3 runs diverged" in words_of(sil.compare([hopeless, hopeless], 3, labels=["a", "b"]))


def test_a_board_that_differs_fails_its_report_also_from_the_saved_folder(run, tmp_path):
    difference = Difference(3, 0.3, "commands.wheel_torque[2]", 1.0, 2.0)
    board = BoardReport("cortex-m7", 400, difference, True, "ab12", 0, None, "instructions", 9000, 8000.0)
    PilResult(**vars(run) | {"requirements": []}, board=board).save(tmp_path, report=False)
    opened = sil.open_results(tmp_path)
    assert opened.board == board and not opened.passed
    assert run_page.overview(opened).outcome.text == "Fail"
    assert "commands.wheel_torque[2] is 2.0 against 1.0" in words_of(opened)


def test_a_given_table_is_reported_as_uncertified(run):
    assert "has no certificate" in words_of(sil.run(run.scenario, table=bytes(run.design)))


def test_a_periodic_design_gets_its_floquet_plot(run):
    certificate = Certificate("One orbit.", np.array([0.3 + 0.4j, 0.3 - 0.4j]), "orbit")
    *_, table, chart = certificate_blocks(Design(run.design.table, {"=1+1": certificate}))
    assert ("Spectral radius per orbit", "0.5") in table.rows
    assert chart.title == "Floquet multipliers" and list(chart.figure["data"][1]["y"]) == [0.4, -0.4]


def test_the_bode_plot_crosses_zero_decibels_at_the_certified_crossover(run):
    gain = blocks_of(run_page.page(run), "Design")[2].figure["data"][1]
    crossing = np.interp(0, gain["y"][::-1], gain["x"][::-1])
    assert crossing == pytest.approx(run.design.certificates["=1+1"].margins.crossover, rel=0.02)


@pytest.mark.parametrize("kind", ["run", "campaign", "comparison"])
def test_results_show_and_plot_themselves_in_a_notebook(request, kind, markup):
    result = request.getfixturevalue(kind)
    shown = result._repr_html_()
    assert "<img" not in shown and "<script" not in shown and markup in html.unescape(shown)
    assert 'class="fail"' in shown
    assert result.plot().layout.yaxis.title.text == "Pointing error [deg]"
    assert "[rpm]" in result.plot("true_wheel_speed" if kind == "run" else "wheel_speed_max").to_json()
    with pytest.raises(KeyError, match="pointing_error"):
        result.plot("pointing_eror")
