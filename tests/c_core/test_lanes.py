import numpy as np
import pytest
from craft import HOLD, NOISY, THRUSTERS, TURNED, craft

import ground
import sil
from sil.simulation import batch
from sil.simulation.batch import WIDTHS, Simulation
from sil.simulation.metrics import metrics_of

ORBITS = {
    "dispersions.orbit.raan": {"distribution": "uniform"},
    "dispersions.orbit.altitude": {"distribution": "normal", "sigma": "5 km"},
}
EARLY_FAULT = {
    "faults.0.at": "100 s",
    "dispersions.faults.0.at": {"distribution": "uniform", "low": "150 s", "high": "250 s"},
}
SCENARIOS = {
    "wheel-hold": lambda: sil.load("wheel-hold", {"duration": 200, "requirements.0.after": 100}),
    "mission": lambda: sil.load(
        "cubesat-mission", {"duration": 700, "requirements": None, "initial.rate": "0.5 deg/s", **ORBITS, **EARLY_FAULT}
    ),
    "thrusters": lambda: craft(
        NOISY,
        THRUSTERS,
        HOLD,
        TURNED,
        {
            "flight": {"period": 0.3, "delay": 0.4},
            "sensors.attitude.period": 0.7,
            "environment.torque": {"amplitude": 1e-3, "frequency": 0.3},
        },
        faults=[
            {"device": "thrusters", "kind": "stuck-open", "at": 20},
            {"device": "gyro", "kind": "stuck", "at": 5, "until": 15},
        ],
        dispersions={
            "faults.0.unit": {"distribution": "uniform"},
            "faults.1.at": {"distribution": "normal", "sigma": 2},
        },
    ),
}


def simulation_of(scenario):
    return Simulation(scenario, ground.design(scenario).table, 3, dispersed=True)


def outcome(simulation, runs, **options):
    flown = simulation.fly(np.array(runs), **options)
    columns = [*metrics_of(simulation.scenario, flown.runs).values(), flown.diverged]
    return np.column_stack(columns).view(np.uint64)


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_width_and_batch_gives_the_same_bits(name):
    simulation = simulation_of(SCENARIOS[name]())
    alone = np.vstack([outcome(simulation, [run], width=1) for run in range(11)])
    assert len(np.unique(alone[:, 0])) == 11
    for width in WIDTHS:
        np.testing.assert_array_equal(outcome(simulation, range(11), width=width), alone)
    np.testing.assert_array_equal(outcome(simulation, [9, 2, 5]), alone[[9, 2, 5]])


@pytest.mark.parametrize("name", SCENARIOS)
def test_pausing_the_loop_changes_no_bit(name, monkeypatch):
    whole = outcome(simulation_of(SCENARIOS[name]()), range(2))
    monkeypatch.setattr(batch, "_STRETCH_STEPS", 37)
    np.testing.assert_array_equal(outcome(simulation_of(SCENARIOS[name]()), range(2)), whole)


def test_a_diverged_run_leaves_its_neighbours_untouched():
    # The loop is unstable for the lighter bodies.
    law = {"modes.hold.law": {"type": "mrp-pd", "attitude_gain": 1, "rate_gain": 250}, "actuators.ideal_torque": {}}
    spread = {"spacecraft.inertia": {"distribution": "uniform", "low": "-50 %", "high": "0 %"}}
    simulation = simulation_of(craft(NOISY, TURNED, law, dispersions=spread))
    together = outcome(simulation, range(16))
    assert 3 < np.count_nonzero(together[:, -1]) < 13
    assert np.isfinite(together.view(float)).all()
    np.testing.assert_array_equal(np.vstack([outcome(simulation, [run]) for run in range(16)]), together)
