import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sil
from sil.cli import app

SHORT = ("wheel-hold", "--set", "duration=20 s", "--set", "requirements.0.after=10 s")
LOOSE = ("--set", "requirements.0.limit=180 deg")


def test_help_loads_nothing_heavy(pytestconfig):
    names = [command.callback.__name__ for command in app.registered_commands]
    script = f"""
import sys
from sil.cli import app
for words in [[], *([name] for name in {names})]:
    app([*words, "--help"], standalone_mode=False)
print(*sys.modules, file=sys.stderr)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath
    )
    assert done.stdout.count("Usage:") == len(names) + 1
    assert {"scipy", "cvxpy", "plotly", "numpy", "pyarrow"}.isdisjoint(done.stderr.split())


def test_json_is_utf_8_in_an_ascii_locale(pytestconfig):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    printed = subprocess.check_output([sys.executable, "-m", "sil", "schema"], env=plain, cwd=pytestconfig.rootpath)
    assert "H = Iω" in json.loads(printed)["$defs"]["Spacecraft"]["properties"]["inertia"]["description"]


def test_the_process_exits_with_2_and_no_traceback(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-m", "sil", "run", "wheel-hodl"], capture_output=True, text=True, cwd=pytestconfig.rootpath
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == 'wheel-hodl: is neither a file nor an example. Did you mean "wheel-hold"?\n'


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("run", *SHORT, *LOOSE), 0, "pass"),
        (("run", *SHORT), 1, "fail"),
        (("campaign", *SHORT, *LOOSE, "--runs", 3), 1, "inconclusive"),
        (("campaign", *SHORT, *LOOSE, "--runs", 3, "--set", "requirements.0.probability=0.3"), 0, "pass"),
        (("run", *SHORT, "--set", "environment.torque.bias=1e4"), 1, "diverged"),
        (("design", "wheel-hold"), 0, "phase margin"),
        (("design", "wheel-hold", "--set", "modes.hold.law.rate_gain=500"), 2, "allow_unstable"),
        (("run", "absent.toml"), 2, "no such file"),
        (("run", "wheel-hold", "--set", "duration"), 2, "PATH=VALUE"),
        (("run", "wheel-hold", "--seed", -1), 2, "--seed"),
        (("run", "wheel-hold", "--table", "absent.bin"), 2, "absent.bin"),
        (("inspect", sil.examples()["wheel-hold"]), 2, "not a gain table"),
        (("replay", "absent", 0), 2, "absent"),
        (("examples", "wheelhold"), 2, '"wheel-hold"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_exit_statuses_and_nothing_saved_unasked(slewkit, arguments, status, words):
    given, out, err = slewkit(*arguments)
    assert given == status
    assert words in (err if status == 2 else out)
    assert not any(Path().iterdir())


def test_json_is_all_that_is_printed_and_warnings_go_elsewhere(slewkit):
    odd = ("--set", "spacecraft.inertia=[15, 51, 35]", "--json")
    _, out, err = slewkit("run", *SHORT, *odd, "--out", "out", "--no-report")
    assert json.loads(out) == json.loads(Path("out/summary.json").read_text())
    assert err.startswith("warning: --set: spacecraft.inertia")
    design, table = slewkit("design", *SHORT, *odd)[1], slewkit("inspect", "out/gains.bin", "--json")[1]
    assert json.loads(design)["design_hash"] == json.loads(table)["design_hash"]
    assert sil.examples().keys() <= json.loads(slewkit("examples", "--json")[1]).keys()
    assert "spacecraft" in json.loads(slewkit("schema")[1])["properties"]


def test_paths_with_spaces_and_accents(slewkit):
    folder = Path("mön satellite (été)")
    folder.mkdir()
    (folder / "órbita 1.tle").write_text(
        "1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927\n"
        "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537\n"
    )
    scenario, table = folder / "sät 1.toml", folder / "gäins 1.bin"
    scenario.write_text(slewkit("examples", "wheel-hold")[1], encoding="utf-8")
    settings = (*SHORT[1:], "--set", "requirements=[]", "--set", 'orbit={elements="órbita 1.tle"}')
    for arguments in (
        ("design", scenario, *settings, "--out", table),
        ("inspect", table),
        ("campaign", scenario, *settings, "--table", table, "--runs", 2, "--out", folder / "é 1", "--no-report"),
        ("replay", folder / "é 1", 1, "--out", folder / "é 2", "--no-report"),
        ("convert", folder / "é 2", "--out", folder / "é 2.csv"),
        ("export", scenario, *settings, "--out", folder / "é 3"),
    ):
        status, _, err = slewkit(*arguments)
        assert status == 0, err
    assert (folder / "é 3/table/gains.bin").read_bytes() == table.read_bytes()
    assert "true_position_x" in (folder / "é 2.csv").read_text(encoding="utf-8")


def test_a_forgotten_suffix_is_suggested(slewkit):
    Path("mine.toml").touch()
    assert 'Did you mean "mine.toml"' in slewkit("run", "mine")[2]
