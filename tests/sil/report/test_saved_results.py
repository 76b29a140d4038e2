"""Saving a run, opening results again, and handing them to other tools."""

import csv
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.io import loadmat
from typer.testing import CliRunner

import sil
from ground.files.aem import read_aem
from ground.problems import InputError
from sil.cli import app

SAMPLE = Path(__file__).parents[2] / "samples" / "run.v1"


@pytest.fixture
def saved(run, tmp_path):
    run.save(tmp_path / "run", report=False)
    return tmp_path / "run"


def convert(folder, out):
    CliRunner().invoke(app, ["convert", str(folder), "--out", str(out)], catch_exceptions=False)
    return out


def test_a_saved_run_opens_as_it_was(run, saved):
    opened = sil.open_results(saved)
    assert opened.summary() == run.summary()
    assert (opened.units, opened.scenario) == (run.units, run.scenario)
    np.testing.assert_equal(opened.columns, run.columns)


def test_a_folder_of_the_first_format_still_opens(tmp_path):
    opened = sil.open_results(SAMPLE)
    assert (opened.version, opened.passed, opened["time"].tolist()) == ("0.1.0", True, [0, 1, 2])
    assert np.degrees(opened["pointing_error"][0]) == pytest.approx(10)
    assert "Loop gain" in convert(SAMPLE, tmp_path / "report.html").read_text(encoding="utf-8")


def test_names_stay_text_in_the_xml(saved, markup):
    suite = ElementTree.parse(saved / "junit.xml").find("testsuite")
    failed = {case.get("name"): case.find("failure") is not None for case in suite}
    assert suite.get("name") == markup
    assert failed == {"<b>fine</b> & $x$": False, "@SUM(A1)": True, "no run diverges": False}


def test_saving_without_a_report_removes_the_earlier_one(run, saved):
    run.save(saved)
    assert (saved / "report.html").exists()
    run.save(saved, report=False)
    assert not (saved / "report.html").exists()


@pytest.mark.parametrize("writes", range(8))
@pytest.mark.parametrize("earlier", [False, True])
def test_an_interrupted_save_looks_unfinished_and_can_be_repeated(run, tmp_path, monkeypatch, writes, earlier):
    monkeypatch.setattr("sil.report.page.report_html", lambda result: f"seed {result.seed}")
    if earlier:
        run.save(tmp_path)
    allowed, put_in_place = iter(range(writes)), Path.replace

    def interrupted(scratch, path):
        if next(allowed, None) is None:
            # A kill leaves its scratch file behind.
            shutil.copy(scratch, tmp_path / f".{path.name}.1.part")
            raise KeyboardInterrupt
        return put_in_place(scratch, path)

    newer = replace(run, seed=7)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        newer.save(tmp_path)
    if earlier and not writes:
        assert sil.open_results(tmp_path).seed == 0
    else:
        with pytest.raises(InputError, match="epeat its command"):
            sil.open_results(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("report.html")] in ([], ["seed 7"])
    newer.save(tmp_path)
    assert sil.open_results(tmp_path).seed == 7 and not list(tmp_path.glob(".*"))


def test_a_run_without_a_report_imports_nothing_heavy(tmp_path):
    # pint looks for optional packages as it is imported, which is not the run's doing.
    script = (
        "import sys, pint, sil\n"
        "before = set(sys.modules)\n"
        "sil.run(sil.load('wheel-hold', {'duration': '901 s'}), out=sys.argv[1], report=False)\n"
        "heavy = ('plotly', 'jinja2', 'scipy', 'pandas', 'sil.report.page')\n"
        "print([name for name in set(sys.modules) - before if name.startswith(heavy)])"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("summary.json", None, "has no summary.json"),
        ("summary.json", "[1", "summary.json: is damaged"),
        ("summary.json", '{"format": 1, "kind": "run"}', "summary.json: is damaged"),
        ("summary.json", '{"format": 2, "kind": "run"}', "Upgrade Slewkit"),
        ("telemetry.parquet", "PAR1", "telemetry.parquet: is missing, damaged"),
        ("telemetry.parquet", None, "telemetry.parquet: is missing, damaged"),
        ("gains.bin", "", "too short"),
        ("scenario.toml", None, "scenario.toml"),
    ],
)
def test_a_damaged_folder_is_refused_by_name(saved, name, contents, message):
    (saved / name).unlink()
    if contents is not None:
        (saved / name).write_text(contents)
    with pytest.raises(InputError, match=message):
        sil.open_results(saved)


