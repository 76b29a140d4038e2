import pytest
from dispersed import quick

import sil
from sil.campaigns import flying


@pytest.fixture(scope="session")
def scenario():
    return quick()


@pytest.fixture(scope="session")
def unbroken(scenario):
    return sil.campaign(scenario, 100, jobs=1)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(flying.Flier, "most_runs", 16)


@pytest.fixture
def flown(monkeypatch):
    """The numbers of the runs that this process flies from now on."""
    numbers, fly = [], flying.Flier.fly

    def noting(self, runs, cancel=None):
        numbers.extend(runs)
        return fly(self, runs, cancel)

    monkeypatch.setattr(flying.Flier, "fly", noting)
    return numbers
