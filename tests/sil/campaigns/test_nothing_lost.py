import itertools
import json
import multiprocessing
import os
import random
import resource
import signal
import time
from pathlib import Path

import pytest
from dispersed import assert_same_results, quick, snapshot

import ground
import sil
from ground.problems import InputWarning
from sil.campaigns import claims, flying, open_campaign, store

pytestmark = [
    pytest.mark.usefixtures("small_batches"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


def started(work):
    """Forked, since a new interpreter would spend a second importing."""
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    return process


def kept(folder):
    return {run for runs in store.stored_runs(folder) for run in runs}


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture
def interrupted(scenario, tmp_path, monkeypatch):
    """A folder in which Ctrl-C came after 48 of 100 runs."""
    keep = store.FolderStore.keep

    def keep_until_interrupted(self, batch):
        keep(self, batch)
        if len(kept(tmp_path)) >= 48:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr(store.FolderStore, "keep", keep_until_interrupted)
        sil.campaign(scenario, 100, out=tmp_path, jobs=1)
    assert caught.value.__notes__[0].startswith("48 of 100 runs are kept")
    return tmp_path


def test_kills_at_random_moments_lose_no_finished_run_and_change_no_row(scenario, tmp_path, request):
    runs, moments, finished = 1500, random.Random(2), set()
    expected = sil.campaign(scenario, runs)
    for _ in range(8):
        process = started(lambda: sil.campaign(scenario, runs, out=tmp_path, jobs=2, report=False))
        wait_for(lambda: kept(tmp_path) > finished or not process.is_alive())  # noqa: B023
        time.sleep(moments.uniform(0, 0.02))
        process.kill()
        process.join()
        assert kept(tmp_path) >= finished
        finished = kept(tmp_path)
    assert len(finished) >= 8 * 16
    flown = request.getfixturevalue("flown")
    assert_same_results(sil.campaign(scenario, runs, out=tmp_path, report=False), expected)
    assert sorted(flown) == sorted(set(range(runs)) - finished)


def test_a_kill_before_any_change_to_the_folder_is_survived(scenario, tmp_path, monkeypatch):
    """Through a first campaign and its extension, one rename or removal at a time."""
    expected = sil.campaign(scenario, 24)

    def killed_at(step, folder):
        steps = itertools.count()

        def deadly(change):
            def counted(path, *others, **keys):
                if path.exists() and next(steps) == step:
                    os.kill(os.getpid(), signal.SIGKILL)
                return change(path, *others, **keys)

            return counted

        for name in ("replace", "unlink", "rmdir"):
            monkeypatch.setattr(Path, name, deadly(getattr(Path, name)))
        for runs in (8, 24):
            sil.campaign(scenario, runs, out=folder, jobs=2, report=False)

    for step in itertools.count():
        folder = tmp_path / str(step)
        process = started(lambda: killed_at(step, folder))  # noqa: B023
        process.join()
        if process.exitcode != -signal.SIGKILL:
            break
        if (folder / "summary.json").exists():
            assert json.loads((folder / "summary.json").read_text())["runs"] == open_campaign(folder).runs
        assert_same_results(sil.campaign(scenario, 24, out=folder, report=False), expected)
        assert not [*folder.rglob("*.part"), *folder.glob("batches")]
    assert process.exitcode == 0
    assert step > 15


def test_ctrl_c_resumes_with_the_runs_that_are_missing(scenario, unbroken, interrupted, flown):
    with pytest.raises(ground.InputError, match="has not finished"):
        open_campaign(interrupted)
    missing = sorted(set(range(100)) - kept(interrupted))
    assert_same_results(sil.campaign(scenario, 100, out=interrupted, report=False), unbroken)
    assert sorted(flown) == missing


def test_more_runs_extend_and_the_same_count_flies_nothing(scenario, unbroken, tmp_path, flown):
    sil.campaign(scenario, 37, out=tmp_path)
    for source in (scenario, tmp_path / "scenario.toml"):
        assert_same_results(sil.campaign(source, 100, out=tmp_path, report=False), unbroken)
    assert sorted(flown) == list(range(100))
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(("most_bytes", "count"), [(2_000, 0), (50_000, 100)])
def test_a_full_disk_is_a_clear_error_and_loses_nothing(scenario, unbroken, tmp_path, most_bytes, count):
    """A limit on file size stands in for it: too small for the scenario, or only for runs.parquet."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        with pytest.raises(ground.InputError, match=r"cannot be written: File too large.*make room"):
            sil.campaign(scenario, 100, out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert len(kept(tmp_path)) == count
    assert not list(tmp_path.rglob("*.part"))
    assert_same_results(sil.campaign(scenario, 100, out=tmp_path, report=False), unbroken)


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:90] + bytes(40) + data[130:]])
def test_a_damaged_batch_is_flown_again(scenario, unbroken, interrupted, damage):
    path = min((interrupted / "batches").iterdir())
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(InputWarning, match="is damaged"):
        assert_same_results(sil.campaign(scenario, 100, out=interrupted, report=False), unbroken)


def assert_refused_untouched(folder, message, source, runs=100, **keys):
    before = snapshot(folder)
    with pytest.raises(ground.InputError, match=message):
        sil.campaign(source, runs, out=folder, **keys)
    assert snapshot(folder) == before


def test_another_campaign_is_refused(scenario, interrupted):
    other = quick({"modes.hold.law.rate_gain": 6})
    assert_refused_untouched(interrupted, r"another scenario \(it differs in modes.hold.law.rate_gain\)", other)
    assert_refused_untouched(interrupted, "seed 0, not 4", scenario, seed=4)
    assert_refused_untouched(interrupted, "another gain table or precision", scenario, precision="single")
    with pytest.warns(InputWarning):
        assert_refused_untouched(interrupted, "another gain table", scenario, table=ground.design(other))


def test_fewer_runs_destroy_no_row(scenario, interrupted):
    assert_refused_untouched(interrupted, "Ask for at least", scenario, runs=20)
    sil.campaign(scenario, 100, out=interrupted, report=False)
    assert_refused_untouched(interrupted, "Ask for at least 100", scenario, runs=99)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"slewkit": "0.0.1"}, "flown by Slewkit 0.0.1"), ({"format": 2}, "Upgrade"), ({"seed": None}, "is damaged")],
)
def test_another_version_s_work_is_refused(scenario, interrupted, fields, message):
    manifest = interrupted / "campaign.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | fields))
    assert_refused_untouched(interrupted, message, scenario)


@pytest.mark.parametrize("name", ["notes.txt", "runs.parquet", ".hidden", "campaign.json"])
def test_a_folder_that_holds_something_else_is_refused(scenario, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert_refused_untouched(tmp_path, "Choose a new folder|another folder", scenario)
    assert_refused_untouched(tmp_path / name, "Choose a new folder", scenario)


def test_a_campaign_that_is_still_running_is_refused(scenario, tmp_path, monkeypatch):
    def hang():
        monkeypatch.setattr(flying.Flier, "fly", lambda *_: time.sleep(60))
        sil.campaign(scenario, 100, out=tmp_path)

    process = started(hang)
    try:
        wait_for((tmp_path / "certificates.json").exists)
        assert_refused_untouched(tmp_path, "still running", scenario)
    finally:
        process.kill()
        process.join()
    with claims.locked(tmp_path, "campaign"):
        assert not kept(tmp_path)
