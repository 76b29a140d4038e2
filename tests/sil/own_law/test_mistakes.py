import pytest

import ground
import sil
from ground import InputError, InputWarning

STEP = "def step(given, parameters):\n    "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\ndef step(:", r"mine.py:2: the law raised SyntaxError when the file was loaded"),
        ("import absent_package", r"mine.py:1: the law raised ModuleNotFoundError"),
        ("", "defines no law"),
        (f"{STEP}pass\nclass Law:\n    def step(self, given): pass", "defines both"),
        ("def step(given): pass", "mine.py:1: step takes other arguments"),
        ("class Law:\n    def step(self, given): pass", "Law takes other arguments"),
        (f"{STEP}return [0, 0, 1 / (given.time < 1e9)]", "mine.py:2: the law raised ZeroDivisionError at 1 s"),
        (f"{STEP}raise SystemExit", "mine.py:2: the law raised SystemExit at 0 s"),
        (f"{STEP}pass", "mine.py:1: at 0 s, the law returned None as its torque. Return three finite numbers"),
        (f"{STEP}return [1, 2]", r"returned \[1, 2\] as its torque"),
        (f"{STEP}return [1, [2], 3]", "Return three"),
        (f"{STEP}return ['1', '2', '3']", "Return three"),
        (f"{STEP}return [0, 0, float('nan')]", r"returned \[0, 0, nan\]"),
        (f"{STEP}return {{'dipole': [0, 0, 1]}}", r"'dipole', but its mode has demands = \['torque'\]"),
    ],
)
def test_a_python_laws_mistake_is_placed(short, written, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        sil.run(short, law=written("mine.py", text), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_campaign_names_the_run_that_raised_and_keeps_those_before(short, tmp_path):
    class Law:
        starts = 0

        def __init__(self, parameters):
            Law.starts += 1

        def step(self, given):
            return [0, 0, 0 / (Law.starts < 3)]

    with pytest.raises(InputError, match=r"(?s)In run 2:.*ZeroDivisionError at 0 s.*2 of 3 runs are kept") as raised:
        sil.campaign(short, 3, law=Law, out=tmp_path)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


def test_a_python_law_cannot_disturb_what_it_is_given(short):
    def vandal(given, parameters):
        demand = -parameters[0] * given.rate_error - given.inertia @ given.estimate.rate
        for array in (parameters, given.inertia, given.estimate.rate, given.estimate.attitude):
            array[...] = 0
        return demand

    def polite(given, parameters):
        return -parameters[0] * given.rate_error - given.inertia @ given.estimate.rate

    assert (sil.run(short, law=vandal)["estimated_rate"] == sil.run(short, law=polite)["estimated_rate"]).all()


@pytest.mark.parametrize(
    ("body", "before", "message"),
    [
        ("demand->tork = 1;", "", r"(?s)mine.c: does not compile:.*mine.c:4:.*tork"),
        ("undeclared();", "", r"(?s)does not compile:.*undeclared"),
        ("absent();", "void absent(void);", r"(?s)(does not link|cannot be loaded).*absent"),
        ("static real sum; demand->torque.x = sum += 1;", "", "has a static or global variable"),
        ("", "#define sk_user_step other", "defines no law"),
        ("command_nothing();", "static void command_nothing(void) {}", r"(?s)clashes with .*command_nothing"),
    ],
)
def test_a_c_laws_mistake_is_placed(short, c_law, body, before, message):
    with pytest.raises(InputError, match=message):
        sil.run(short, law=c_law(body, before))


def test_a_c_law_may_have_constants_and_hears_of_warnings_and_bad_demands(short, c_law):
    law = c_law(
        "int unused; demand->torque.x = levels[input->time > 1000000000];", "static const real levels[] = {1, NAN};"
    )
    with pytest.warns(InputWarning) as caught:
        result = sil.run(short, law=law)
    assert "compiles with warnings" in str(caught[0].message) and "not finite, first at 1.2 s" in str(caught[1].message)
    assert not result["commanded_wheel_torque"][-1].any()


def test_a_campaign_counts_the_bad_demands_of_each_run(short, c_law):
    law = c_law("demand->torque.x = input->time > 1000000000 && input->rate_error.x > SK_R(0.01) ? SK_R(NAN) : 0;")
    turning = {"distribution": "uniform", "low": "-0.1 rad/s", "high": "0.1 rad/s"}
    limit = {"name": "sound", "signal": "demands_not_finite", "limit": 0}
    scenario = sil.load(short, {"dispersions": {"initial.rate": turning}, "requirements": [limit]})
    with pytest.warns(InputWarning, match="not finite") as caught:
        result = sil.campaign(scenario, 12, law=law)
    fast = result["initial.rate_0"] > 0.01
    assert 0 < fast.sum() < 12
    # The ticks from 1.2 s to 4 s.
    assert list(result["demands_not_finite"]) == list(15 * fast)
    assert f"in {fast.sum()} runs, first in run {fast.argmax()}." in str(caught[0].message)
    assert result.requirements[0].failures == fast.sum()


def test_bad_demands_count_when_the_law_comes_in_an_uploaded_table(short, c_law, tmp_path):
    ground.design(short).save(tmp_path / "own.bin")
    upload = {"at": "3 s", "table": str(tmp_path / "own.bin")}
    scenario = short.changed({"modes.hold.law": {"type": "mrp-pd"}, "commands": [upload]})
    law = c_law("demand->torque.x = SK_R(NAN);")
    with pytest.warns(InputWarning, match="not finite in 2 runs"):
        sil.campaign(scenario, 2, law=law, out=tmp_path / "campaign")
    with pytest.warns(InputWarning, match="not finite, first at 3 s"):
        sil.run(scenario, law=law, out=tmp_path / "run")
    # The ticks from 3 s to 4 s.
    assert sil.open_results(tmp_path / "run").metrics["demands_not_finite"] == 6
    kept = sil.open_results(tmp_path / "campaign")
    assert "demands_not_finite" in kept.metrics and list(kept["demands_not_finite"]) == [6, 6]


def test_a_missing_compiler_is_named(short, shipped, monkeypatch):
    monkeypatch.setenv("CC", "absent-cc")
    with pytest.raises(InputError, match=r"needs a C compiler, and absent-cc was not found\. Set CC"):
        sil.run(short, law=shipped[".c"])


def test_a_law_that_cannot_fly_as_asked_is_refused(short, shipped, in_c, tmp_path):
    python = shipped[".py"]
    for attempt, message in (
        (lambda: sil.run(short, law=shipped[".toml"]), "is not a law"),
        (lambda: sil.run(short, law=tmp_path / "absent.c"), "there is no such file"),
        (lambda: sil.run(short, law=3), "law is of the type int"),
        (lambda: sil.run("wheel-hold", law=in_c), "would not fly"),
        (lambda: sil.compare(["wheel-hold"] * 2, 2, law=in_c), "would not fly"),
        (lambda: sil.run(short, law=in_c, flight="python"), "the Python twin cannot fly it"),
        (lambda: sil.run(short, law=python, precision="single"), "double precision only"),
        (lambda: sil.export(short, tmp_path, law=python), "Write the law in one C file"),
        (lambda: sil.pil(short, law=python, port=tmp_path / "no-port"), "Write the law in one C file"),
        (lambda: ground.design(short.changed({"modes.hold.law.parameters": [0] * 129})), "the table holds 128"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()
