import json
import signal
import subprocess
import sys
import time
from pathlib import Path

from dispersed import QUICK

import sil

SETTINGS = [f"--set={path}={value}" for path, value in QUICK.items()]


def test_the_exit_status_follows_the_verdict(slewkit):
    command = ("campaign", "wheel-hold", *SETTINGS, "--out", "out", "--no-report", "--runs")
    status, out, err = slewkit(*command, "21")
    assert (status, "inconclusive" in out, "slewkit replay out " in out) == (1, True, True)
    assert "21 of 21 runs" in err
    status, out, err = slewkit(*command, "22", "--json")
    assert (status, json.loads(out)) == (0, json.loads(Path("out/summary.json").read_text()))
    assert "21 of 22 runs were already finished" in err
    status, out, err = slewkit(*command, "22", "--seed", "1")
    assert (status, out, "seed 0, not 1" in err) == (2, "", True)
    status, out, _ = slewkit("replay", "out", "7", "--out", "out/run-7", "--json", "--no-report")
    assert (status, json.loads(out)["run"]) == (0, 7)
    assert Path("out/run-7/telemetry.parquet").exists()


def test_compare_prints_the_differences(slewkit):
    sweep = "--sweep=modes.hold.law.rate_gain=5,7"
    status, out, _ = slewkit("compare", "wheel-hold", *SETTINGS, sweep, "--runs", "24", "--out", "out", "--no-report")
    assert status == 0
    assert "rate_gain=7 against rate_gain=5" in out
    assert next(line for line in out.splitlines() if line.startswith("rate_max")).split()[-1] == "lower"


def test_ctrl_c_says_what_is_kept(tmp_path):
    command = [sys.executable, "-m", "sil", "campaign", "wheel-hold", *SETTINGS, "--runs=5000000", f"--out={tmp_path}"]
    with subprocess.Popen(
        command,
        cwd=Path(sil.__file__).parents[1],
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(tmp_path.glob("batches/*.parquet")):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        message = process.communicate()[1]
    assert process.returncode == 130
    assert message.splitlines()[-1].startswith("Interrupted.")
    assert f"of 5,000,000 runs are kept in {tmp_path}. The same command resumes" in message
    assert "Traceback" not in message
