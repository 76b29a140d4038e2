"""How a campaign's time and memory grow with its runs, their length and the cores. Run it on an idle machine."""

import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple


class Case(NamedTuple):
    """A campaign of the example `wheel-hold`, with that duration in seconds."""

    runs: int
    duration: float
    jobs: int = 1
    report: bool = False


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def measure(case: Case) -> Cost:
    """In a process of its own, whose peak memory is then that of the case."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_fly, case).result()


def _fly(case: Case) -> Cost:
    import sil

    changes = {"duration": case.duration, "requirements.0.after": case.duration / 2}
    scenario = sil.load("wheel-hold", changes)
    with TemporaryDirectory() as folder:
        # Start-up is the same for every case, and would flatter the ratios. One run would not import SciPy.
        sil.campaign(scenario, 8, out=Path(folder, "warm-up"), report=False, progress=False)
        wall, cpu = time.perf_counter(), time.process_time()
        sil.campaign(scenario, case.runs, out=Path(folder, "out"), jobs=case.jobs, report=case.report, progress=False)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Cost(wall, cpu, kilobytes * 1024 / 1e6)


def main() -> int:
    """Prints a table, and returns 1 if a figure misses its target."""
    from sil.campaigns.workers import usable_cores

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    few, many, reported = Case(10_000, 10), Case(100_000, 10), Case(100_000, 10, jobs=2, report=True)
    short, long = Case(96, 5615), Case(96, 56150)
    alone, paired = Case(1000, 5615), Case(1000, 5615, jobs=2)
    cases = (few, many, reported, short, long, alone, paired)
    # The best of three turns, since other load on the machine only ever adds time.
    turns = [{case: measure(case) for case in cases} for _ in range(3)]
    costs = {case: min(turn[case] for turn in turns) for case in cases}
    print(f"{'runs':>8} {'duration':>9} {'jobs':>5} {'report':>7} {'wall':>9} {'CPU':>9} {'peak':>8}")
    for case, cost in costs.items():
        print(
            f"{case.runs:8,} {case.duration:7g} s {case.jobs:5} {'yes' if case.report else 'no':>7} "
            f"{cost.wall:7.2f} s {cost.cpu:7.2f} s {cost.megabytes:5.0f} MB"
        )
    figures: list[tuple[str, float, float, float]] = [
        ("100,000 runs and their report: peak MB", costs[reported].megabytes, 0, 500),
        ("ten times the runs: CPU time", costs[many].cpu / costs[few].cpu, 7, 13),
        ("ten times the runs: memory", costs[many].megabytes / costs[few].megabytes, 0, 1.25),
        ("ten times the duration: CPU time", costs[long].cpu / costs[short].cpu, 7, 13),
        ("ten times the duration: memory", costs[long].megabytes / costs[short].megabytes, 0, 1.1),
    ]
    if usable_cores() > 1:
        figures.append(("two cores: speed", costs[alone].wall / costs[paired].wall, 1.8, float("inf")))
    print()
    for name, value, least, most in figures:
        target = f"at most {most:g}" if not least else f"at least {least:g}" if most > 1e9 else f"{least} to {most}"
        print(f"{name:40} {value:7.2f}   {target:13} {'met' if least <= value <= most else 'MISSED'}")
    return int(not all(least <= value <= most for _, value, least, most in figures))


if __name__ == "__main__":
    sys.exit(main())
