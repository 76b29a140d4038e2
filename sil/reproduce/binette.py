"""Binette, Damaren and Pavel: nonlinear H∞ Earth pointing.

Where the paper prints no number, the expected one is from a separate, model-written implementation in continuous time.
"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import sil
from ground.analysis.attraction import Attraction, sweep_attraction
from ground.laws.nonlinear_hinf.dynamics import Dynamics
from ground.laws.nonlinear_hinf.printed import printed_output_loop
from ground.laws.nonlinear_hinf.riccati import LinearDesign, Weights, solve_riccati
from ground.laws.nonlinear_hinf.series import SERIES, antisymmetric_share, residual_slope
from sil.attraction import region_of_attraction
from sil.reproduce.paper import Bounds, Findings, Plot, Row, at_least, at_most
from sil.run_result import RunResult
from sil.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ORDERS = (1, 2, 3, 4)
_DIPOLE = [0.1, 0.1, 0.1]
_WEIGHT = 0.01
_LAWS: dict[str, dict[str, Any]] = {
    "state": {"gamma": 2},
    "output": {"gamma": 20, "measurement_weight": 10, "initial_estimate": "zero"},
}
_AXES = np.outer([1, -1], [0.4855, 0.2015, 0.8507])
_ANGLES = np.radians([30, 60, 90, 120, 150, 170, 179.9])
_RATES = [0.1, 0.2, 0.4, 0.6, 0.8, 1.0, 2.0, 3.0]
_RATE_SCALE = 0.05  # rad/s that count as much as one MRP

_NORMS = {"‖ωe‖": "rad/√s", "‖φ‖": "rad √s", "‖u‖": "N m √s", "‖w1‖": "N m √s", "‖z‖": "", "‖z‖/‖w‖": ""}
_TABLE_1 = {
    "state": (1.83e-4, 0.145, 4.23e-4, 4.21e-4, 5.57e-4, 1.32),
    "output": (2.28e-4, 0.178, 4.24e-4, 4.21e-4, 6.15e-3, 1.46),
}


def reproduce() -> Findings:
    runs = {feedback: [sil.run(paper_scenario(feedback, order=order)) for order in _ORDERS] for feedback in _LAWS}
    design = _output_design(runs["output"][0].scenario)
    state = [_sweep("state", _ANGLES, _RATES, order=order, series="recursion") for order in _ORDERS]
    printed = {
        order: sweep_attraction(
            printed_output_loop(design, order, duration=300, step=0.5, tolerance=0.5),
            _AXES,
            np.radians(range(10, 180, 3)),
            [],
        )
        for order in _ORDERS[1:]
    }
    flown = [_sweep("output", _ANGLES[::2], [], order=order, guard=True) for order in _ORDERS]
    return Findings(
        {
            "Table 1: one orbit under magnetic torque": [row for each in runs for row in _table_1(each, runs[each])],
            "The designs": _design_rows(runs["state"][0], runs["output"][0]),
            "The series for V": _series_rows(design),
            "Figures 2 and 3: state feedback by the recursions": _state_rows(state),
            "Figure 4: largest starting angle for output feedback": _output_rows(printed, flown),
        },
        [
            Plot(
                "initial-errors",
                "State feedback by the recursions, at 4 Hz (Figures 2 and 3)",
                partial(_draw_state, state),
                (9, 4),
            ),
            Plot(
                "attraction",
                "Starts from which output feedback converges (Figure 4)",
                partial(_draw_output, printed, flown),
                (8, 4),
            ),
            Plot(
                "magnetic-torque",
                "First-order output feedback under magnetic torque (Figure 7)",
                partial(_draw_orbit, runs["output"][0]),
                (8, 7),
            ),
        ],
    )


def paper_scenario(feedback: str, **law: Any) -> Scenario:
    """The case of Table 1, with any of the law's keys changed."""
    keys = {"rate_weight": _WEIGHT, "attitude_weight": _WEIGHT, "guard": False, **_LAWS[feedback], **law}
    return sil.load(
        {
            "name": f"binette-{feedback}",
            "step": 0.25,
            "log_period": 1,
            "orbit": {"altitude": "450 km", "inclination": "87 deg"},
            "environment": {
                "gravity": "point-mass",
                "gravity_gradient": True,
                "magnetic_field": {"model": "aligned-dipole", "strength": 8e15},
            },
            "spacecraft": {"inertia": [10, 6.3, 8.5], "residual_dipole": _DIPOLE},
            "initial": {"frame": "orbit"},
            "sensors": {"attitude": {}, "gyro": {}} if feedback == "state" else {"attitude": {}},
            "actuators": {"ideal_torque": {}},
            "modes": {"nadir": {"target": "nadir", "law": {"type": "nonlinear-hinf", "feedback": feedback, **keys}}},
        }
    )


def _undisturbed(feedback: str, **law: Any) -> Scenario:
    return paper_scenario(feedback, **law).changed({"duration": 1000, "spacecraft.residual_dipole": None})


