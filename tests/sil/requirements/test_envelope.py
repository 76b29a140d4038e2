import numpy as np
import pytest

import ground
import sil
from sil.requirements import Envelope, envelope_of, evidence_of
from sil.requirements.envelope import peaks_of
from sil.simulation.batch import WIDTHS, Simulation
from sil.simulation.metrics import metrics_of
from sil.single import fly_once

RUNS = np.arange(43)


@pytest.fixture(scope="module")
def simulation():
    """Runs change mode at different times or never, and some diverge on the way."""
    hold = {"actuators": ["wheels"], "law": {"type": "mrp-pd", "attitude_gain": 1.0, "rate_gain": 5.0}}
    limit = {"limit": "20 deg"}
    changes = {
        "duration": 60,
        "log_period": 0.1,
        "modes.fine": hold,
        "modes.hold.transitions": [{"to": "fine", "error_below": "40 deg"}],
        "environment.torque.bias": [0, 0, 0],
        "dispersions": {
            "initial.attitude": {"distribution": "uniform"},
            "environment.torque.bias": {"distribution": "normal", "sigma": 2},
        },
        "requirements": [
            {"name": "plain", **limit, "after": 20, "until": 40},
            {"name": "metric", "signal": "torque_max", "limit": 1},
            {"name": "jitter", **limit, "index": "rpe", "window": 15, "boresight": "z", "mode": "fine"},
            {"name": "mean", **limit, "index": "mpe", "window": 2, "interpretation": "temporal", "mode": "fine"},
            {"name": "share", **limit, "signal": "knowledge_error", "interpretation": "mixed", "mode": "fine"},
        ],
    }
    scenario = sil.load("wheel-hold", changes)
    return Simulation(scenario, ground.design(scenario).table, 0, dispersed=True)


def evidence(simulation, flown):
    columns = evidence_of(simulation.scenario, flown.runs, metrics_of(simulation.scenario, flown.runs))
    return np.column_stack(list(columns.values()))


def merged(simulation, batches):
    envelope = Envelope(simulation.scenario)
    for runs in batches:
        envelope.add(envelope_of(simulation.scenario, simulation.fly(runs)))
    return envelope


@pytest.mark.parametrize("width", WIDTHS)
def test_a_run_gives_the_same_bits_whatever_its_neighbours_do(simulation, width):
    order = np.random.default_rng(width).permutation(RUNS)
    alone, together = simulation.fly(RUNS, width=1), simulation.fly(order, width=width)
    values = evidence(simulation, alone)
    assert 3 < alone.diverged.sum() < 30
    assert np.isinf(values[alone.diverged]).all()
    assert np.isfinite(values[~alone.diverged, :2]).all()
    assert np.isfinite(values[:, 2:]).any(axis=0).all()
    assert np.isinf(values[~alone.diverged, 2:]).any(axis=0).all()
    assert values[order].tobytes() == evidence(simulation, together).tobytes()
    assert envelope_of(simulation.scenario, alone) == envelope_of(simulation.scenario, together)


def test_peaks_are_the_telemetrys_largest_values_in_each_bin(simulation):
    flown = simulation.fly(RUNS)
    run = int(np.flatnonzero(~flown.diverged)[-1])
    result = fly_once(simulation.scenario, ground.design(simulation.scenario), 0, run)
    starts = np.searchsorted(result["time"], Envelope(simulation.scenario).bands()["rate"].edges[:-1] - 1e-9)
    judged = np.where(np.abs(result["time"] - 30) < 10.01, result["pointing_error"], np.nan)
    signals = [result["pointing_error"], np.linalg.norm(result["true_rate"], axis=1), judged]
    expected = np.fmax.reduceat(signals, starts, axis=1)
    np.testing.assert_allclose(peaks_of(simulation.scenario, flown)[run, :3], expected, rtol=1e-14)


def test_percentiles_match_numpy_and_extremes_are_exact(simulation):
    flown = simulation.fly(RUNS)
    bands, peaks = merged(simulation, [RUNS]).bands(), peaks_of(simulation.scenario, flown)
    assert list(bands)[:4] == ["pointing_error", "rate", "requirement_plain", "requirement_jitter"]
    assert (bands["rate"].runs[0], bands["rate"].runs[-1]) == (len(RUNS), np.sum(~flown.diverged))
    for band, values in zip(bands.values(), peaks.swapaxes(0, 1), strict=True):
        used = ~np.isnan(values).all(axis=0)
        assert np.isnan(band.percentile(50)[~used]).all()
        assert np.array_equal(band.worst[used], np.nanmax(values[:, used], axis=0))
        for percent in (0, 50, 90, 99, 100):
            ratio = band.percentile(percent)[used] / np.nanpercentile(
                values[:, used], percent, 0, method="inverted_cdf"
            )
            assert 1 <= ratio.min() <= ratio.max() <= 1.032


def test_batches_merge_in_any_order_and_resume_from_bytes(simulation):
    resumed = Envelope(simulation.scenario)
    resumed.add(Envelope(simulation.scenario).to_bytes())
    resumed.add(merged(simulation, [RUNS[30:], RUNS[:1]]).to_bytes())
    resumed.add(merged(simulation, [RUNS[1:30]]).to_bytes())
    assert resumed.to_bytes() == merged(simulation, [RUNS]).to_bytes()


def test_damaged_or_foreign_bytes_change_nothing(simulation):
    envelope = merged(simulation, [RUNS])
    packed = envelope.to_bytes()
    for bad in (b"", packed[:-9], packed[:99] + b"x" + packed[99:], Envelope(sil.load("wheel-hold")).to_bytes()):
        with pytest.raises(ValueError, match="The envelope is"):
            envelope.add(bad)
    assert envelope.to_bytes() == packed


def test_memory_per_run_is_bounded_whatever_the_window_and_the_duration():
    keys = {"name": "long", "limit": "1 deg", "index": "mpe", "window": "100 day", "interpretation": "temporal"}
    scenario = sil.load("wheel-hold", {"duration": "1000 day", "log_period": None, "requirements": [keys]})
    setup = Simulation(scenario, ground.design(scenario).table, 0, dispersed=False).setup
    assert 8 * setup["criteria"]["ledger_size"] < 82_000
