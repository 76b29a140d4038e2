"""The reports as Chromium shows them, offline and without WebGL."""

from itertools import pairwise

import pytest

_CHARTS = """() => [...document.querySelectorAll(".chart")].map((chart) => ({
    title: chart.getAttribute("aria-label"),
    marks: chart.querySelectorAll(".scatterlayer path[d]").length,
    axes: [...chart.querySelectorAll("text[class$=title]")].map((text) => text.textContent),
    ticks: [...chart.querySelectorAll(".xtick text")].map((text) => text.getBoundingClientRect().toJSON()),
    legend: chart.querySelector(".legend")?.getBoundingClientRect().bottom ?? null,
    top: chart.querySelector(".nsewdrag").getBoundingClientRect().top,
    overflow: chart.querySelector("svg").getBoundingClientRect().width - chart.getBoundingClientRect().width,
}))"""


def assert_plots_render(page, least):
    charts = page.evaluate(_CHARTS)
    assert len(charts) >= least
    for chart in charts:
        assert chart["marks"] > 0 and chart["overflow"] <= 1, chart
        assert chart["legend"] is None or chart["legend"] <= chart["top"] + 1, chart
        ticks = sorted(chart.pop("ticks"), key=lambda box: box["left"])
        assert all(one["right"] <= other["left"] + 1 for one, other in pairwise(ticks)), chart
        assert chart["axes"] and all(title == "Runs" or title.endswith("]") for title in chart["axes"]), chart


def assert_names_stay_text(page, markup, labels):
    assert page.inner_text("h1") == markup
    assert page.title().startswith(markup)
    assert page.locator("main img, main b, main i, main u, .chart tspan[style*=bold]").count() == 0
    assert "<b>fine</b> & $x$" in page.inner_text("#section-1")
    assert set(labels) <= set(page.locator(".chart text").all_text_contents())


def test_a_run_report_renders_scrubs_zooms_and_prints(opened, run, markup):
    page = opened(run)
    assert_plots_render(page, 10)
    assert_names_stay_text(page, markup, ["<i>hold</i>", "=1+1", "limit: <b>fine</b> & $x$"])

    # The body starts 40 degrees of yaw from its target, and ends on it.
    def gap_between_the_x_axes():
        body, target = (page.locator("#attitude svg text").get_by_text(name, exact=True) for name in ("x", "x′"))
        turns = [float(each.get_attribute("x")) / float(each.get_attribute("y")) for each in (body, target)]
        return abs(turns[0] - turns[1])

    assert "40 deg" in page.inner_text("#attitude table") and gap_between_the_x_axes() > 1
    assert "0.940, 0.000, 0.000, 0.342" in page.inner_text("#attitude table")
    page.locator("#attitude input").press("End")
    assert "40 s" in page.inner_text("#attitude table") and "<i>hold</i>" in page.inner_text("#attitude table")
    assert gap_between_the_x_axes() < 0.3
    assert page.locator("#attitude polygon").count() == 3

    page.evaluate("() => { Plotly.relayout(document.querySelector('.timed'), {'xaxis.range': [5, 9]}); }")
    last = "() => [...document.querySelectorAll('.timed')].at(-1).layout.xaxis.range"
    assert page.evaluate(last) == [5, 9]

    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    assert_plots_render(page, 10)
    assert page.evaluate("() => document.querySelector('.chart').layout.width") == 860


@pytest.mark.parametrize(
    ("kind", "labels"),
    [("campaign", ["<i>hold</i> (80 of 80 runs)", "<b>fine</b> & $x$ [deg]"]), ("comparison", ["<u>second</u>"])],
)
def test_reports_of_many_runs_render(opened, request, markup, kind, labels):
    page = opened(request.getfixturevalue(kind))
    assert_plots_render(page, 15)
    assert_names_stay_text(page, markup, labels)
    # The comparison has the legends that wrap on paper.
    for event in ("beforeprint", "afterprint") if kind == "comparison" else ():
        page.evaluate("(name) => dispatchEvent(new Event(name))", event)
        assert_plots_render(page, 15)