def test_csv_keeps_every_bit_and_disarms_formulas(run, saved, tmp_path):
    with convert(saved, tmp_path / "run.CSV").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["mode"], rows[-1]["mode"]) == ("'=1+1", "<i>hold</i>")
    for name in run.columns.keys() - {"mode"}:
        np.testing.assert_array_equal([float(row[name] or "nan") for row in rows], run[name])


def test_a_comparisons_csv_stacks_its_designs(comparison, tmp_path):
    with convert(comparison.folder, tmp_path / "all.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["design"] for row in rows] == ["'-first"] * 80 + ["<u>second</u>"] * 80


def test_a_missing_value_is_an_empty_cell(run, tmp_path):
    replace(run, columns={"time": np.array([0.0, 1.0]), "+x": np.array([np.nan, -2.5])}).to_csv(tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text().split() == ["time,'+x", "0.0,", "1.0,-2.5"]


def test_matlab_gets_identifiers_units_and_the_summary(campaign, markup, tmp_path):
    variables = loadmat(convert(campaign.folder, tmp_path / "runs.mat"), simplify_cells=True)
    np.testing.assert_array_equal(variables["initial_rate_2"], campaign["initial.rate_2"])
    assert all(name.isascii() and name.isidentifier() for name in variables)
    assert len(variables["units"]) == len(campaign.columns) and variables["units"]["initial_rate_2"] == "rad/s"
    assert list(variables["status"]) == ["ok"] * 80
    assert variables["summary"]["name"] == markup and variables["summary"]["requirements"][1]["verdict"] == "fail"


def test_names_that_matlab_would_merge_stay_apart(run, tmp_path):
    names = ["a.b", "a b", "end", "units", "7up", "x" * 70 + "1", "x" * 70 + "2"]
    replace(run, columns={name: np.full(2, index) for index, name in enumerate(names)}).to_mat(tmp_path / "x.mat")
    variables = loadmat(tmp_path / "x.mat", simplify_cells=True)
    assert [variables[name][0] for name in variables["units"]] == list(range(7))
    assert "end" not in variables and max(map(len, variables)) == 63


def test_the_attitude_comes_back_from_its_aem(run, saved, tmp_path):
    ephemeris = read_aem(convert(saved, tmp_path / "attitude.aem"))
    assert ephemeris.epoch == run.scenario.start
    for read, name in ((ephemeris.times, "time"), (ephemeris.attitudes, "true_q"), (ephemeris.rates, "true_rate")):
        np.testing.assert_allclose(read, run[name], atol=1e-9)


def test_conversions_that_make_no_sense_are_refused_and_write_nothing(saved, campaign, runaway, tmp_path):
    sil.run(runaway, out=tmp_path / "lost", report=False)
    for folder, name, message in (
        (saved, "x.xlsx", "names no format"),
        (campaign.folder, "x.aem", "slewkit replay"),
        (tmp_path / "lost", "x.aem", "diverged"),
        (tmp_path / "nowhere", "x.csv", "is not a folder"),
    ):
        with pytest.raises(InputError, match=message):
            convert(folder, tmp_path / name)
        assert not (tmp_path / name).exists()
    assert json.loads((tmp_path / "lost" / "summary.json").read_text())["status"] == "diverged"


def test_pandas_gets_the_columns_and_their_units(run):
    pytest.importorskip("pandas", reason="pandas is not installed")
    frame = run.to_pandas()
    assert list(frame) == list(run.columns) and frame.attrs["units"]["true_rate_x"] == "rad/s"
    np.testing.assert_array_equal(frame["pointing_error"], run["pointing_error"])


def test_the_lack_of_pandas_is_explained(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        run.to_pandas()
