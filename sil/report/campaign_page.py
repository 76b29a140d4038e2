"""The report on a campaign."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sil.report.blocks import Block, Cell, Chart, Page, Section, Table, Text
from sil.report.campaign_charts import band_title, entry_panel, envelope_panel, histogram_panel, scatter_panel
from sil.report.design_section import design_section, provenance_section
from sil.report.display import ABSENT, Unit, number
from sil.report.drivers import FALSE_ALARMS, MOST_RUNS, Driver, Sensitivity
from sil.report.figures import Figure, figure
from sil.report.measures import HEADLINE_METRICS, Measure, headline_names, measures_of
from sil.report.timeline import schedule
from sil.report.verdicts import outcome_of, verdict_section
from sil.requirements.wording import counted, percent
from sil.simulation.metrics import ENTRY

if TYPE_CHECKING:
    from sil.campaigns import CampaignResult

ENVELOPE_LEAD = (
    "Each run gives its largest value within each short stretch of time, so no peak is lost. "
    "A requirement's plot covers only the time in which it applies."
)
_PLACES = ("Strongest draw", "Second", "Third")
_MOST_SCATTERS = 6


def overview(result: "CampaignResult") -> Page:
    whole = _head(result)
    whole.sections.append(Section("Metrics", [_statistics_table(result, measures_of(result, result.metrics))]))
    return whole


def page(result: "CampaignResult") -> Page:
    whole, metrics = _head(result), measures_of(result, result.metrics)
    judged = measures_of(result, tuple(each.column for each in result.requirements))
    varying = [each for each in metrics if each.varies]
    # A requirement on a metric has that metric's histogram already, with the limit.
    limited = {each.signal for each in result.requirements}
    histograms = [
        Chart(each.title, figure([histogram_panel(each)], 110, legend=False), width="third")
        for each in (*judged, *varying)
        if len(each.known) and each.name not in limited
    ]
    whole.sections.extend(
        [
            Section("Envelopes", list(_envelopes(result)), ENVELOPE_LEAD),
            Section(
                "Distributions",
                [_statistics_table(result, metrics), *histograms],
                "One value for each run. A dashed red line is a requirement's limit.",
            ),
            Section("Drivers", list(_drivers(result, judged, varying))),
            Section("Worst runs", [worst_runs_table(result, 3)]),
            Section("Timeline", list(_timeline(result, metrics))),
            Section("Dispersions", list(_dispersions(result))),
            design_section(result.design),
            provenance_section(result.scenario, result.design, result.summary()),
        ]
    )
    return whole


def plot(result: "CampaignResult", names: Sequence[str]) -> Figure:
    """A name is an envelope's, or else a column's."""
    names = names or list(result.envelopes)
    panels = [
        envelope_panel(result, name) if name in result.envelopes else histogram_panel(measures_of(result, (name,))[0])
        for name in names
    ]
    return figure(panels, 180, shared=set(names) <= set(result.envelopes))


def _head(result: "CampaignResult") -> Page:
    scenario, diverged = result.scenario, result.diverged
    facts = [
        f"{counted(result.runs, 'run')} of {number(scenario.last_step * scenario.plant_step)} s",
        counted(len(scenario.dispersions), "dispersion"),
        f"seed {result.seed}",
        f"flight code in {result.design.table.precision} precision",
    ]
    outcome = outcome_of(
        result.requirements, f"{diverged:,} of {counted(result.runs, 'run')} diverged." * bool(diverged)
    )
    return Page("campaign", scenario.name, facts, outcome, [verdict_section(result.requirements, campaign=True)])


def _envelopes(result: "CampaignResult") -> Iterator[Chart]:
    for name, band in result.envelopes.items():
        caption = "" if band.runs.any() else "No run has a value here."
        panel, first = envelope_panel(result, name), int((band.runs > 0).argmax())
        # A requirement on the end of the run would be a sliver on the whole run's axis.
        if late := first > 0.75 * len(band.runs):
            panel.x["range"][0] = panel.x["range"][1] * band.edges[first] / band.edges[-1]
        yield Chart(band_title(result, name), figure([panel], 190), caption, "half", timed=not late)


def _statistics_table(result: "CampaignResult", metrics: Sequence[Measure]) -> Table | Text:
    if result.diverged == result.runs:
        return Text("Every run diverged, so there are no statistics.", "warning")
    rows = []
    for each in metrics:
        if (known := each.known).any() and (each.name != "first_fault_time" or result["faults_detected"].any()):
            figures = [known.mean(), *np.quantile(known, [0, 0.5, 0.95, 1])]
            worst = str(each.worst_runs(1)[0]) if each.varies else ABSENT
            rows.append([each.title, each.unit.label or ABSENT, *map(each.unit.number, figures), worst])
    caption = (
        f"Over {counted(result.runs - result.diverged, 'run')} that did not diverge. Metrics that are zero in all are "
        "left out. The time of something that never happened is the length of the run."
    )
    headings = ("Metric", "Unit", "Mean", "Least", "Median", "95th percentile", "Most", "In run")
    return Table(headings, rows, range(2, 8), caption=caption)


def _drivers(result: "CampaignResult", judged: list[Measure], metrics: list[Measure]) -> Iterator[Block]:
    if not result.draws:
        yield Text("The scenario has no dispersions, so its runs differ only in their noise.")
        return
    sensitivity = Sensitivity((name, result[name]) for name in result.draws)
    outcomes = [*judged, *metrics]
    if result.diverged:
        outcomes.insert(0, Measure("", "Divergence", (result["status"] != "ok").astype(float), Unit("")))
    found = {each: drivers for each in outcomes if (drivers := sensitivity.drivers(each.values))}
    if not found:
        yield Text(f"No draw stands out from chance in {counted(result.runs, 'run')}.")
        return
    rows: list[list[Cell | str]] = []
    shown = min(max(map(len, found.values())), len(_PLACES))
    for each, drivers in found.items():
        cells = [_driver_cell(one) for one in drivers[:shown]]
        rows.append([Cell(each.title, "strong"), *cells, *[""] * (shown - len(cells))])
    caption = (
        f"The share of each outcome's variance, by rank, that one draw explains alone, over "
        f"{counted(min(result.runs, MOST_RUNS), 'run')}. Only draws that are significant at the "
        f"{percent(FALSE_ALARMS)} level are listed; more runs reveal weaker ones."
    )
    if rest := [each.title for each in outcomes if each not in found and each.varies]:
        caption += f" No draw stands out for: {'; '.join(rest)}."
    yield Table(("Outcome", *_PLACES[:shown]), rows, caption=caption)
    first = {*headline_names(result), *HEADLINE_METRICS}
    for each in sorted((each for each in found if each.name), key=lambda each: each.name not in first)[:_MOST_SCATTERS]:
        draw = measures_of(result, (found[each][0].draw,))[0]
        yield Chart(each.title, figure([scatter_panel(draw, each)], 150, legend=False), width="third")


def _driver_cell(driver: Driver) -> Cell:
    # Units have numbers, but no order.
    trend = "depends on which" if driver.draw.endswith(".unit") else driver.trend
    return Cell(driver.draw, note=f"{100 * driver.share:.0f} %, {trend}")


def worst_runs_table(result: "CampaignResult", each_count: int, title: str = "") -> Table:
    """The first runs that were lost, and the worst by each requirement."""
    reasons: dict[int, list[str]] = defaultdict(list)
    flown = result["status"] == "ok"
    for run in np.flatnonzero(~flown)[: 2 * each_count]:
        reasons[int(run)].append("diverged")
    for each in measures_of(result, headline_names(result)):
        for run in np.flatnonzero(flown & np.isnan(each.values))[:each_count]:
            reasons[int(run)].append(f"{each.title}: never reached what it judges")
        for run in each.worst_runs(each_count if each.varies else 1):
            over = each.limit is not None and bool(each.values[run] > each.limit)
            reasons[run].append(f"{each.title}: {each.unit.text(each.values[run])}{', over the limit' * over}")
    rows: list[list[Cell | str]] = [
        [Cell(str(run), "strong"), Cell("\n".join(why), "lines"), Cell(result.replay_command(run), "code")]
        for run, why in reasons.items()
    ]
    caption = "" if result.folder else "This campaign was not saved. Repeat it with the same seed and --out DIR first."
    return Table(("Run", "Why it is here", "Command that replays it"), rows, (0,), title, caption)


def _timeline(result: "CampaignResult", metrics: Sequence[Measure]) -> Iterator[Block]:
    duration = result.scenario.last_step * result.scenario.plant_step
    times = {
        each.name: np.where(each.values < duration, each.values, np.nan) for each in metrics if each.unit.label == "s"
    }
    entries = {name.removeprefix(ENTRY): values for name, values in times.items() if name.startswith(ENTRY)}
    if np.isfinite(times["first_fault_time"]).any():
        entries["a fault is detected"] = times["first_fault_time"]
    if entries:
        yield Chart("Modes and detected faults", figure([entry_panel(entries, duration)], 30 * len(entries)))
    yield from schedule(result.scenario, {})


def _dispersions(result: "CampaignResult") -> Iterator[Table]:
    rows = []
    for path, each in result.scenario.dispersions.items():
        if each.distribution == "normal":
            spread = f"σ = {each.sigma}"
        else:
            spread = "any" if each.low is None else f"{each.low} to {each.high}"
        rows.append((path, each.distribution, spread))
    if rows:
        yield Table(
            ("Key", "Distribution", "Spread"), rows, caption="As the scenario states them; a bare number is SI."
        )
