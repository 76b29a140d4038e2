"""Verdicts as a table, and limits as lines."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sil.report.blocks import Cell, Section, Table, Text
from sil.report.display import Unit, capital, number, unit_for
from sil.report.figures import RED, Trace, line
from sil.requirements import Requirement, Verdict
from sil.requirements.wording import SHARE_OF_TIME, counted
from sil.scenarios.scenario import Scenario

LIMIT_STYLE = {"color": RED, "width": 1.5, "dash": "dash"}
CAMPAIGN_CAPTION = (
    "Achieved is the value over these runs at the stated probability, and bound its upper limit at the stated "
    "confidence. A requirement passes when the bound is within the limit. Margin is the limit less the achieved value. "
    "A diverged run breaks every limit."
)
_RUN_CAPTION = (
    "Whether this one run kept each limit, judged at every step. Only a campaign can show a probability. "
    "Margin is the limit less the achieved value."
)


def outcome_of(verdicts: Sequence[Verdict], trouble: str) -> Cell:
    """`trouble` says what else fails the result, such as runs that were lost."""
    counts: Counter[str] = Counter(each.verdict for each in verdicts)
    tally = f"{counts['pass']} of {counted(len(verdicts), 'requirement')} met"
    tally += "".join(
        f", {counts[verdict]} {words}"
        for verdict, words in (("fail", "failed"), ("inconclusive", "in need of more runs"))
        if counts[verdict]
    )
    note = f"{tally}. {trouble}".strip() if verdicts else trouble
    if trouble or counts["fail"]:
        return Cell("Fail", "fail", note)
    if counts["inconclusive"]:
        return Cell("Inconclusive", "inconclusive", note)
    return (
        Cell("Pass", "pass", note)
        if verdicts
        else Cell("Not judged", "", "No requirement is stated, and no run diverged.")
    )


def verdict_section(verdicts: Sequence[Verdict], *, campaign: bool) -> Section:
    if not verdicts:
        return Section("Requirements", [Text("None. Add [[requirements]] to the scenario to get verdicts.")])
    headings = verdict_headings(campaign=campaign)
    rows = [[Cell(each.name, "strong"), *verdict_cells(each, campaign=campaign)] for each in verdicts]
    table = Table(
        ("Requirement", *headings),
        rows,
        range(2, 8),
        caption=CAMPAIGN_CAPTION if campaign else _RUN_CAPTION,
        notes=[_note(each, campaign) for each in verdicts],
    )
    return Section("Requirements", [table])


def verdict_headings(*, campaign: bool) -> tuple[str, ...]:
    return ("Verdict", "Limit", "Achieved", *["Bound"] * campaign, "Margin", *["Runs over"] * campaign)


def verdict_cells(verdict: Verdict, *, campaign: bool) -> list[Cell | str]:
    unit = unit_of(verdict)
    # The limit alone spells out what a share of time is a share of.
    brief = Unit("%", unit.factor) if verdict.unit == SHARE_OF_TIME else unit
    margin = brief.text(verdict.margin)
    if verdict.margin is not None and verdict.limit and brief is unit:
        margin += f" ({number(round(100 * verdict.margin / verdict.limit, 0))} %)"
    return [
        Cell(verdict.verdict, verdict.verdict),
        unit.text(verdict.limit),
        brief.text(verdict.achieved),
        *[brief.text(verdict.bound)] * campaign,
        margin,
        *[f"{verdict.failures:,} of {verdict.runs:,}"] * campaign,
    ]


def unit_of(verdict: Verdict) -> Unit:
    return unit_for(verdict.signal, verdict.unit, verdict.limit)


def _note(verdict: Verdict, campaign: bool) -> str:
    explained = verdict.verdict != "pass" and (campaign or verdict.achieved is None)
    return f"{capital(verdict.description)}. {verdict.reason * explained}".strip()


def limits_on(scenario: Scenario, signal: str) -> list[Requirement]:
    """Those on the signal itself. A limit on one axis or on a window's mean would mislead on its plot."""
    return [
        each
        for each in scenario.requirements
        if each.signal in (signal, f"{signal}_max") and (each.index, each.axis, each.boresight) == ("ape", None, None)
    ]


def limit_traces(
    limits: Sequence[Requirement], unit: Unit, clock: Unit, times: np.ndarray, modes: np.ndarray, side: int = 1
) -> list[Trace]:
    """Each limit over the rows in which it applies."""
    traces = []
    for each in limits:
        applies = (times >= each.after) & (times <= (np.inf if each.until is None else each.until))
        if each.mode is not None:
            inside = modes == each.mode
            entered = np.maximum.accumulate(np.where(inside & ~np.append(False, inside[:-1]), times, 0))
            applies &= inside & (times >= entered + each.settle)
        padded = np.pad(applies, 1)
        starts, ends = times[applies & ~padded[:-2]], times[applies & ~padded[2:]]
        if len(starts):
            x = clock.of(np.column_stack([starts, ends, ends]).ravel())
            y = np.tile([1, 1, np.nan], len(starts)) * side * each.si_limit * unit.factor
            traces.append(line(x, y, f"limit: {each.name}", RED, **LIMIT_STYLE))
    return traces
