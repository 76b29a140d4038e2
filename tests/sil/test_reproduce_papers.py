"""Each paper is run once here. To run one alone: pytest tests/sil/test_reproduce_papers.py -k binette"""

import json
from pathlib import Path

import pytest

from sil.reproduce import reproduce
from sil.reproduce.catalogue import PAPERS
from sil.reproduce.pages import refreshed_pages

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("name", [paper.name for paper in PAPERS])
def test_paper_reproduces_and_the_manual_shows_its_figures(name, tmp_path):
    (findings,) = reproduce(name, tmp_path).papers.values()
    assert [row for row in findings.rows if row.verdict == "fail"] == []

    (saved,) = json.loads((tmp_path / "summary.json").read_text())["papers"]
    assert saved["plots"]
    assert all((tmp_path / plot).read_bytes().startswith(b"\x89PNG") for plot in saved["plots"])

    pages = dict(refreshed_pages(DOCS, name, findings))
    assert pages, f"no page under docs/ has a <!-- reproduce: {name} --> block"
    for page, text in pages.items():
        assert page.read_text(encoding="utf-8") == text, f"stale: run python -m sil.reproduce.pages {name}"
