"""Vatankhahghadim and Damaren: Tables 1 to 5, and the stability of each design."""

import math
import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import ground
import sil
from ground.problems import InputWarning
from sil.reproduce.paper import Findings, Plot, Row
from sil.run_result import RunResult
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMPULSES = {"magnetic": [], "2 impulses": [0.245, 0.735], "5 impulses": [0.2, 0.4, 0.6, 0.8, 1.0]}
_SCHEDULE = {"type": "hybrid-passive", "attitude_weight": 0.3, "rate_weight": 100, "terminal": [0, 2e6, 2e9]}
_COMPENSATOR = {"state_weight": 8e5, "input_weight": 1e4, "lyapunov_weight": 500, "jump_decay": -0.2, "jump_gain": 2e-9}
LAWS: dict[str, dict[str, Any]] = {
    "PD": {"type": "magnetic-pd", "scale": 0.001, "attitude_gain": 50, "rate_gain": 50},
    "constant": {**_SCHEDULE, "magnetic_gain": 0.5, "impulse_gain": 5e-8},
    "gentle": {**_SCHEDULE, "magnetic_gain": 0.5, "impulse_gain": 1e-8},
    "compensator": {
        **_SCHEDULE,
        **_COMPENSATOR,
        "controller": "dynamic",
        "magnetic_gain": 0.5,
        "impulse_gain": 1e-9,
        "feedthrough": False,
    },
}
STARTS: dict[str, dict[str, Any]] = {
    "tumbling": {},
    "at rest": {"initial": {}},
    # The paper's variances are of the quaternion's vector part, which is half the angle.
    "noisy": {
        "sensors.attitude.noise": f"{2 * math.sqrt(5e-11)} rad",
        "sensors.gyro.noise": f"{math.sqrt(5e-9)} rad/s",
    },
}
_STEP = 0.1
_MEASURES = (("E", "MJ"), ("τc", "N m"), ("τd", "N m"), ("ω", "rad/s"), ("φ", "rad"))


class Case(NamedTuple):
    law: str
    impulses: str = "magnetic"
    start: str = "tumbling"

    def scenario(self) -> Scenario:
        law = dict(LAWS[self.law])
        if self.law != "PD":
            law["impulse_times"] = IMPULSES[self.impulses]
        mode = {"law": law, "allow_unstable": (self.law, self.impulses) == ("compensator", "magnetic")}
        return sil.load("hybrid-passive-paper", {"modes.hold": mode, "requirements": [], **STARTS[self.start]})


_TABLES: dict[str, dict[str, tuple[Case, tuple[float, ...]]]] = {
    "Table 1: tumbling start, constant gains": {
        "PD": (Case("PD"), (50.8, 2.70e-3, 0, 9.34e-3, 2.45)),
        "Magnetic": (Case("gentle"), (23.7, 1.85e-3, 0, 5.02e-3, 0.778)),
        "2 impulses": (Case("gentle", "2 impulses"), (23.7, 1.85e-3, 1.80e-3, 4.72e-3, 0.921)),
        "5 impulses": (Case("gentle", "5 impulses"), (23.6, 1.85e-3, 2.12e-3, 4.59e-3, 0.622)),
    },
    "Table 2: tumbling start, compensator": {
        "Magnetic": (Case("compensator"), (26.1, 1.91e-3, 0, 5.48e-3, 0.750)),
        "2 impulses": (Case("compensator", "2 impulses"), (26.1, 1.90e-3, 3.24e-3, 4.92e-3, 1.07)),
        "5 impulses": (Case("compensator", "5 impulses"), (26.1, 1.90e-3, 3.98e-3, 4.65e-3, 0.690)),
    },
    "Table 3: start at rest, constant gains": {
        "PD": (Case("PD", start="at rest"), (8.39e-5, 5.28e-6, 0, 2.71e-5, 6.34e-2)),
        "Magnetic": (Case("constant", start="at rest"), (5.61e-5, 4.02e-6, 0, 3.27e-5, 4.55e-2)),
        "2 impulses": (Case("constant", "2 impulses", "at rest"), (7.36e-5, 4.26e-6, 5.59e-5, 2.97e-5, 6.01e-2)),
        "5 impulses": (Case("constant", "5 impulses", "at rest"), (3.96e-5, 3.58e-6, 6.80e-5, 1.98e-5, 2.78e-2)),
    },
    "Table 4: start at rest, compensator": {
        "Magnetic": (Case("compensator", start="at rest"), (6.40e-5, 4.16e-6, 0, 2.26e-5, 2.49e-2)),
        "2 impulses": (Case("compensator", "2 impulses", "at rest"), (7.21e-5, 4.37e-6, 1.68e-5, 2.00e-5, 2.14e-2)),
        "5 impulses": (Case("compensator", "5 impulses", "at rest"), (7.20e-5, 4.21e-6, 2.50e-5, 1.57e-5, 2.00e-2)),
    },
    "Table 5: five impulses with sensor noise": {
        "Constant": (Case("constant", "5 impulses", "noisy"), (23.6, 1.85e-3, 5.82e-3, 4.32e-3, 0.875)),
        "Compensator": (Case("compensator", "5 impulses", "noisy"), (26.1, 1.90e-3, 3.97e-3, 4.65e-3, 0.693)),
    },
}
_WITHOUT_NOISE = Case("constant", "5 impulses")
# Measured on an independent nonlinear simulation with no disturbances.
_FACTORS = {
    Case("PD"): 0.89,
    Case("constant"): 0.40,
    Case("constant", "2 impulses"): 0.23,
    Case("constant", "5 impulses"): 0.25,
    Case("compensator"): 1.61,
    Case("compensator", "2 impulses"): 0.68,
    Case("compensator", "5 impulses"): 0.24,
}


