"""The report on several designs flown on the same draws."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ground.model.base import suggestion
from sil.report.blocks import Block, Cell, Chart, Page, Section, Table, Text
from sil.report.campaign_charts import band_title, cumulative_panel, interval_panel, percentile_panel
from sil.report.campaign_page import ENVELOPE_LEAD, worst_runs_table
from sil.report.design_section import certificate_blocks, provenance_blocks
from sil.report.display import ABSENT, Unit, title_of, unit_for
from sil.report.figures import Figure, Panel, figure
from sil.report.measures import Measure, measures_of
from sil.report.verdicts import CAMPAIGN_CAPTION, outcome_of, verdict_cells, verdict_headings
from sil.requirements.wording import counted, percent

if TYPE_CHECKING:
    from sil.campaigns import Comparison, Difference

_PERCENTILE = 95
_MOST_KEYS = 12
# Each design's own report has its certificates; past this many designs they would drown the comparison.
_MOST_DETAILED = 12


def overview(result: "Comparison") -> Page:
    facts = [
        counted(len(result.campaigns), "design"),
        f"{counted(result.runs, 'run')} each, on the same draws and noise",
        f"seed {result.seed}",
    ]
    lead = (
        f"Each design less the baseline, {result.baseline}, run by run, over the runs in which neither diverged. "
        "A difference is clear when its confidence interval leaves out zero."
    )
    sections = [
        Section("Requirements", list(_verdicts(result))),
        Section("Differences", list(_differences(result)), lead),
    ]
    return Page("comparison", result.name, facts, _outcome(result), sections)


def page(result: "Comparison") -> Page:
    whole, campaigns = overview(result), result.campaigns
    owners = {name: each for each in reversed(campaigns.values()) for name in each.envelopes}
    envelopes = [
        Chart(band_title(owner, name), _with_legend(percentile_panel(campaigns, name, _PERCENTILE)), "", "half", True)
        for name, owner in owners.items()
    ]
    detailed = dict(list(campaigns.items())[:_MOST_DETAILED])
    more = f"For the first {_MOST_DETAILED} designs. " * (len(detailed) < len(campaigns))
    own = f"{more}Each design's folder has its own report, with the draws that drive its metrics."
    certificates = [block for name, each in detailed.items() for block in certificate_blocks(each.design, f"{name} · ")]
    origins = [
        block
        for name, each in detailed.items()
        for block in provenance_blocks(each.scenario, each.design, each.summary(), name)
    ]
    whole.sections.insert(1, Section("Designs", [_designs_table(result)]))
    whole.sections.extend(
        [
            Section("Envelopes", envelopes, f"The {_PERCENTILE}th percentile of each design's runs. {ENVELOPE_LEAD}"),
            Section(
                "Distributions",
                list(_distributions(result)),
                "A curve further left is lower; a steeper one varies less.",
            ),
            Section("Worst runs", [worst_runs_table(each, 1, name) for name, each in detailed.items()], own),
            Section("Certificates", certificates, more),
            Section("Provenance", origins, more),
        ]
    )
    return whole


def plot(result: "Comparison", names: Sequence[str]) -> Figure:
    """A name is an envelope's, or else a column's."""
    bands = {name for each in result.campaigns.values() for name in each.envelopes}
    panels = []
    for name in names or ("pointing_error", "pointing_error_rms", "torque_rms"):
        if name not in bands and (name not in result.units or name in ("design", "status")):
            raise KeyError(f"The runs have no numbers named {name!r}. {suggestion(name, [*bands, *result.units])}")
        panels.append(
            percentile_panel(result.campaigns, name, _PERCENTILE)
            if name in bands
            else cumulative_panel(_measures(result, name))
        )
    return figure(panels, 180, shared=False)


def _with_legend(panel: Panel) -> Figure:
    """Taller for a legend of many lines, which takes its room from the plot."""
    return figure([panel], 190 + 19 * min(sum(len(trace["name"]) + 10 for trace in panel.traces) // 55, 10))


def _outcome(result: "Comparison") -> Cell:
    outcomes = {
        name: outcome_of(each.requirements, "lost" * bool(each.diverged)) for name, each in result.campaigns.items()
    }
    styles = {each.style for each in outcomes.values()}
    if styles == {""}:
        return next(iter(outcomes.values()))
    words = {"pass": "Pass", "fail": "Fail", "inconclusive": "In need of more runs", "": "Not judged"}
    groups = {style: [name for name, each in outcomes.items() if each.style == style] for style in words}
    note = " ".join(f"{words[style]}: {'; '.join(names)}." for style, names in groups.items() if names)
    style = next(style for style in ("fail", "inconclusive", "pass") if style in styles)
    return Cell(f"{len(groups['pass'])} of {counted(len(outcomes), 'design')} pass", style, note)


def _verdicts(result: "Comparison") -> Iterator[Block]:
    grouped: dict[tuple[str, str], list[list[Cell | str]]] = defaultdict(list)
    for design, campaign in result.campaigns.items():
        if diverged := campaign.diverged:
            yield Text(f"{design}: {diverged:,} of {counted(result.runs, 'run')} diverged.", "warning")
        for each in campaign.requirements:
            cell = Cell(design, note=each.reason * (each.verdict == "inconclusive"))
            grouped[each.name, each.description].append([cell, *verdict_cells(each, campaign=True)])
    headings = ("Design", *verdict_headings(campaign=True))
    for (name, description), rows in grouped.items():
        yield Table(headings, rows, range(2, 7), f"{name}: {description}")
    yield (
        Text(CAMPAIGN_CAPTION, "caption")
        if grouped
        else Text("None. Add [[requirements]] to the scenarios to get verdicts.")
    )


def _designs_table(result: "Comparison") -> Table:
    keys = {name: dict(_flat(each.scenario.model_dump(exclude_none=True))) for name, each in result.campaigns.items()}
    every = dict.fromkeys(key for each in keys.values() for key in each if key != "name")
    differing = [key for key in every if len({each.get(key) for each in keys.values()}) > 1]
    rows: list[list[Cell | str]] = []
    for name, campaign in result.campaigns.items():
        table = campaign.design.table
        laws = "\n".join(f"{mode}: {table.law(mode)}" for mode in table.modes) or "none"
        own = [f"{key} = {keys[name][key]}" for key in differing if key in keys[name]]
        own[_MOST_KEYS:] = [f"and {len(own) - _MOST_KEYS} more"] * (len(own) > _MOST_KEYS)
        design = Cell(name, "strong", "baseline" * (name == result.baseline))
        rows.append([design, Cell(laws, "lines"), Cell("\n".join(own) or ABSENT, "lines")])
    return Table(("Design", "Laws", "Keys in which the designs differ, in SI"), rows)


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    tables = isinstance(value, list | tuple) and any(isinstance(part, dict) for part in value)
    if isinstance(value, dict) or tables:
        for key, part in enumerate(value) if tables else value.items():
            yield from _flat(part, f"{path}.{key}" if path else str(key))
    else:
        yield path, str(value).replace("(", "[").replace(")", "]") if isinstance(value, tuple) else str(value)


def _differences(result: "Comparison") -> Iterator[Block]:
    grouped: dict[str, list[Difference]] = defaultdict(list)
    for each in result.differences:
        grouped[each.metric].append(each)
    changed = {metric: group for metric, group in grouped.items() if any(each.mean or each.high for each in group)}
    if not changed:
        yield Text("No metric differs in any run.")
        return
    rows, charts, numbers = [], [], {name: index for index, name in enumerate(result.campaigns)}
    for metric, group in changed.items():
        unit = unit_for(metric, group[0].unit, [(each.baseline_mean, each.design_mean) for each in group])
        titles = [Cell(unit.titled(title_of(metric)), "strong"), *[Cell("")] * len(group)]
        rows += [[title, *_difference_cells(each, unit)] for title, each in zip(titles, group, strict=False)]
        intervals = {each.design: (numbers[each.design], each.low, each.mean, each.high) for each in group}
        plotted = figure([interval_panel(intervals, unit)], 24 * len(group) + 10, legend=False)
        charts.append(Chart(title_of(metric), plotted, width="half"))
    interval = f"{percent(result.differences[0].confidence)} interval"
    headings = ("Metric", "Design", "Baseline's mean", "Its mean", "Difference", interval, "Pairs", "Finding")
    caption = "Student's t on the pairs. Among many intervals, a few leave out zero by chance."
    if same := [title_of(metric) for metric in grouped if metric not in changed]:
        caption += f" The same in every run: {'; '.join(same)}."
    yield Table(headings, rows, range(2, 7), caption=caption)
    yield from charts


def _difference_cells(each: "Difference", unit: Unit) -> list[Cell | str]:
    finding: Cell | str = "not clear" if each.mean or each.high else "the same"
    if each.significant:
        share = f"{abs(100 * each.mean / each.baseline_mean):,.3g} % " if each.baseline_mean else ""
        share = f"{each.design_mean / each.baseline_mean:,.0f} times " if "e+" in share else share
        finding = Cell(f"{share}{'higher' if each.mean > 0 else 'lower'}", "finding")
    means = map(unit.number, (each.baseline_mean, each.design_mean, each.mean))
    return [each.design, *means, f"{unit.number(each.low)} to {unit.number(each.high)}", f"{each.pairs:,}", finding]


def _measures(result: "Comparison", name: str) -> dict[str, Measure | None]:
    return {
        design: measures_of(each, (name,))[0] if name in each.units else None
        for design, each in result.campaigns.items()
    }


def _distributions(result: "Comparison") -> Iterator[Chart]:
    campaigns = result.campaigns.values()
    judged = [verdict.column for each in campaigns for verdict in each.requirements]
    for name in dict.fromkeys([*judged, *(metric for each in campaigns for metric in each.metrics)]):
        measures = _measures(result, name)
        having = [each for each in measures.values() if each and len(each.known)]
        if any(each.varies or each.known[0] != having[0].known[0] for each in having):
            yield Chart(having[0].title, _with_legend(cumulative_panel(measures)), width="half")