def _sweep(feedback: str, angles: Any, rates: Any, **law: Any) -> Attraction:
    return region_of_attraction(_undisturbed(feedback, **law), axes=_AXES, angles=angles, rates=rates)


def _output_design(scenario: Scenario) -> LinearDesign:
    dynamics = Dynamics.earth_pointing(scenario.inertia, 2 * np.pi / (scenario.orbit_period or np.inf))
    law = _LAWS["output"]
    design = solve_riccati(dynamics, Weights(_WEIGHT, _WEIGHT, law["measurement_weight"]), law["gamma"])
    assert design is not None
    return design


def _norms(run: RunResult) -> np.ndarray:
    """In the order of `_NORMS`."""
    time = run["time"]
    rate, angle, torque = (
        run.metrics[f"{name}_rms"] * np.sqrt(time[-1]) for name in ("rate_error", "pointing_error", "torque")
    )
    disturbance = np.sqrt(np.trapezoid(np.sum(np.cross(_DIPOLE, run["true_field"]) ** 2, axis=1), time))
    cost = _cost(run)
    return np.array([rate, angle, torque, disturbance, cost, cost / disturbance])


def _cost(run: RunResult) -> float:
    """‖z‖."""
    time, metrics = run["time"], run.metrics
    attitude = np.trapezoid(np.tan(run["pointing_error"] / 4) ** 2, time)
    return np.sqrt(
        _WEIGHT**2 * attitude + time[-1] * ((_WEIGHT * metrics["rate_error_rms"]) ** 2 + metrics["torque_rms"] ** 2)
    )


def _table_1(feedback: str, runs: list[RunResult]) -> list[Row]:
    norms, rows = np.array([_norms(run) for run in runs]), []
    for (name, unit), ours, published in zip(_NORMS.items(), norms[0], _TABLE_1[feedback], strict=True):
        erratum: dict[str, Any] = {}
        if (feedback, name) == ("output", "‖z‖"):
            erratum = {
                "expected": 6.15e-4,
                "reason": "The exponent is a misprint: the table's own gain and ‖w1‖ give 1.46 × 4.21e-4.",
            }
        rows.append(Row(f"{feedback.capitalize()} {name}", ours, published, rtol=0.01, unit=unit, **erratum))
    change = 100 * np.abs(norms / norms[0] - 1).max()
    return [
        *rows,
        Row(f"{feedback.capitalize()}, largest change at orders 2 to 4", change, "none", at_most(0.05), unit="%"),
    ]


def _design_rows(state: RunResult, output: RunResult) -> list[Row]:
    rows = []
    for name, run, gamma, achieved, smallest, roll in (
        ("State", state, 2, 1.407, 1.0, (0.27808, 0.011579)),
        ("Output", output, 20, 1.603, 1.0128, (0.22452, 0.010037)),
    ):
        figure, torque = run.design.certificates["nadir"].figure, run.design.table.gains("nadir").torque
        rows += [
            Row(f"{name}, smallest γ", float(figure("smallest gamma")), expected=smallest, atol=1e-4),
            Row(f"{name}, L2 gain", float(figure("L2 gain without sampling")), f"below {gamma}", achieved, atol=1e-3),
            Row(f"{name}, roll gain on ωe", -torque[0, 0], expected=roll[0], rtol=1e-3, unit="N m s"),
            Row(f"{name}, roll gain on σ", -torque[3, 0], expected=roll[1], rtol=1e-3, unit="N m"),
        ]
    observer = output.design.table.gains("nadir").gap_inverse.rows[:, 3] / _LAWS["output"]["measurement_weight"]
    return [
        *rows,
        Row("Observer's roll gain to ωe", observer[0], expected=0.100017, rtol=1e-3),
        Row("Observer's roll gain to σ", observer[3], expected=0.070717, rtol=1e-3),
    ]


def _series_rows(design: LinearDesign) -> list[Row]:
    rows, shares = [], {}
    for method, label in (("gradient", "true gradient"), ("recursion", "recursions")):
        series = [SERIES[method](design.dynamics, design.control, order) for order in _ORDERS]
        slopes = [residual_slope(design.dynamics, design.control, each, _RATE_SCALE) for each in series]
        rows += [
            Row(f"Residual's slope at order {order}, {label}", slope, expected=order + 2, atol=0.02)
            for order, slope in zip(_ORDERS, slopes, strict=True)
        ]
        shares[method] = [antisymmetric_share(series[-1], degree, _RATE_SCALE) for degree in _ORDERS[1:]]
    return [
        *rows,
        Row("Jacobian's antisymmetric share, true gradient", max(shares["gradient"]), expected=0, atol=1e-12),
        Row(
            "Jacobian's antisymmetric share, recursions",
            min(shares["recursion"]),
            "a gradient",
            at_least(0.5),
            refutes=True,
            reason="Equations (49) to (54) give no gradient, so the gain theorem does not cover them.",
        ),
    ]