def reproduce() -> Findings:
    cases = [*(case for table in _TABLES.values() for case, _ in table.values()), _WITHOUT_NOISE]
    with warnings.catch_warnings(), ThreadPoolExecutor(os.cpu_count()) as pool:
        warnings.simplefilter("ignore", InputWarning)  # The PD law drifts under the gravity gradient.
        flights = {}
        for case in cases:
            scenario = case.scenario()
            flights[case] = pool.submit(sil.run, scenario, table=ground.design(scenario))
        runs = {case: flight.result() for case, flight in flights.items()}
    tables = {
        title: [row for name, (case, printed) in table.items() for row in _rows(name, case, runs[case], printed)]
        for title, table in _TABLES.items()
    }
    noisy, clean = (measures(runs[_WITHOUT_NOISE._replace(start=start)]) for start in ("noisy", "tumbling"))
    reason = "The paper's clean column has kd = 1e-8 and its noisy one 5e-8. At one gain, noise changes almost nothing."
    tables["Table 5: five impulses with sensor noise"].append(
        Row("Constant: τd over τd without noise", noisy[2] / clean[2], 2.75, 1.0, rtol=0.03, reason=reason)
    )
    tables["Floquet factor per orbit"] = [
        _factor_row(case, runs[case._replace(start="at rest")], expected) for case, expected in _FACTORS.items()
    ]
    plots = [
        Plot("tumble", "From a tumble (Tables 1 and 2)", partial(_draw, runs, "gentle", "tumbling"), (10, 6)),
        Plot("steady", "From rest (Tables 3 and 4)", partial(_draw, runs, "constant", "at rest"), (10, 6)),
    ]
    return Findings(tables, plots)


def measures(run: RunResult) -> tuple[float, ...]:
    """The paper's five. Its energy counts each coil three times, and it spreads each impulse over one step."""
    metrics = run.metrics
    return (
        3 * metrics["coil_energy"] / 1e6,
        metrics["torque_rms"],
        metrics["impulse_rss"] / math.sqrt(_STEP * run["time"][-1]),
        metrics["rate_error_rms"],
        metrics["pointing_error_rms"],
    )


def _rows(name: str, case: Case, run: RunResult, printed: tuple[float, ...]) -> list[Row]:
    if case.start != "at rest":
        tolerances = (0.015, 0.01, 0.02, 0.015, 0.2 if case.law == "PD" else 0.1)
        sensitive = {
            "φ": "Half a degree of the Earth's phase, which the paper does not give, moves this by up to 15 %."
        }
    elif case.impulses == "5 impulses":
        tolerances = (0.03,) * 5
        reason = "This depends on which side of the schedule's restart the impulse at the end of an orbit falls."
        sensitive = {symbol: reason for symbol, _ in _MEASURES}
    else:
        tolerances, sensitive = (0.03, 0.02, 0.03, 0.03, 0.03), {}
    return [
        Row(f"{name}: {symbol}", ours, value, rtol=rtol, unit=unit, reason=why, asserted=not why)
        for (symbol, unit), ours, value, rtol in zip(_MEASURES, measures(run), printed, tolerances, strict=True)
        for why in [sensitive.get(symbol, "")]
        if value or ours  # no row for impulses that neither has
    ]


def _factor_row(case: Case, run: RunResult, expected: float) -> Row:
    factor = run.design.certificates["hold"].spectral_radius or math.nan
    name = "PD" if case.law == "PD" else f"{case.law.capitalize()}, {case.impulses}"
    if expected < 1:
        return Row(name, factor, expected=expected, rtol=0.03)
    reason = "The schedule jumps upwards at each restart, which the paper's passivity conditions forbid."
    return Row(name, factor, "stable", expected, rtol=0.03, reason=reason, refutes=True)


def _draw(runs: dict[Case, RunResult], constant: str, start: str, figure: "Figure") -> None:
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for (above, below), law, title in zip(
        axes.T, (constant, "compensator"), ("Constant gains", "Compensator"), strict=True
    ):
        curves = {name: Case(law, name, start) for name in IMPULSES} | {"PD": Case("PD", start=start)}
        for name, case in curves.items():
            run = runs[case]
            orbits = 10 * run["time"] / run["time"][-1]
            style = {"color": "0.7", "zorder": 1} if name == "PD" else {}
            above.plot(orbits, np.degrees(run["pointing_error"]), label=name, **style)
            below.plot(orbits, np.linalg.norm(run["true_rate"], axis=1), **style)
        above.set_title(title)
        below.set(xlabel="Orbits", yscale="log" if start == "tumbling" else "linear")
    axes[0, 0].set_ylabel("Pointing error (deg)")
    axes[1, 0].set_ylabel("Rate (rad/s)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
