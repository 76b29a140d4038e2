"""CPU time per run-step beside Basilisk's: `python -m benchmarks.speed BASILISK_PYTHON [BASILISK_SCRIPT]`.

Each figure is the best of several tries of about a second, and includes the draws, the environment and the verdicts.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

import ground
import sil
from fsw.names import LAWS
from sil.cli.printing import print_table
from sil.simulation.batch import WIDTHS

ROUNDS = 9
CAMPAIGN_STEPS = 1.4e7
REQUIRED = {"campaign, width 8 [ns]": 250, "campaign, width 4 [ns]": 150, "one run [ns]": 50}
DISPERSED_ORBIT = {
    "dispersions.orbit.true_anomaly": {"distribution": "uniform"},
    "dispersions.orbit.altitude": {"distribution": "normal", "sigma": "10 km"},
}


Job = Callable[[], float]


def best_of(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    """The jobs take turns, so that a spell of other load on the machine falls on all alike."""
    tries = [{name: job() for name, job in jobs.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in tries) for name in jobs}


def step_cost(flight: Callable[[], object], steps: int) -> Job:
    """[ns] of CPU time per step."""

    def job() -> float:
        began = time.process_time()
        flight()
        return 1e9 * (time.process_time() - began) / steps

    return job


def process_cost(command: Sequence[str]) -> tuple[float, str]:
    """[ms] of CPU time for a whole process, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 1e3 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime), printed


def campaign_cost(scenario: sil.Scenario, width: int = WIDTHS[-1], share: float = 1.0) -> Job:
    design, runs = ground.design(scenario), 8 * max(round(share * CAMPAIGN_STEPS / scenario.last_step / 8), 1)
    return step_cost(lambda: sil.campaign(scenario, runs, table=design, jobs=1, width=width), runs * scenario.last_step)


def run_cost(scenario: sil.Scenario, repeats: int = 40) -> Job:
    design = ground.design(scenario)
    return step_cost(lambda: [sil.run(scenario, table=design) for _ in range(repeats)], repeats * scenario.last_step)


def our_process() -> float:
    with tempfile.TemporaryDirectory() as folder:
        return process_cost([sys.executable, "-m", "sil", "run", "wheel-hold", "--no-report", "--out", folder])[0]


def beside_basilisk(command: Sequence[str]) -> bool:
    """Prints the ratios, and returns whether the required ones that this processor can run are met."""
    scenario = sil.load("wheel-hold")
    our_momenta, their_processes = 0.02 * sil.run(scenario)["true_wheel_speed"][-1], []

    def basilisk() -> float:
        cost, printed = process_cost(command)
        their_processes.append(cost)
        if not np.allclose(our_momenta, json.loads(printed)["wheel_momenta"], rtol=0, atol=5e-4):
            sys.exit("Basilisk and Slewkit end with different wheel momenta, so they did not do the same job.")
        return float(json.loads(printed)["ns_per_step"])

    jobs = {
        f"campaign, width {width} [ns]": campaign_cost(scenario, width, (width / 8) ** 0.5)
        for width in reversed(WIDTHS)
    }
    jobs["one run [ns]"] = run_cost(scenario)
    best = best_of({"Basilisk": basilisk, **jobs, "process": our_process}, ROUNDS)
    rows = [(name, best[name], best["Basilisk"], REQUIRED.get(name, 0)) for name in jobs]
    rows.append(("one run, whole process [ms]", best["process"], min(their_processes), 2))
    print_table(
        ("wheel-hold, CPU time", "Slewkit", "Basilisk", "Ratio", "Required"),
        [
            (
                name,
                f"{own:,.1f}",
                f"{theirs:,.0f}",
                f"{theirs / own:.1f}×",
                f"{least}× {'met' if theirs / own >= least else 'MISSED'}" if least else "",
            )
            for name, own, theirs, least in rows
        ],
    )
    for name in sorted(REQUIRED.keys() - jobs.keys()):
        print(f"NOT MEASURED, since this processor has no such lanes: {name}, required {REQUIRED[name]}×.\n")
    return all(theirs / own >= least for _, own, theirs, least in rows)


def beside_wheel_hold() -> bool:
    """Prints each law's and the mission's cost, and returns whether the mission is within ten times `wheel-hold`."""
    scenarios = {name: sil.load(name) for name in ("wheel-hold", *LAWS, "cubesat-mission") if name in sil.examples()}
    scenarios["cubesat-mission, orbit dispersed"] = sil.load("cubesat-mission", DISPERSED_ORBIT)
    costs = best_of({name: campaign_cost(scenario, share=0.5) for name, scenario in scenarios.items()}, 3)
    print_table(
        ("Campaign of", "ns per run-step", "Over wheel-hold"),
        [(name, f"{cost:,.0f}", f"{cost / costs['wheel-hold']:.1f}×") for name, cost in costs.items()],
    )
    return costs["cubesat-mission"] <= 10 * costs["wheel-hold"]


if __name__ == "__main__":
    script = sys.argv[2:] or [str(Path(__file__).with_name("basilisk_wheel_hold.py"))]
    sys.exit(0 if all([beside_basilisk([sys.argv[1], *script]), beside_wheel_hold()]) else 1)
