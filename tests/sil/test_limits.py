"""The limits that docs/scenarios.md states."""

import json
import subprocess
import sys

import numpy as np
import pytest
from craft import HOLD, ORBIT, PERFECT, WHEELS, craft

from ground import InputError

IDLE = {"law": {"type": "open-loop"}}


def rows(count):
    return np.resize(np.eye(3), (count, 3)).tolist()


def transitions(count):
    halves = {"a": count // 2, "b": count - count // 2}
    return {"modes": {name: {**IDLE, "transitions": [{"to": "a"}] * part} for name, part in halves.items()}}


LIMITS = {
    "wheels": (8, lambda n: {"actuators.wheels.axes": rows(n)}),
    "magnetorquers": (6, lambda n: {"actuators.magnetorquers.axes": rows(n)}),
    "thrusters": (16, lambda n: {"actuators.thrusters": {"positions": rows(n), "directions": rows(n), "thrust": 1}}),
    "sun heads": (8, lambda n: {"sensors.sun.normals": rows(n)}),
    "surfaces": (16, lambda n: {"spacecraft.surfaces": [{"area": 1, "normal": [1, 0, 0], "centre": [0, 0, 0]}] * n}),
    "modes": (8, lambda n: {"modes": {f"m{index}": IDLE for index in range(n)}}),
    "transitions": (16, transitions),
    "faults": (16, lambda n: {"faults": [{"device": "gyro", "kind": "stuck"}] * n}),
    "commands": (1000, lambda n: {"commands": [{"at": 1, "mode": "hold"}] * n}),
    "requirements": (16, lambda n: {"requirements": [{"name": f"r{index}", "limit": "1 deg"} for index in range(n)]}),
    "waypoints": (256, lambda n: {"targets.waypoints": [{"at": time, "attitude": {}} for time in range(n)]}),
    "delay": (8, lambda n: {"step": 1, "flight.delay": n}),
    "steps": (2_000_000_000, lambda n: {"step": 0.25, "duration": n / 4}),
    "rows": (1_000_000, lambda n: {"log_period": 1, "duration": n}),
}


@pytest.mark.parametrize("name", LIMITS)
def test_the_limit_is_allowed_and_one_more_is_refused(name):
    most, settings = LIMITS[name]
    craft(ORBIT, PERFECT, WHEELS, HOLD, settings(most))
    with pytest.raises(InputError, match=rf"limit of ({most}|{most:,})\b"):
        craft(ORBIT, PERFECT, WHEELS, HOLD, settings(most + 1))


CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from sil.cli import main
for arguments in json.loads(sys.argv[1]):
    sys.argv = ["slewkit", *arguments]
    try:
        main()
    except SystemExit as end:
        print(f"status {end.code}", file=sys.stderr)
"""


def test_what_is_far_past_a_limit_is_refused_within_a_cap_on_memory_and_time(tmp_path, pytestconfig):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(8 << 30)
    body = "spacecraft.inertia = [1, 1, 1]\n"
    files = {
        "a = " + "[" * 100_000: "nested deeper",
        "a = " + "{a = " * 40_000: "nested deeper",
        "a" + ".a" * 100_000 + " = 1": "nested deeper",
        "[a" + ".a" * 16 + "]": "nested deeper",
        "#" * (256 * 1024 + 1): "larger than the limit",
        body + "actuators.wheels.axes = [" + "[1,0,0]," * 30_000 + "]": "limit of 8",
        body + "faults = [" + "{}," * 80_000 + "]": "faults",
        body + "".join(f"k{index}=1\n" for index in range(25_000)): "more problems",
        body + "[truth]\n" + "".join(f"k{index}=1\n" for index in range(25_000)): "more problems",
        "".join(f"[[a{index}]]\n" for index in range(20_000)): "more problems",
        body + 'orbit.elements = "huge"': "larger than the limit",
    }
    cases = [
        (["run", str(tmp_path / "huge")], "larger than the limit"),
        (["inspect", str(tmp_path / "huge")], "not a gain table"),
        (["run", "wheel-hold", "--set", "duration=30 year"], "limit of 2,000,000,000"),
        (["run", "wheel-hold", "--set", "duration=5 year"], "limit of 1,000,000"),
        (["campaign", "wheel-hold", "--runs", "10000001"], "10,000,000"),
    ]
    for index, (text, cause) in enumerate(files.items()):
        (tmp_path / f"{index}.toml").write_text(text)
        cases.append((["run", str(tmp_path / f"{index}.toml")], cause))
    command = [sys.executable, "-c", CAPPED, json.dumps([arguments for arguments, _ in cases])]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath)
    for (_, cause), answer in zip(cases, done.stderr.split("status 2\n")[:-1], strict=True):
        assert cause in answer
