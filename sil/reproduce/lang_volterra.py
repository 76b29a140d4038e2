"""Sections III and IV of Lang, Damaren and Cao: the series, the energy transfer and the response functions."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ground.analysis.nofrf import Nofrfs, identify_nofrfs
from ground.analysis.spectrum import EnergyTransfer, band_limited_torque, energy_transfer
from ground.analysis.volterra import VolterraSeries, volterra_series
from sil.reproduce.paper import Findings, Plot, Row, at_most

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INERTIA = (15.0, 50.0, 35.0)
# Each reading of equation (14), and its largest errors at orders 1 to 3 up to each time.
_READINGS: dict[str, tuple[dict[str, Any], dict[int, tuple[float, ...]]]] = {
    "No shift": ({}, {2: (0.089, 0.0147, 0.0029), 5: (0.290, 0.143, 0.080), 20: (0.568, 1.13, 2.08)}),
    "Not restored": ({"shift": 1, "restore": "none"}, {20: (0.398, 0.397, 0.397)}),
    "Restored by the series": ({"shift": 1}, {20: (0.568, 0.162, 0.022), 100: (0.578, np.inf, 0.513)}),
    "Restored exactly": ({"shift": 1, "restore": "exact"}, {20: (0.071, 0.0157, 0.0044), 100: (0.080, 0.019, 0.0055)}),
}


def _series(horizon: int, order: int, options: dict[str, Any]) -> VolterraSeries:
    time = np.linspace(0, horizon, 20 * horizon + 1)
    return volterra_series(
        _INERTIA, lambda now: np.full(3, np.sin(now)), time, order=order, initial_rate=[0.15] * 3, **options
    )


def _series_rows(reading: str, orders: list[VolterraSeries]) -> list[Row]:
    rows = []
    for horizon, errors in _READINGS[reading][1].items():
        for order, (series, expected) in enumerate(zip(orders, errors, strict=True), start=1):
            name, error = f"{reading}, {horizon} s, order {order}", series.error[series.time <= horizon].max()
            rows.append(
                Row(name, error, expected=expected, rtol=0.05, unit="rad/s")
                if np.isfinite(expected)
                else Row(f"{name}: diverges (1 is yes)", float(np.isinf(error)), expected=1)
            )
    return rows


def _spectrum_rows(transfer: EnergyTransfer, found: Nofrfs) -> list[Row]:
    band = (found.frequency > 0.75) & (found.frequency < 0.95)
    mismatch = np.abs(found.functions[1, 0, 0][band, 0] * 1j * found.frequency[band] * _INERTIA[0] - 1).max()
    return [
        Row("Share of energy above 1.1 rad/s", transfer.rate.share_above(1.1), "some", 6.7e-6, rtol=0.2),
        Row("The same without coupling", transfer.linear_rate.share_above(1.1), expected=at_most(1e-9)),
        Row("Rank of the identification", found.rank, 19, reason="With each axis scaled on its own; as printed, 3."),
        Row("Its condition number", found.condition, expected=7.8, rtol=0.01),
        Row("First-order function against 1/(jωIx)", mismatch, expected=at_most(3e-4)),
    ]


def _draw_series(readings: dict[str, list[VolterraSeries]], figure: "Figure") -> None:
    shown = ("No shift", "Restored by the series", "Restored exactly")
    for reading, axes in zip(shown, figure.subplots(1, 3, sharey=True), strict=True):
        orders = readings[reading]
        axes.plot(orders[0].time, orders[0].exact[:, 0], "k", linewidth=2.5, label="Euler's equation")
        for order, series in enumerate(orders, start=1):
            axes.plot(series.time, series.rate[:, 0], "--", label=f"Order {order}")
        axes.set(title=reading, xlabel="Time (s)", xlim=(0, 20), ylim=(-0.6, 0.6))
    figure.axes[0].set_ylabel("ωx (rad/s)")
    axes.legend()


def _draw_spectra(transfer: EnergyTransfer, found: Nofrfs, figure: "Figure") -> None:
    energy, functions = figure.subplots(1, 2, sharex=True)
    for name, spectrum in (("Euler's equation", transfer.rate), ("Without coupling", transfer.linear_rate)):
        energy.semilogy(spectrum.frequency, spectrum.energy / spectrum.energy.sum(), label=name)
    energy.axvspan(0.1, 1, color="0.9", zorder=0, label="Band of the torque")
    energy.set(title="Energy of the rate", ylabel="Share in each bin", xlim=(0, 3), ylim=(1e-16, 1))
    for powers, name in (((1, 0, 0), "ux"), ((0, 1, 1), "uy uz"), ((1, 2, 0), "ux uy²"), ((1, 0, 2), "ux uz²")):
        functions.semilogy(found.frequency, np.abs(found.functions[powers][:, 0]), label=f"from {name}")
    functions.set(title="Response functions of ωx", ylabel="Magnitude (SI)")
    for axes in (energy, functions):
        axes.set_xlabel("Frequency (rad/s)")
        axes.legend()


def volterra_findings() -> Findings:
    readings = {
        reading: [_series(max(horizons), order, options) for order in (1, 2, 3)]
        for reading, (options, horizons) in _READINGS.items()
    }
    pulse, time = band_limited_torque([(0.7, 1.0), (0.3, 0.7), (0.1, 0.3)]), np.arange(-200, 200.1, 0.25)
    transfer, found = energy_transfer(_INERTIA, pulse, time), identify_nofrfs(_INERTIA, pulse, time, amplitude=0.03)
    return Findings(
        {
            "Volterra series: largest error": [row for each in readings.items() for row in _series_rows(*each)],
            "Volterra spectra and response functions": _spectrum_rows(transfer, found),
        },
        [
            Plot("series", "The Volterra series, in three readings", partial(_draw_series, readings), (12, 4.5)),
            Plot("spectra", "Energy leaves the torque's band", partial(_draw_spectra, transfer, found), (11, 4.5)),
        ],
    )
