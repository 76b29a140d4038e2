"""The series, spectra and response functions against closed forms and each other."""

from itertools import permutations
from math import factorial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ground.analysis.nofrf import identify_nofrfs
from ground.analysis.spectrum import band_limited_torque, energy_transfer, spectrum
from ground.analysis.volterra import volterra_kernel, volterra_series
from ground.problems import InputError

INERTIA = np.array([15.0, 50.0, 35.0])
PULSE = band_limited_torque([(0.7, 1.0), (0.3, 0.7), (0.1, 0.3)])
LONG = np.arange(-200, 200.1, 0.25)
SHORT = np.linspace(0, 5, 51)


def no_torque(_):
    return np.zeros(3)


def test_a_symmetric_top_gives_the_taylor_series_of_its_nutation():
    series = volterra_series([2, 2, 3], no_torque, SHORT, order=5, initial_rate=[0.1, 0, 0.4])
    turn = 1j * 0.2 * SHORT
    assert series.exact[:, :2] @ [1, 1j] == pytest.approx(0.1 * np.exp(turn), abs=1e-10)
    for power, term in enumerate(series.terms):
        assert term[:, :2] @ [1, 1j] == pytest.approx(0.1 * turn**power / factorial(power), abs=1e-10)


def test_the_series_turns_with_the_body_axes():
    turn = Rotation.from_rotvec([0.4, -0.7, 0.3]).as_matrix()
    principal = volterra_series(INERTIA, PULSE, SHORT)
    turned = volterra_series(turn * INERTIA @ turn.T, lambda now: turn @ PULSE(now), SHORT)
    assert turned.terms == pytest.approx(principal.terms @ turn.T, abs=1e-10)


def test_a_diverged_series_is_infinite_and_the_exact_rate_survives():
    time = np.arange(0, 100, 0.5)
    series = volterra_series(INERTIA, lambda now: [np.sin(now)] * 3, time, order=2, initial_rate=[0.15] * 3, shift=1)
    assert np.isinf(series.error[-1])
    assert np.isfinite(series.exact).all()


def test_a_late_short_pulse_is_not_stepped_over():
    series = volterra_series(INERTIA, lambda now: [3.0 * (80 < now < 81), 0, 0], np.arange(0, 100, 0.25), order=1)
    assert series.exact[-1, 0] == pytest.approx(3 / 15, rel=1e-6)


@pytest.mark.parametrize("axes", [(0,), (0, 1), (0, 1, 2)])
def test_kernels_give_the_steady_response_to_tones(axes):
    tones, time = np.array([1.0, 3.0, 9.0]), np.linspace(0, 8 * np.pi, 257)
    inertia = np.diag(INERTIA) + 4 * (1 - np.eye(3))
    series = volterra_series(inertia, lambda now: np.cos(tones * now), time, damping=2 * inertia)
    last = slice(-65, -1)
    measured = np.exp(-1j * tones[list(axes)].sum() * time[last]) @ series.terms[len(axes) - 1, last] / 64
    kernels = [
        volterra_kernel(inertia, tones[list(order)], damping=2 * inertia)[:, *order] for order in permutations(axes)
    ]
    # At second order 1 + 3 is reached by no other pair of tones, and at third order 1 + 3 + 9 by no other triple.
    assert measured == pytest.approx(np.sum(kernels, axis=0) / 2 ** len(axes), rel=1e-5)


@pytest.mark.parametrize("count", [400, 401])
def test_energy_obeys_parseval(count):
    signal = np.random.default_rng(0).normal(size=(count, 3))
    energy = spectrum(0.1 * np.arange(count), signal).energy
    assert energy.sum() == pytest.approx(0.1 * np.sum((np.hanning(count) * signal.T) ** 2))


def test_shares_and_band_edges_of_two_tones():
    tones = spectrum(LONG, np.sin(LONG) + 0.1 * np.sin(4 * LONG))
    assert tones.share_above(2) == pytest.approx(1 / 101, rel=1e-3)
    assert tones.band_edge(0.02) == pytest.approx(1, abs=0.05)
    assert tones.band_edge(0.001) == pytest.approx(4, abs=0.05)


def test_the_pulse_is_flat_in_its_band_and_a_sphere_moves_no_energy():
    transfer = energy_transfer([20, 20, 20], PULSE, LONG)
    frequency = transfer.torque.frequency
    assert transfer.torque.transform[(frequency > 0.4) & (frequency < 0.6), 1] == pytest.approx(np.pi, rel=1e-3)
    assert transfer.rate.share_above(1.1) == pytest.approx(transfer.linear_rate.share_above(1.1), rel=1e-3)
    assert transfer.rate.share_above(1.1) < 1e-9


def test_identified_components_are_the_cascade_and_only_those_that_euler_allows():
    found = identify_nofrfs(INERTIA, PULSE, LONG)
    for order, term in enumerate(volterra_series(INERTIA, PULSE, LONG).terms, start=1):
        total = sum(part for powers, part in found.components.items() if sum(powers) == order)
        assert np.linalg.norm(total - term) < 1e-3 * np.linalg.norm(term)
    third_order = abs(found.components[1, 2, 0][:, 0]).max()
    present = {powers for powers, part in found.components.items() if abs(part[:, 0]).max() > 1e-3 * third_order}
    assert present == {(1, 0, 0), (0, 1, 1), (1, 2, 0), (1, 0, 2)}
    assert np.isnan(found.functions[1, 0, 0][found.frequency > 1.1]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: volterra_series([1, -1, 1], PULSE, SHORT), "inertia: .*positive definite"),
        (lambda: volterra_series([1, 1], PULSE, SHORT), "inertia: .*shape"),
        (lambda: volterra_series(INERTIA, np.sin, SHORT), "torque: .*three finite"),
        (lambda: volterra_series(INERTIA, np.ones((51, 3)), SHORT), "torque: .*function"),
        (lambda: volterra_series(INERTIA, PULSE, SHORT[::-1]), "time: .*increasing"),
        (lambda: volterra_series(INERTIA, PULSE, SHORT, order=0), "order"),
        (lambda: volterra_series(INERTIA, PULSE, SHORT, restore="true"), "restore"),
        (lambda: volterra_kernel(INERTIA, [1.0, -1.0]), "frequencies: .*damping"),
        (lambda: spectrum([0, 1, 3], [0, 1, 0]), "time: .*evenly"),
        (lambda: spectrum(SHORT, np.ones((3, 51))), "signal: .*51"),
        (lambda: band_limited_torque([(1, 0.7)] * 3), "bands"),
        (lambda: identify_nofrfs(INERTIA, no_torque, SHORT), "torque: .*at rest"),
        (lambda: identify_nofrfs(INERTIA, PULSE, SHORT, experiments=np.outer(SHORT, [1, 1, 1])), "rank 3,"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
