"""Progress, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

# In a log, as opposed to on a terminal.
_LINE_SECONDS = 10.0

Advance = Callable[[int], None]


@contextmanager
def showing(title: str, finished: int, runs: int, wanted: bool | None) -> Iterator[Advance]:
    """Yields a function to call with each count of further runs. Where `wanted` is None, only a terminal shows it."""
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (terminal if wanted is None else wanted):
        yield lambda _: None
        return
    title = "".join(filter(str.isprintable, title))
    if finished:
        print(f"{title}: {finished:,} of {runs:,} runs were already finished.", file=sys.stderr)
    if terminal and finished < runs:
        yield from _bar(title, finished, runs)
    else:
        yield _lines(title, finished, runs)


def _bar(title: str, finished: int, runs: int) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    name, clock = TextColumn("{task.description}", markup=False), TimeRemainingColumn(elapsed_when_finished=True)
    with Progress(
        name, BarColumn(), MofNCompleteColumn(), clock, console=Console(stderr=True), refresh_per_second=2
    ) as bar:
        task = bar.add_task(title, total=runs, completed=finished)
        yield lambda count: bar.advance(task, count)


def _lines(title: str, finished: int, runs: int) -> Advance:
    started = printed = time.monotonic()
    flown = 0

    def advance(count: int) -> None:
        nonlocal flown, printed
        flown += count
        now, left = time.monotonic(), runs - finished - flown
        if not left:
            print(f"{title}: {runs:,} of {runs:,} runs, in {now - started:.1f} s.", file=sys.stderr)
        elif now - printed > _LINE_SECONDS:
            printed, wait = now, timedelta(seconds=round((now - started) * left / flown))
            print(f"{title}: {runs - left:,} of {runs:,} runs; {wait} to go.", file=sys.stderr)

    return advance
