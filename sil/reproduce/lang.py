"""Lang, Damaren and Cao: cases A and B through the flight code, and the Volterra analysis.

The paper prints curves and claims but no numbers. The expected values are those of an independent implementation.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import sil
from ground.context import Context
from ground.laws.finite_frequency.compensator import Compensator
from sil.reproduce.lang_volterra import volterra_findings
from sil.reproduce.paper import Findings, Plot, Row, at_most

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DAMPING, _CUTOFF, _CAP = 0.01, 6.0, 0.01
_SHAPE = np.repeat([1.0, 10.0], 3)
_CASES: dict[str, dict[str, Any]] = {
    "A": {"stiffness": 0, "state_weight": 3.3 * _SHAPE, "lyapunov_weight": 20 * _SHAPE},
    "B": {"lyapunov_weight": 2 * _SHAPE},
}
# The diagonals of each matrix's two blocks.
_GAINS = {
    "A": {
        "Cc": [1.1978, 1.1978, 1.1978, 7.0810, 11.5715, 9.8994],
        "Bc": [-0.01031, -0.01336, -0.01300, 0.01757, 0.00768, 0.00989],
        "K": [1.9390, 1.9209, 2.1039, 4.5446, 11.1551, 8.8277],
    },
    "B": {
        "Cc": [0.5419, 0.5419, 0.5419, 4.4324, 7.5839, 6.4251],
        "Bc": [-0.05845, -0.05595, -0.05908, 0.04956, 0.01979, 0.02638],
        "K": [0.4284, 0.5397, 0.4934, 1.7148, 4.5567, 3.3786],
    },
}
_OBJECTIVE = {"A": 9.648, "B": 25.845}
_SCALED_SETTLING = {"A": 802, "B": 783}
# Quantity: unit, tolerance, and for each case the KYP and the capped design's values.
_EXPECTED: dict[str, tuple[str, float, dict[str, tuple[float, float]]]] = {
    "Gain at zero frequency": ("N m s", 0.01, {"A": (0.384, 0.516), "B": (0.941, 0.770)}),
    "Gain above 6 rad/s": ("N m s", 0.001, {"A": (0.01867, 0.01), "B": (0.03133, 0.01)}),
    "Settling time": ("s", 0.05, {"A": (438, 321), "B": (282, 340)}),
    "Effort": ("N² m² s", 0.02, {"A": (0.414, 0.561), "B": (1.529, 1.826)}),
    "Peak torque": ("N m", 0.02, {"A": (0.0647, 0.0763), "B": (0.194, 0.177)}),
    "Time to 2°": ("s", 0.05, {"B": (436, 498)}),
}
# What the paper says of the capped design, and the cases in which that is not so.
_CLAIMS = {
    "Gain at zero frequency": ("higher", "B"),
    "Gain above 6 rad/s": ("lower", ""),
    "Settling time": ("shorter", "B"),
    "Effort": ("lower", "AB"),
}
_UNSTATED_CAP = "The paper does not state its cap. At 0.01, the most that it allows, the KYP design does better here."


@dataclass(frozen=True)
class _Flight:
    compensator: Compensator
    time: np.ndarray
    rate: np.ndarray
    torque: np.ndarray
    measured: dict[str, float]


def _fly(case: str, **keys: Any) -> _Flight:
    changes = {f"modes.hold.law.{key}": value for key, value in (_CASES[case] | keys).items()}
    scenario = sil.load("finite-frequency-paper", {"log_period": 0.1, **changes})
    result = sil.run(scenario)
    compensator = scenario.modes["hold"].law.synthesise(Context(scenario, "hold")).notes.compensator
    figure = result.design.certificates["hold"].figure
    time, rate = result["time"], np.linalg.norm(result["true_rate"], axis=1)
    # The paper counts the damper as part of the plant.
    torque = result["commanded_torque"] + _DAMPING * result["true_rate"]
    measured = {
        "Gain at zero frequency": float(figure("gain at zero frequency")),
        "Gain above 6 rad/s": float(figure("gain above the cutoff")),
        "Settling time": time[rate > 0.02 * rate[0]][-1],
        "Effort": np.sum(torque**2) * scenario.period,
        "Peak torque": np.abs(torque).max(),
        "Time to 2°": time[result["pointing_error"] > np.radians(2)][-1],
    }
    return _Flight(compensator, time, rate, np.linalg.norm(torque, axis=1), measured)


def _gain_rows(case: str, kyp: Compensator, capped: Compensator) -> list[Row]:
    rows = []
    for name, matrix, tolerance in (("Cc", kyp.c, 0.001), ("Bc", kyp.b.T, 0.001), ("K", capped.c, 0.005)):
        difference = np.abs(np.concatenate([np.diag(matrix), np.diag(matrix, 3)]) / _GAINS[case][name] - 1).max()
        rows.append(Row(f"{name}, largest relative difference", difference, expected=at_most(tolerance)))
    return [*rows, Row("‖K − Cc‖²", np.sum((capped.c - kyp.c) ** 2), expected=_OBJECTIVE[case], rtol=0.005)]


def _flight_rows(case: str, kyp: _Flight, capped: _Flight) -> list[Row]:
    rows = []
    for quantity, (unit, rtol, values) in _EXPECTED.items():
        if case not in values:
            continue
        plain = Row(f"{quantity}, KYP", kyp.measured[quantity], expected=values[case][0], rtol=rtol, unit=unit)
        shaped = replace(
            plain, quantity=f"{quantity}, capped", ours=capped.measured[quantity], expected=values[case][1]
        )
        if quantity in _CLAIMS:
            claim, untrue_in = _CLAIMS[quantity]
            refutes = case in untrue_in
            shaped = replace(shaped, published=claim, refutes=refutes, reason=_UNSTATED_CAP if refutes else "")
        rows += [plain, shaped]
    return rows


def _draw(flights: dict[str, dict[str, _Flight]], figure: "Figure") -> None:
    frequency = np.geomspace(1e-3, 1e2, 300)
    for (case, designs), (gain, rate, torque) in zip(flights.items(), figure.subplots(2, 3), strict=True):
        for name, flight in designs.items():
            gain.loglog(frequency, flight.compensator.gain(frequency), label=name)
            rate.semilogy(flight.time, flight.rate)
            torque.plot(flight.time, flight.torque)
        gain.plot([_CUTOFF, frequency[-1]], [_CAP, _CAP], "k--", label="Cap")
        gain.set(title=f"Case {case}: compensator", xlabel="Frequency (rad/s)", ylabel="Gain (N m s)")
        rate.set(title=f"Case {case}: rate", xlabel="Time (s)", ylabel="‖ω‖ (rad/s)", xlim=(0, 900), ylim=(1e-3, 0.4))
        torque.set(title=f"Case {case}: torque", xlabel="Time (s)", ylabel="‖u‖ (N m)", xlim=(0, 400))
        gain.legend()


def reproduce() -> Findings:
    tables, flights = {}, {}
    for case, title in (("A", "Case A: rate damping"), ("B", "Case B: attitude control")):
        kyp, capped = _fly(case, gain_cap="none"), _fly(case)
        # Qc scales the KYP design's gain and nothing else.
        excess = kyp.measured["Gain above 6 rad/s"] / _CAP
        scaled = _fly(case, gain_cap="none", lyapunov_weight=excess * _CASES[case]["lyapunov_weight"])
        settling = scaled.measured["Settling time"]
        tables[title] = [
            *_gain_rows(case, kyp.compensator, capped.compensator),
            *_flight_rows(case, kyp, capped),
            Row("Settling time, KYP scaled to the cap", settling, expected=_SCALED_SETTLING[case], rtol=0.05, unit="s"),
        ]
        flights[case] = {"KYP": kyp, "Capped (generalised KYP)": capped, "KYP scaled to the cap": scaled}
    control = Plot("control", "The KYP and the capped design", partial(_draw, flights), (13, 7))
    analysis = volterra_findings()
    return Findings({**tables, **analysis.tables}, [control, *analysis.plots])
