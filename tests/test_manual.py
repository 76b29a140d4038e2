"""The manual's examples run, and what it names exists."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import fsw
import ground
import sil
from fsw.names import EVENTS, REFUSALS
from ground.model.units import split_quantity, unit_factor
from sil.cli import app
from sil.scenarios.reference import reference

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
# These are followed from top to bottom, commands included. Of the others, only the Python runs.
WALKS = [f"docs/{name}.md" for name in ("tutorial", "scenarios", "file-formats", "results")]
# One needs a Slurm cluster, and the other is a piece of a test.
NOT_WHOLE = ("SLURMCluster", "@given")
# What a page's Python takes for granted.
GIVEN = {"docs/own-law.md": {"mine.toml": "own-law.toml"}}
NUMBER = re.compile(r"-?\d[\d.,]*(?:e[-+]?\d+)?")


def examples_in(page):
    return [
        (language, text)
        for language, text in BLOCK.findall(PAGES[page])
        if (page in WALKS or language == "python") and not any(word in text for word in NOT_WHOLE)
    ]


def assert_printed(shown, printed):
    """The same words, and numbers within 5 %: another machine's design may differ in its last bits."""
    lines = {tuple(NUMBER.sub("#", line).split()): line for line in printed.splitlines()}
    for line in shown.splitlines():
        words = tuple(NUMBER.sub("#", line).split())
        assert words in lines, printed
        ours, theirs = (
            [float(each.replace(",", "")) for each in NUMBER.findall(text)] for text in (lines[words], line)
        )
        assert ours == pytest.approx(theirs, rel=0.05)


@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)])
def test_the_examples_run(page, slewkit, capsys, monkeypatch):
    monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda figure: figure.to_json())
    for name, example in GIVEN.get(page, {}).items():
        Path(name).write_text(slewkit("examples", example)[1], encoding="utf-8")
    names, printed, scenario = {}, "", None
    for language, text in examples_in(page):
        if language == "toml":
            scenario = Path(re.match(r"# ([\w.-]+\.toml)", text)[1])
            with scenario.open("a", encoding="utf-8") as file:
                file.write(text)
        elif language == "diff":
            for old, new in re.findall(r"(?m)^-(.*)\n\+(.*)", text):
                before = scenario.read_text(encoding="utf-8")
                assert before.count(old) == 1
                scenario.write_text(before.replace(old, new), encoding="utf-8")
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if program == "slewkit":
                    status, printed, errors = slewkit(*arguments)
                    assert status == line.endswith("# exit status 1"), printed + errors
                else:
                    subprocess.run([program, *arguments], check=True, capture_output=True)
        elif language == "python":
            exec(compile(text, page, "exec"), names)
            printed = capsys.readouterr().out
        else:
            assert_printed(text, printed)


def anchors_of(path):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", path.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_in(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", PAGES[page]))
    return [(((ROOT / page).parent / name).resolve() if name else ROOT / page, anchor) for name, anchor in links]


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    for path, anchor in links_in(page):
        assert path.exists()
        assert not anchor or anchor in anchors_of(path), path


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links_in(page) if path != ROOT / page}
    assert {ROOT / page for page in PAGES} <= linked


def test_the_reference_is_current():
    assert PAGES["docs/scenario-reference.md"] == reference(), "run `make docs`"


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        (["python-api"], [*sil.__all__, *ground.__all__, *fsw.__all__]),
        (["commands"], [f"slewkit {command.callback.__name__}" for command in app.registered_commands]),
        (["flight-software", "file-formats"], [*EVENTS, *REFUSALS.keys() - {"unknown-order"}]),
    ],
    ids=["api", "commands", "codes"],
)
def test_every_public_name_is_listed(pages, names):
    text = "".join(PAGES[f"docs/{page}.md"] for page in pages)
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []


def test_the_tests_that_are_cited_exist():
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    cited = re.findall(r"`(test_\w+)`", PAGES["docs/verification.md"])
    assert cited
    assert [name for name in cited if f"def {name}(" not in code] == []


def test_the_units_that_are_shown_are_known():
    section = PAGES["docs/scenarios.md"].partition("## Units")[2].partition("##")[0]
    units = {split_quantity(text)[1] for text in re.findall(r'"([^"]+)"', section)} - {"orbit"}
    assert len(units) > 20
    assert all(unit_factor(unit, unit) > 0 for unit in units)
