"""CPU time per run-step beside Basilisk's: `python -m benchmarks.speed BASILISK_PYTHON [BASILISK_SCRIPT]`.

Each figure is the best of a few tries, and includes the draws, the environment and the verdicts.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

import ground
import sil
from fsw.names import LAWS
from sil.cli.printing import print_table
from sil.simulation.batch import WIDTHS

TRIES = 3
CAMPAIGN_STEPS = 1.4e7
REQUIRED_IN_CAMPAIGN = {8: 250, 4: 150}
DISPERSED_ORBIT = {
    "dispersions.orbit.true_anomaly": {"distribution": "uniform"},
    "dispersions.orbit.altitude": {"distribution": "normal", "sigma": "10 km"},
}


def least_seconds(job: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        job()
        return time.process_time() - began

    return min(once() for _ in range(TRIES))


def process_seconds(command: Sequence[str]) -> tuple[float, str]:
    """The CPU time of a whole process, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, printed


def campaign_cost(scenario: sil.Scenario, width: int = WIDTHS[-1], share: float = 1.0) -> float:
    """[ns] per run-step, on one core."""
    design, runs = ground.design(scenario), 8 * max(round(share * CAMPAIGN_STEPS / scenario.last_step / 8), 1)
    return (
        1e9
        * least_seconds(lambda: sil.campaign(scenario, runs, table=design, jobs=1, width=width))
        / runs
        / scenario.last_step
    )


def beside_basilisk(command: Sequence[str]) -> bool:
    """Prints the ratios, and returns whether all the required ones are met."""
    scenario = sil.load("wheel-hold")
    design, tries = ground.design(scenario), [process_seconds(command) for _ in range(TRIES)]
    their_step = min(json.loads(printed)["ns_per_step"] for _, printed in tries)
    our_momenta = 0.02 * sil.run(scenario)["true_wheel_speed"][-1]
    if not np.allclose(our_momenta, json.loads(tries[0][1])["wheel_momenta"], rtol=0, atol=5e-4):
        sys.exit("Basilisk and Slewkit end with different wheel momenta, so they did not do the same job.")
    with tempfile.TemporaryDirectory() as folder:
        ours = [sys.executable, "-m", "sil", "run", "wheel-hold", "--no-report", "--out", folder]
        our_process = min(process_seconds(ours)[0] for _ in range(TRIES))
    one_run = 1e9 * least_seconds(lambda: sil.run(scenario, table=design)) / scenario.last_step
    rows = [
        *(
            (
                f"campaign, width {width} [ns]",
                campaign_cost(scenario, width, width / 8),
                their_step,
                REQUIRED_IN_CAMPAIGN.get(width, 0),
            )
            for width in reversed(WIDTHS)
        ),
        ("one run [ns]", one_run, their_step, 50),
        ("one run, whole process [ms]", 1e3 * our_process, 1e3 * min(seconds for seconds, _ in tries), 2),
    ]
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
    return all(theirs / own >= least for _, own, theirs, least in rows)


def beside_wheel_hold() -> bool:
    """Prints each law's and the mission's cost, and returns whether the mission is within ten times `wheel-hold`."""
    scenarios = {name: sil.load(name) for name in ("wheel-hold", *LAWS, "cubesat-mission") if name in sil.examples()}
    scenarios["cubesat-mission, orbit dispersed"] = sil.load("cubesat-mission", DISPERSED_ORBIT)
    costs = {
        name: campaign_cost(scenario, share=1 if name == "wheel-hold" else 0.3) for name, scenario in scenarios.items()
    }
    print_table(
        ("Campaign of", "ns per run-step", "Over wheel-hold"),
        [(name, f"{cost:,.0f}", f"{cost / costs['wheel-hold']:.1f}×") for name, cost in costs.items()],
    )
    return costs["cubesat-mission"] <= 10 * costs["wheel-hold"]


if __name__ == "__main__":
    script = sys.argv[2:] or [str(Path(__file__).with_name("basilisk_wheel_hold.py"))]
    sys.exit(0 if all([beside_basilisk([sys.argv[1], *script]), beside_wheel_hold()]) else 1)
