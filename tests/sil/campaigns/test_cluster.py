"""A real scheduler and real worker processes, all on the loopback interface."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from dispersed import assert_same_results, quick
from distributed import Client, LocalCluster

import ground
import sil
from sil.campaigns import cluster, store
from sil.scenarios.shipped import own_law_files

ROOT = Path(sil.__file__).parents[1]
ELEMENTS = Path(__file__).parents[2] / "samples" / "campaign.v1" / "inputs"


@pytest.fixture(scope="module")
def client():
    keys = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    scheduler_keys = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, scheduler_port=0, scheduler_kwargs=scheduler_keys, **keys) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def workers(client, tmp_path_factory):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address, "--host", "127.0.0.1"]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = []
    try:
        for _ in range(2):
            home = tmp_path_factory.mktemp("worker")
            environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(home)}
            processes.append(subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))
        client.wait_for_workers(2, timeout=120)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_with_another_version_is_refused(client, workers, scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "9.9.9")
    with pytest.raises(ground.InputError, match=r"worker tcp://127.0.0.1:\d+ has Slewkit .* Install Slewkit 9.9.9"):
        sil.campaign(scenario, 8, scheduler=client.scheduler.address, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_so_is_one_that_joined_after_the_check(client, workers, scenario, monkeypatch):
    monkeypatch.setattr(cluster, "VERSION", "9.9.9")
    monkeypatch.setattr(cluster._Cluster, "_check_versions", lambda *_: None)
    with pytest.raises(ground.InputError, match=r"Install Slewkit 9\.9\.9"):
        sil.campaign(scenario, 8, scheduler=client.scheduler.address)


def test_workers_give_the_rows_of_threads_without_the_input_files(client, workers, tmp_path, monkeypatch, flown):
    elements = tmp_path / "orbit.tle"
    elements.write_bytes(next(ELEMENTS.iterdir()).read_bytes())
    scenario = quick({"orbit": {"elements": str(elements)}})
    expected = sil.campaign(scenario, 50)
    flown.clear()
    input_files = cluster.input_files
    monkeypatch.setattr(cluster, "input_files", lambda *job: [input_files(*job), elements.unlink()][0])
    assert_same_results(sil.campaign(scenario, 50, scheduler=client.scheduler.address), expected)
    assert not flown


@pytest.mark.parametrize("name", ["own-law.c", "own-law.py"])
def test_workers_fly_the_law_that_the_client_names(client, workers, name):
    scenario = quick({"modes.hold.law": {"type": "user", "parameters": [0.6, 6, 0, 0]}})
    law, address = own_law_files()[name], client.scheduler.address
    assert_same_results(sil.campaign(scenario, 2, law=law, scheduler=address), sil.campaign(scenario, 2, law=law))
    with pytest.raises(ground.InputError, match="Put the law in a file"):
        sil.campaign(scenario, 2, law=lambda given, parameters: [0, 0, 0], scheduler=address)


def test_and_also_when_one_is_killed(client, workers, scenario, tmp_path, monkeypatch, small_batches):
    expected, keep = sil.campaign(scenario, 400), store.FolderStore.keep

    def keep_and_kill(self, batch):
        keep(self, batch)
        if len(self.finished()) == 4:
            workers[0].kill()

    monkeypatch.setattr(store.FolderStore, "keep", keep_and_kill)
    result = sil.campaign(scenario, 400, scheduler=client.scheduler.address, out=tmp_path, report=False)
    assert workers[0].wait(10) < 0
    assert_same_results(result, expected)


def test_a_scheduler_that_does_not_answer_is_a_clear_error(scenario, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed, pytest.raises(ground.InputError, match="does not answer"):
        closed.bind(("127.0.0.1", 0))
        sil.campaign(scenario, 8, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_the_missing_extra_is_named(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ground.InputError, match=r"slewkit\[cluster\]"):
        sil.campaign(scenario, 8, scheduler="tcp://127.0.0.1:1")
