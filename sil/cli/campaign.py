"""The commands for many runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sil.cli.options import (
    AsJson,
    LawFile,
    NoReport,
    OutFolder,
    PrecisionOption,
    ScenarioName,
    Seed,
    Settings,
    TableFile,
    load_scenario,
)
from sil.cli.printing import print_json, print_place, print_table, shown_metric
from sil.cli.run import finish_run
from sil.cli.verdicts import print_verdicts

if TYPE_CHECKING:
    from sil.campaigns import CampaignResult, Comparison, Difference

# What a shell reports for a process that Ctrl-C has ended.
INTERRUPTED = 130
_MOST_LISTED = 10

Runs = Annotated[int, typer.Option("--runs", metavar="N", help="How many; a larger number extends earlier results.")]
Jobs = Annotated[int | None, typer.Option("--jobs", metavar="N", help="Threads; one for each usable core by default.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="URL", help="Fly on the workers of this Dask scheduler.")
]


def campaign(
    scenario: ScenarioName,
    runs: Runs,
    out: OutFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    table: TableFile = None,
    seed: Seed = 0,
    settings: Settings = None,
    precision: PrecisionOption = None,
    law: LawFile = None,
    as_json: AsJson = False,
    no_report: NoReport = False,
) -> None:
    """Fly dispersed runs and judge the requirements.

    If it is stopped, the same command resumes.
    """
    with _interruptible():
        from sil import campaigns

        result = campaigns.campaign(
            load_scenario(scenario, settings),
            runs,
            out=out,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            table=table,
            precision=precision,
            law=law,
            report=not no_report,
            progress=True,
        )
    if as_json:
        print_json(result.summary())
    else:
        _print_campaign(result, out)
    raise typer.Exit(0 if result.passed else 1)


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's folder.")],
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run's number, from 0.")],
    out: OutFolder = None,
    law: LawFile = None,
    as_json: AsJson = False,
    no_report: NoReport = False,
) -> None:
    """Fly one run of a campaign again, with full telemetry."""
    from sil import campaigns

    finish_run(campaigns.replay(folder, run, out=out, law=law, report=not no_report), out, as_json)


def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Files or examples. The first is the baseline.")
    ],
    runs: Runs,
    out: OutFolder = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep", metavar="PATH=V1,V2", help='A design for each value, such as "flight.period=0.1 s,0.2 s".'
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    settings: Settings = None,
    precision: PrecisionOption = None,
    law: LawFile = None,
    as_json: AsJson = False,
    no_report: NoReport = False,
) -> None:
    """Fly several designs on the same draws and noise."""
    with _interruptible():
        from sil import campaigns
        from sil.campaigns.variants import parse_sweeps

        result = campaigns.compare(
            [load_scenario(name, settings) for name in scenarios],
            runs,
            sweep=parse_sweeps(sweeps or ()),
            out=out,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            precision=precision,
            law=law,
            report=not no_report,
            progress=True,
        )
    if as_json:
        print_json(result.summary())
    else:
        _print_comparison(result)
        print_place(out)
    raise typer.Exit(0 if result.passed else 1)


@contextmanager
def _interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *getattr(interrupt, "__notes__", ()), file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def _print_campaign(result: "CampaignResult", out: Path | None) -> None:
    statistics = result.statistics()
    hidden = () if result["faults_detected"].any() else ("first_fault_time",)
    rows = [
        (name, *(shown_metric(name, each[key], result.units[name]) for key in ("median", "p95", "max")), str(run))
        for name, each in statistics.items()
        if each["max"] and name not in hidden
        for run in [each["max_run"]]
    ]
    print_table(
        ("Metric", "Median", "95 %", "Largest", "In run"), rows, f"{result.scenario.name}: {result.runs:,} runs"
    )
    print_verdicts(result.requirements)
    _print_diverged(result, "")
    if out and not result.passed:
        print(f"To see the worst run: {result.replay_command(_run_to_look_at(result))}")
    print_place(out)


def _run_to_look_at(result: "CampaignResult") -> int:
    if result.diverged:
        return int((result["status"] != "ok").argmax())
    worst = max(result.requirements, key=lambda each: (each.verdict != "pass", each.failures))
    return int(result[worst.column].argmax())


def _print_diverged(result: "CampaignResult", prefix: str) -> None:
    if result.diverged:
        listed = ", ".join(map(str, result["run"][result["status"] != "ok"][:_MOST_LISTED]))
        more = ", …" * (result.diverged > _MOST_LISTED)
        print(f"{prefix}{result.diverged:,} of {result.runs:,} runs diverged: {listed}{more}. Metrics leave them out.")


def _print_comparison(result: "Comparison") -> None:
    for label in list(result.campaigns)[1:]:
        own = [each for each in result.differences if each.design == label and each.pairs]
        changed = [each for each in own if each.baseline_mean != each.design_mean]
        title = f"{label} against {result.baseline}: means of {own[0].pairs if own else 0:,} paired runs"
        if changed:
            headings = ("Metric", "Baseline", "This design", "Difference", "95 % interval", "")
            print_table(headings, map(_difference_row, changed), title)
        else:
            print_table(("",), [("No metric differs." if own else "No run ended in both.",)], title)
    rows = [
        (label, each.name, each.verdict, each.shown(each.achieved), each.shown(each.limit), each.reason)
        for label, flown in result.campaigns.items()
        for each in flown.requirements
    ]
    if rows:
        print_table(("Design", "Requirement", "Verdict", "Achieved", "Limit", ""), rows)
    for label, flown in result.campaigns.items():
        _print_diverged(flown, f"{label}: ")


def _difference_row(each: "Difference") -> tuple[str, ...]:
    base, own, mean, low, high = (
        shown_metric(each.metric, value, each.unit)
        for value in (each.baseline_mean, each.design_mean, each.mean, each.low, each.high)
    )
    finding = ("higher" if each.mean > 0 else "lower") if each.significant else "not shown"
    return each.metric, base, own, mean, f"{low} to {high}" if each.pairs > 1 else "needs two runs", finding


COMMANDS = (campaign, replay, compare)
