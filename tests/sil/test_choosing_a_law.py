"""The manual's guide to the laws is complete, and its comparison of the wheel laws is what its command gives."""

import re
from pathlib import Path

import numpy as np
import pytest

import sil
from fsw.names import LAWS

GUIDE = (Path(__file__).parents[2] / "docs" / "choosing-a-law.md").read_text(encoding="utf-8")
# The table's columns, with what turns SI into the unit shown.
COLUMNS = {
    "settling_time": 1,
    "rate_max": np.degrees(1),
    "requirement_pointing": np.degrees(1),
    "requirement_jitter": 3600 * np.degrees(1),
    "torque_rms": 1000,
}


@pytest.mark.parametrize("law", LAWS)
def test_every_law_has_its_row(law):
    assert f"| [`{law}`](" in GUIDE


def test_the_wheel_laws_compare_as_the_guide_says():
    path, listed, runs = re.search(r"compare choose-a-law --sweep (\S+)=(\S+) \\\s+--runs (\d+)", GUIDE).groups()
    laws = listed.split(",")
    comparison = sil.compare("choose-a-law", int(runs), sweep={path: laws}, labels=laws, jobs=1)
    assert comparison.passed
    for law, flown in comparison.campaigns.items():
        shown = re.search(rf"^\| `{law}` \|(.*)\|$", GUIDE, re.MULTILINE)[1].split("|")
        means = [scale * flown[name].mean() for name, scale in COLUMNS.items()]
        assert means == pytest.approx([float(cell) for cell in shown], rel=0.1), law