def _state_rows(sweeps: list[Attraction]) -> list[Row]:
    start = {"initial.attitude": {"mrp": (np.tan(np.radians(170) / 4) * _AXES[0]).tolist()}}
    runs = {
        order: sil.run(_undisturbed("state", order=order, series="recursion").changed(start)) for order in (1, 3, 4)
    }
    rows = []
    for order in (3, 4):
        effort = runs[order].metrics["torque_rms"] / runs[1].metrics["torque_rms"]
        rows += [
            Row(f"‖u‖ from 170°, order {order} over order 1", effort, "lower", Bounds(0.85, 0.9)),
            Row(
                f"‖z‖ from 170°, order {order} over order 1",
                _cost(runs[order]) / _cost(runs[1]),
                "the same",
                1,
                rtol=0.005,
            ),
        ]
    # The higher orders are stiff at these rates, so the paper's continuous loop needs a short period.
    fastest, reason = at_least(_RATES[-1]), "We find none up to 3 rad/s, where the sweep ends, unless the step is long."
    for order in _ORDERS:
        scenario = _undisturbed("state", order=order, series="recursion").changed({"step": 0.02, "flight.period": 0.02})
        limit = region_of_attraction(scenario, axes=_AXES, angles=[], rates=[0.4, 1, _RATES[-1]]).rate.limit
        row = partial(Row, f"Largest starting rate, order {order} at 50 Hz", limit, unit="rad/s")
        if order == 1:
            rows.append(row("no breakdown", fastest))
        elif order < 4:
            rows.append(row("breaks down", fastest, refutes=True, reason=reason))
        else:
            rows.append(row("breaks down", at_most(0.6)))
    return [
        *rows,
        Row(
            "Largest starting rate, order 3 at 4 Hz", sweeps[2].rate.limit, "breaks down", unit="rad/s", asserted=False
        ),
    ]


def _output_rows(printed: dict[int, Attraction], flown: list[Attraction]) -> list[Row]:
    limits = {order: np.degrees(sweep.angle.limit) for order, sweep in printed.items()}
    reason = "The limits depend on how the recursions' coefficients are spread. Spread evenly, order 2 has the largest."
    return [
        Row("As printed, order 2", limits[2], "the smallest", 138, atol=5, unit="deg", refutes=True, reason=reason),
        Row("As printed, order 3", limits[3], "reduced", 94, atol=5, unit="deg"),
        Row("As printed, order 4", limits[4], "reduced", 61, atol=5, unit="deg"),
        Row(
            "As flown, worst of orders 1 to 4",
            np.degrees(min(sweep.angle.limit for sweep in flown)),
            expected=179.9,
            atol=0.01,
            unit="deg",
        ),
    ]


def _draw_state(sweeps: list[Attraction], figure: "Figure") -> None:
    by_angle, by_rate = figure.subplots(1, 2)
    for order, attraction, marker in zip(_ORDERS, sweeps, "os^x", strict=True):
        for axes, sweep, scale in ((by_angle, attraction.angle, 180 / np.pi), (by_rate, attraction.rate, 1)):
            effort = np.where(sweep["converged"], sweep["torque_rms"] * np.sqrt(1000), np.nan)
            sizes = scale * np.concatenate([-sweep.sizes[::-1], [np.nan], sweep.sizes])
            axes.plot(
                sizes, [*effort[1, ::-1], np.nan, *effort[0]], marker=marker, fillstyle="none", label=f"order {order}"
            )
    by_angle.set(xlabel="Starting angle (deg)", ylabel="‖u‖ (N m √s)")
    by_rate.set(xlabel="Starting rate (rad/s), while the loop converges", yscale="log")
    by_angle.legend()


def _draw_output(printed: dict[int, Attraction], flown: list[Attraction], figure: "Figure") -> None:
    bars = {f"As printed, order {order}": sweep for order, sweep in printed.items()}
    bars |= {f"As flown, order {order}": sweep for order, sweep in zip(_ORDERS, flown, strict=True)}
    axes = figure.subplots()
    limits = [np.degrees(sweep.angle.limit) for sweep in bars.values()]
    axes.barh(list(bars), limits, color=["C1"] * len(printed) + ["C0"] * len(flown), zorder=2)
    axes.invert_yaxis()
    axes.set(xlabel="Largest starting angle before the first failure (deg)", xticks=range(0, 181, 30))


def _draw_orbit(run: RunResult, figure: "Figure") -> None:
    angle, rate, torque = figure.subplots(3, sharex=True)
    orbits = run["time"] / run["time"][-1]
    angle.plot(orbits, np.degrees(run["pointing_error"]), color="black")
    rate.plot(orbits, 1e6 * run["rate_error"])
    torque.plot(orbits, 1e6 * run["true_torque"], label=["roll", "pitch", "yaw"])
    angle.set(ylabel="Pointing error (deg)")
    rate.set(ylabel="Rate error (µrad/s)")
    torque.set(ylabel="Control torque (µN m)", xlabel="Time (orbits)")
    figure.legend(loc="outside lower center", ncols=3)
