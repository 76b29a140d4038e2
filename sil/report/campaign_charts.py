"""Plots of many runs."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sil.report.display import Unit, capital, finite, time_unit, unit_for
from sil.report.figures import (
    COLOURS,
    DASHES,
    INK,
    RED,
    Panel,
    Trace,
    axis,
    colour,
    faded,
    label,
    line,
    named_axis,
    points,
    spans_decades,
)
from sil.report.measures import Measure
from sil.report.verdicts import LIMIT_STYLE
from sil.requirements import Band

if TYPE_CHECKING:
    from sil.campaigns import CampaignResult

_MOST_DOTS = 1500
_MOST_STEPS = 300


def band_title(result: "CampaignResult", name: str) -> str:
    names = {each.column: each.name for each in result.requirements}
    subject = result.envelopes[name].label
    return f"Requirement “{names[name]}”: {subject}" if name in names else capital(subject)


def envelope_panel(result: "CampaignResult", name: str) -> Panel:
    band = result.envelopes[name]
    panel, unit, clock = _band_axes(result, name, [band])
    for low, high, title, opacity in (
        (band.best, band.worst, "all runs", 0.14),
        (band.percentile(5), band.percentile(95), "5–95 %", 0.3),
    ):
        panel.traces.append(_area(clock.of(band.edges), unit.of(low), unit.of(high), title, faded(colour(0), opacity)))
    panel.traces += [
        _steps(band, band.worst, unit, clock, "worst", faded(INK, 0.55), width=0.8) | {"showlegend": False},
        _steps(band, band.percentile(50), unit, clock, "median", colour(0), width=1.6),
        *_limit(band, unit, clock),
    ]
    return panel


def percentile_panel(campaigns: Mapping[str, "CampaignResult"], name: str, percent: float) -> Panel:
    """One line for each design that has the band."""
    having = {design: each for design, each in campaigns.items() if name in each.envelopes}
    bands = {design: each.envelopes[name] for design, each in having.items()}
    panel, unit, clock = _band_axes(next(iter(having.values())), name, list(bands.values()))
    for index, design in enumerate(campaigns):
        if band := bands.get(design):
            panel.traces.append(_steps(band, band.percentile(percent), unit, clock, design, **_design_style(index)))
    for band in {each.limit: each for each in bands.values()}.values():
        panel.traces += _limit(band, unit, clock)
    return panel


def _band_axes(result: "CampaignResult", name: str, bands: Sequence[Band]) -> tuple[Panel, Unit, Unit]:
    band, end = bands[0], max(each.edges[-1] for each in bands)
    signal = next((each.signal for each in result.requirements if each.column == name), name)
    values = np.concatenate([part for each in bands for part in (each.worst, each.percentile(50))])
    unit, clock = unit_for(signal, band.unit, band.limit or values), time_unit(end)
    log = spans_decades(values, 100) or _far_from(band.limit, values)
    y = axis(unit.titled(capital(signal.replace("_", " "))), log=log, **({} if log else {"rangemode": "tozero"}))
    return Panel(axis(clock.titled("Time"), range=[0, end * clock.factor]), y), unit, clock


def _steps(band: Band, values: np.ndarray, unit: Unit, clock: Unit, name: str, shade: str, **style: object) -> Trace:
    return line(clock.of(np.repeat(band.edges, 2)[1:-1]), unit.of(np.repeat(values, 2)), name, shade, **style)


def _limit(band: Band, unit: Unit, clock: Unit) -> list[Trace]:
    """Where the requirement applies; all along if no run ever came to it."""
    if band.limit is None:
        return []
    applies = band.runs > 0 if band.runs.any() else np.ones(len(band.runs), dtype=bool)
    return [_steps(band, np.where(applies, band.limit, np.nan), unit, clock, "limit", RED, **LIMIT_STYLE)]


def _area(edges: np.ndarray, low: np.ndarray, high: np.ndarray, name: str, shade: str) -> Trace:
    """A closed outline for each stretch of bins that have values, so that the gaps stay empty."""
    known = np.pad(np.isfinite(low) & np.isfinite(high), 1)
    x, y = [np.zeros(0)], [np.zeros(0)]
    for start, stop in np.flatnonzero(np.diff(known)).reshape(-1, 2):
        along = np.repeat(edges[start : stop + 1], 2)[1:-1]
        x += [along, along[::-1], np.full(1, np.nan)]
        y += [np.repeat(high[start:stop], 2), np.repeat(low[start:stop], 2)[::-1], np.full(1, np.nan)]
    outline = {"x": np.concatenate(x), "y": np.concatenate(y), "line": {"width": 0}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "fill": "toself", "fillcolor": shade, "name": name, **outline}


def histogram_panel(measure: Measure) -> Panel:
    values = measure.unit.of(measure.known)
    log = (spans_decades(values, 100) or _far_from(measure.limit, measure.known)) and values.min() > 0
    bins = int(np.clip(3 * len(values) ** (1 / 3), 8, 50))
    if not measure.varies:
        centre = values[0] if len(values) else 0.0
        edges = centre + np.array([-0.01, 0.01]) * (abs(centre) or 1)
    elif not log and np.all(values == np.round(values)) and np.ptp(values) <= 20:
        edges = np.arange(values.min() - 0.5, values.max() + 1)
    else:
        edges = (np.geomspace if log else np.linspace)(values.min(), values.max(), bins + 1)
    counts = np.histogram(values, edges)[0]
    # Outlines, since Plotly's bars have one width along a logarithmic axis.
    x = np.column_stack([edges[:-1], edges[:-1], edges[1:], edges[1:]]).ravel()
    bars = line(x, np.outer(counts, [0, 1, 1, 0]).ravel(), "", colour(0), width=0.7)
    bars |= {"fill": "tozeroy", "fillcolor": faded(colour(0), 0.45), "hoverinfo": "x+y"}
    panel = Panel(_value_axis(measure, values, log), axis("Runs", rangemode="tozero"), [bars])
    if counts.max() < 6:
        panel.y["dtick"] = 1
    if measure.name == "faults_detected" and len(counts) < 6:
        panel.x["dtick"] = 1
    if measure.limit is not None:
        limit = measure.limit * measure.unit.factor
        panel.traces.append(_upright_limit(limit, max(counts.max(), 1)))
    return panel


def cumulative_panel(measures: Mapping[str, Measure | None]) -> Panel:
    """For each design, the share of all its runs at or below each value. Lost runs keep it short of 100 %."""
    having = [each for each in measures.values() if each]
    first = max(having, key=lambda each: each.known.max(initial=0))
    pooled = np.concatenate([each.known for each in having])
    log = (spans_decades(pooled, 100) or _far_from(first.limit, pooled)) and pooled.min() > 0
    panel = Panel(_value_axis(first, first.unit.of(pooled), log), axis("Runs at or below [%]", range=[0, 103]))
    for index, (design, measure) in enumerate(measures.items()):
        if measure and len(ordered := np.sort(measure.known)):
            ranks = np.unique(np.linspace(0, len(ordered) - 1, _MOST_STEPS).round().astype(int))
            x, y = first.unit.of(ordered[[0, *ranks]]), np.append(0, ranks + 1) * 100 / len(measure.values)
            panel.traces.append(line(x, y, design, shape="hv", **_design_style(index)))
    for limit in dict.fromkeys(each.limit for each in having if each.limit is not None):
        panel.traces.append(_upright_limit(limit * first.unit.factor, 103))
    return panel


def scatter_panel(draw: Measure, outcome: Measure) -> Panel:
    """The first runs, which are a fair sample, and the worst."""
    runs = np.union1d(np.flatnonzero(np.isfinite(outcome.values))[:_MOST_DOTS], outcome.worst_runs(20)).astype(int)
    x, y = draw.unit.of(draw.values[runs]), outcome.unit.of(outcome.values[runs])
    dots = points(x, y, "", faded(colour(0), 0.55), size=5 if len(runs) < 400 else 3.5)
    dots |= {"text": [f"run {run}" for run in runs], "hoverinfo": "text+x+y"}
    y_axis = axis(outcome.unit.titled("Value"), log=spans_decades(y, 100))
    panel = Panel(axis(draw.unit.titled(draw.title)), y_axis, [dots])
    if outcome.limit is not None:
        limit = outcome.unit.of([outcome.limit] * 2)
        panel.traces.append(line(np.array([x.min(), x.max()]), limit, "limit", RED, **LIMIT_STYLE))
    return panel


def entry_panel(entries: Mapping[str, np.ndarray], duration: float) -> Panel:
    """For each mode, when the runs first entered it. The times are NaN for those that never did."""
    clock, traces = time_unit(duration), []
    for row, times in enumerate(entries.values()):
        if len(known := clock.of(finite(times))):
            least, low, median, high, most = np.quantile(known, [0, 0.05, 0.5, 0.95, 1])
            level = np.full(2, row)
            traces += [
                line(np.array([least, most]), level, "all runs", colour(0), width=1.5),
                line(np.array([low, high]), level, "5–95 %", faded(colour(0), 0.4), width=12),
                points([median], [row], "median", INK, symbol="diamond"),
            ]
    names = [f"{mode} ({len(finite(times)):,} of {len(times):,} runs)" for mode, times in entries.items()]
    x = axis(clock.titled("Time of first entry"), range=[0, duration * clock.factor])
    return Panel(x, named_axis(names, 60), [trace | {"hoverinfo": "x+name", "cliponaxis": False} for trace in traces])


def interval_panel(intervals: Mapping[str, tuple[int, float, float, float]], unit: Unit) -> Panel:
    """For each design: its number, and the low end, the middle and the high end of its interval."""
    traces = []
    for row, (design, (index, *ends)) in enumerate(intervals.items()):
        low, mean, high = unit.of(ends)
        hover = {"hoverinfo": "x+name", "name": label(design)}
        caps = {"mode": "lines+markers", "marker": {"symbol": "line-ns-open", "size": 8, "color": colour(index)}}
        traces += [
            line(np.array([low, high]), np.full(2, row), "", colour(index), width=2) | hover | caps,
            points([mean], [row], "", colour(index), size=8) | hover,
        ]
    x = axis(unit.titled("Mean difference"), rangemode="tozero")
    return Panel(x, named_axis(list(intervals), 30), traces, [(0.0, {"color": INK, "width": 1})])


def _far_from(limit: float | None, values: np.ndarray) -> bool:
    """Whether a linear axis that shows both would flatten the limit or the values."""
    most = finite(values).max(initial=0)
    return bool(limit and most and not limit / 15 < most < 15 * limit)


def _upright_limit(limit: float, height: float) -> Trace:
    # Plotly leaves room around markers but not around lines, and a limit on the frame would be missed.
    padded = {"mode": "lines+markers", "marker": {"opacity": 0}}
    return line(np.full(2, limit), np.array([0, height]), "limit", RED, **LIMIT_STYLE) | padded


def _value_axis(measure: Measure, values: np.ndarray, log: bool) -> dict:
    title = measure.unit.titled(measure.title)
    if not log:
        return axis(title)
    # Left to itself, Plotly labels every digit of a short logarithmic axis, one over the other.
    shown = np.append(values, measure.unit.of([measure.limit] if measure.limit else []))
    decades = np.ptp(np.log10(shown))
    return axis(title, log=True, dtick="D2" if decades < 2 else math.ceil(decades / 5))


def _design_style(index: int) -> dict:
    return {"shade": colour(index), "dash": DASHES[index // len(COLOURS) % 3], "width": 1.6}
