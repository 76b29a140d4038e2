import json
import math

import numpy as np
import pytest
from rich.console import Console

from ground.problems import InputError
from sil.reproduce import Reproduction, reproduce
from sil.reproduce.catalogue import PAPERS, find_papers
from sil.reproduce.pages import refreshed_pages
from sil.reproduce.paper import Findings, Plot, Row, at_least, at_most
from sil.reproduce.tables import show

MISPRINT = "The exponent is a misprint [sic]."


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("x", 100.9, published=100, rtol=0.01), "reproduced"),
        (Row("x", 101.1, published=100, rtol=0.01), "fail"),
        (Row("x", -0.052, published=-0.06, atol=0.025), "reproduced"),
        (Row("x", math.nan, published=100, rtol=0.01), "fail"),
        (Row("x", math.nan, published=at_most(1)), "fail"),
        (Row("x", 0.45, published=at_most(0.4)), "fail"),
        (Row("x", 0.45, published=at_most(0.4), expected=0.45, reason=MISPRINT), "erratum"),
        (Row("x", 6e-3, published=6e-3, expected=6e-4, rtol=0.01, reason=MISPRINT), "fail"),
        (Row("x", 2, published="higher", expected=at_least(1)), "reproduced"),
        (Row("x", 2, published="lower", expected=at_least(1), refutes=True, reason=MISPRINT), "erratum"),
        (Row("x", 2, expected=2), "confirmed"),
        (Row("x", 9, published=2, asserted=False), "shown"),
    ],
)
def test_verdicts(row, verdict):
    assert row.verdict == verdict


def test_a_row_cannot_pass_unjudged_or_depart_from_the_print_unexplained():
    with pytest.raises(ValueError, match="nothing to compare"):
        Row("x", 1, published="small")
    with pytest.raises(ValueError, match="reason"):
        Row("x", 1, published=2, expected=1)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("KIM", ["kim"]),
        ("Model_Error", ["kim"]),
        ("Lu and Wie", ["lu"]),
        ("binette-2013", ["binette"]),
        ("Lang et al.", ["lang"]),
        ("Damaren", ["binette", "lang", "vatankhahghadim"]),
    ],
)
def test_papers_answer_to_their_authors_and_laws(typed, names):
    assert [paper.name for paper in find_papers(typed)] == names


@pytest.mark.parametrize("typed", ["kalman", "", "2013"])
def test_an_unknown_paper_is_refused_with_the_choices(typed):
    with pytest.raises(InputError, match=r"kim \(model-error\)"):
        reproduce(typed)


def test_an_output_folder_that_is_a_file_is_refused_and_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="new folder"):
        reproduce("lu", tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def findings(norm=6.1509e-4, residual=3e-17):
    rows = [
        Row("|z|", np.float64(norm), published=6.15e-3, expected=6.15e-4, rtol=0.01, reason=MISPRINT),
        Row("Residual", residual, expected=at_most(1e-9), unit="rad/s"),
    ]
    plot = Plot("line", "A line", lambda figure: figure.subplots().plot([0, 1]))
    return Findings({"Table 1": rows, "Gains": [Row("k", 2, published=2)]}, [plot])


def test_terminal_and_json_carry_the_reason_and_the_failure(tmp_path):
    reproduction = Reproduction({PAPERS[0]: findings(residual=math.nan)})
    console = Console(record=True, width=100)
    show(reproduction, console)
    text = console.export_text()
    assert all(part in text for part in ("6.1509e-4", "-90.00 %", "erratum (1)", f"1. {MISPRINT}", "1 fail"))

    reproduction.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert not summary["passed"]
    assert summary["papers"][0]["rows"][0]["reason"] == MISPRINT
    assert (tmp_path / "lu-line.png").stat().st_size > 1000


def test_pages_follow_real_changes_and_ignore_noise(tmp_path):
    page = tmp_path / "law.md"
    other = "<!-- reproduce: kim -->\nkept\n<!-- end reproduce -->\n"
    page.write_text(f"Before\n<!-- reproduce: lu Table -->\n<!-- end reproduce -->\n{other}")

    def refreshed(**changes):
        return dict(refreshed_pages(tmp_path, "lu", findings(**changes)))[page]

    text = refreshed()
    page.write_text(text, encoding="utf-8")
    assert text.startswith("Before\n") and text.endswith(other) and "Gains" not in text
    assert r"| \|z\| | 0.00615 | 6.1509e-4 | -90.00 % | 6.15e-4 ± 1 % | erratum (1) |" in text
    assert refreshed(norm=6.1511e-4, residual=8e-16) == text
    assert "6.17e-4" in refreshed(norm=6.17e-4)
