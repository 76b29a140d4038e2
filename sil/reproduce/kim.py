"""Kim and Crassidis: the design of their example, and its three cases."""

import math
import warnings
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import ground
import sil
from ground.laws.model_error import Tuning, aids
from ground.problems import InputWarning
from sil.reproduce.paper import Findings, Plot, Row, at_least, at_most

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERIOD = 0.0025
PUBLISHED = Tuning()
TRUE_INERTIA = [[30, 10, 5], [10, 20, 3], [5, 3, 15]]
NOMINAL = {"correction": "off", "filter": "none"}
PAPERS_FORM = {"correction": "delayed", "filter": "two-state"}
IDEAL, UNCORRECTED = "Case 1: exact model", "Case 2: uncorrected"
TWO_STATE, THREE_STATE = "Case 3: corrected", "Case 3, three-state filter"

ROUNDED = "The weights are read as w0 = 1 and r0 = 0.5, which gives the printed norm. (64) fits a step near 1.47 s."
MEANS = (
    "No averaging window gives the printed means of the norm. The mean of |σ1| alone is near them, so the paper may "
    "have averaged that."
)
BIASED = "The two-state filter's rate is biased under a steady model error. An unbiased filter gives the printed gain."
TRANSIENT = "The paper gives neither the filter's process noise nor its start, and the transient depends on both."


def scenario(law: dict[str, Any], period: float = PERIOD, model_error: bool = True) -> dict[str, Any]:
    """Equations (74) and (75), with the gains of the example. A law with a filter has noisy MRPs and no gyro."""
    gains = ("attitude_gain", "rate_gain", "integral_gain", "horizon_step", "process_noise", "bias_noise")
    disturbance = {
        "bias": [2, 1, -1],
        "amplitude": [0.2, 0.1, 0.1],
        "frequency": f"{1 / 7} rad/s",
        "phase": "[0, 45, -90] deg",
    }
    noisy = {"attitude": {"mrp_noise": PUBLISHED.measurement_noise}}
    return {
        "format": 1,
        "name": "kim",
        "duration": 300,
        "step": min(period, 0.01),
        "log_period": max(period, 0.02),
        "environment": {"torque": disturbance} if model_error else {},
        "spacecraft": {"inertia": [5, 5, 5]},
        "truth": {"spacecraft.inertia": TRUE_INERTIA} if model_error else {},
        "initial": {"attitude": {"mrp": [-0.3, -0.4, 0.2]}, "rate": "[11.46, 11.46, 11.46] deg/s"},
        "sensors": {"attitude": {}, "gyro": {}} if law.get("filter") == "none" else noisy,
        "actuators": {"ideal_torque": {}},
        "flight": {"period": period},
        "modes": {
            "hold": {
                "target": "inertial",
                "actuators": ["ideal_torque"],
                "law": {"type": "model-error", **{key: getattr(PUBLISHED, key) for key in gains}, **law},
            }
        },
    }


@dataclass(frozen=True)
class Case:
    time: np.ndarray
    mrp: np.ndarray
    torque: np.ndarray

    @staticmethod
    def flown(settings: dict[str, Any]) -> "Case":
        with warnings.catch_warnings():
            # The paper's true inertia breaks the triangle inequality.
            warnings.simplefilter("ignore", InputWarning)
            result = sil.run(settings)
        attitude = result["true_q"] * np.sign(result["true_q_w"])[:, None]
        return Case(result["time"], attitude[:, 1:] / (1 + attitude[:, :1]), result["commanded_torque"])

    @property
    def size(self) -> np.ndarray:
        return np.linalg.norm(self.mrp, axis=1)

    @property
    def mean(self) -> float:
        return self.size[self.time >= 100].mean()

    @property
    def first_minimum(self) -> int:
        """Its index, after the initial rate has been stopped."""
        return int(np.argmax((np.diff(self.size) > 0) & (self.size[:-1] < 0.9 * self.size[0])))

    @property
    def rebound(self) -> float:
        return self.size[self.first_minimum :].max()

    @property
    def cost(self) -> np.ndarray:
        """Equations (78) to (80), up to each time."""
        step = self.time[1]
        states = np.cumsum(self.mrp, axis=0) * step, self.mrp, np.gradient(self.mrp, step, axis=0)
        return np.linalg.norm(np.cumsum(np.square(states).sum(axis=0), axis=0) * step, axis=1)


def reproduce() -> Findings:
    cases = {
        IDEAL: Case.flown(scenario(NOMINAL, model_error=False)),
        UNCORRECTED: Case.flown(scenario(NOMINAL)),
        TWO_STATE: Case.flown(scenario(PAPERS_FORM)),
        THREE_STATE: Case.flown(scenario({})),
    }
    return Findings(
        {"Design": _design_rows(), "Simulation at 400 Hz": _case_rows(cases), "At 10 Hz": _slow_rows()},
        [
            Plot("horizon", "Figure 4: the choice of the horizon step", _draw_horizon, (9, 6)),
            Plot("error", "Figure 6: the size of the attitude error", partial(_draw_error, cases), (9, 4.5)),
            Plot("attitude", "Figure 7: MRPs", partial(_draw_axes, cases, "mrp", "σ{}"), (8, 7)),
            Plot("torque", "Figure 8: control torque", partial(_draw_axes, cases, "torque", "u{} (N m)"), (8, 7)),
            Plot("cost", "Figure 9: the cost so far", partial(_draw_cost, cases)),
        ],
    )


def _design_rows() -> list[Row]:
    gains = ground.design(sil.load(scenario(PAPERS_FORM, model_error=False))).table.gains("hold")
    printed = (0.72, 2.03, -0.66, -0.06)
    rows = [
        Row(f"a{index + 1} in (64)", gains.coefficients[index], printed[index], atol=0.025, reason=ROUNDED)
        for index in range(4)
    ]
    proof = aids.quadratic_stability(PUBLISHED, PERIOD)
    rows.append(Row("Quadratic-stability norm (71)", proof.norm, 0.9982, atol=2e-4))
    cost = np.full((3, 3), np.nan) if proof.cost_matrix is None else proof.cost_matrix
    for (i, j), entry in {(1, 1): 1, (1, 2): 2, (1, 3): 0, (2, 2): 27, (2, 3): 3, (3, 3): 6}.items():
        rows.append(Row(f"Cost matrix (84a), entry {i}{j}, thousands", cost[i - 1, j - 1] / 1e3, entry, atol=0.5))
    short, chosen, long = (point.sensitivity for point in aids.horizon_sweep(PUBLISHED, PERIOD, (1.48, 1.5, 1.58)))
    no_optimum = "The peak rises and the settling time falls all through this range; neither has an optimum in it."
    wrong_factor = "(61c) has Ds where the transfer from the model error to σ needs Ns."
    return [
        *rows,
        *(
            Row(
                f"Sensitivity peak at h = {step} s",
                peaks.classical,
                "best h",
                expected,
                atol=0.002,
                refutes=True,
                reason=no_optimum,
            )
            for step, peaks, expected in ((1.48, short, 1.020), (1.58, long, 1.029))
        ),
        Row(
            "Peak of (60) at h = 1.5 s",
            chosen.disturbance,
            "as (61c)",
            0.330,
            atol=0.002,
            refutes=True,
            reason=wrong_factor,
        ),
    ]


def _case_rows(cases: dict[str, Case]) -> list[Row]:
    ideal, uncorrected, two_state, three_state = cases.values()
    lead = ideal.time[ideal.first_minimum] - two_state.time[two_state.first_minimum]
    cheaper_until = two_state.time[two_state.cost < ideal.cost].max(initial=0)
    return [
        Row("Case 2, mean error from 100 to 300 s", uncorrected.mean, 0.007, 0.0094, rtol=0.03, reason=MEANS),
        Row("Case 3, mean error", two_state.mean, 0.002, 0.0039, rtol=0.05, reason=MEANS),
        Row("Case 3, mean error, three-state", three_state.mean, 0.002, 0.0028, rtol=0.05, reason=MEANS),
        Row("Error removed", _removed(two_state, uncorrected), 71, at_least(55), unit="%", reason=BIASED),
        Row("Error removed, three-state", _removed(three_state, uncorrected), 71, atol=3, unit="%"),
        Row("Rebound, case 3 over case 2", two_state.rebound / uncorrected.rebound, "less", 0.47, rtol=0.1),
        Row("Lead of the first minimum over case 1", lead, 1.3, 0.9, atol=0.2, unit="s", reason=TRANSIENT),
        Row("Cost is below case 1 until", cheaper_until, 60, 41, atol=5, unit="s", reason=TRANSIENT),
        Row(
            "3σ bound on the filter's rate",
            _rate_bound(),
            1.24,
            rtol=0.02,
            unit="deg/s",
            reason="The process noise, 4.4e-5, was fitted to this figure, so it confirms nothing else.",
        ),
    ]


def _slow_rows() -> list[Row]:
    uncorrected, three_state = (Case.flown(scenario(law, 0.1)) for law in (NOMINAL, {}))

    def radius(law: dict[str, Any]) -> float:
        exact = sil.load(scenario(law, 0.1, model_error=False), {"modes.hold.allow_unstable": True})
        return ground.design(exact).certificates["hold"].spectral_radius or math.nan

    unproved = "The proof leaves out the filter and the sampling, and the example's inertia error lowers the loop gain."
    return [
        Row("Error removed, three-state", _removed(three_state, uncorrected), expected=at_least(65), unit="%"),
        Row(
            "Spectral radius with the correct inertia, the paper's form",
            radius(PAPERS_FORM),
            "stable",
            at_least(1),
            refutes=True,
            reason=unproved,
        ),
        Row("Spectral radius with the correct inertia, three-state", radius({}), expected=at_most(1)),
    ]


def _removed(corrected: Case, uncorrected: Case) -> float:
    return 100 * (1 - corrected.mean / uncorrected.mean)


def _rate_bound() -> float:
    from scipy.linalg import solve_discrete_are

    gains = ground.design(sil.load(scenario(PAPERS_FORM, model_error=False))).table.gains("hold")
    before = solve_discrete_are(gains.transition[:2, :2].T, np.eye(2, 1), gains.process_covariance[:2, :2], 1.0)
    variance = before[1, 1] - before[0, 1] ** 2 / (before[0, 0] + 1)
    # A small rotation is four times its MRPs.
    return math.degrees(3 * 4 * PUBLISHED.measurement_noise * math.sqrt(variance))


def _draw_horizon(figure: "Figure") -> None:
    steps = np.linspace(1, 3, 41)
    points = aids.horizon_sweep(PUBLISHED, PERIOD, steps)
    curves = {
        "Sensitivity peak": [point.sensitivity.classical for point in points],
        "Peak from model error to σ (s²)": [point.sensitivity.disturbance for point in points],
        "Impulse settling time (s)": [point.settling_time for point in points],
        "Impulse peak of σ": [point.impulse_peak for point in points],
    }
    for axes, (label, values) in zip(figure.subplots(2, 2, sharex=True).flat, curves.items(), strict=True):
        axes.plot(steps, values)
        axes.axvspan(1.48, 1.58, color="0.85", label="The paper's range")
        axes.set_ylabel(label)
    figure.axes[0].legend()
    figure.supxlabel("Horizon step h (s)", size="medium")


def _draw_error(cases: dict[str, Case], figure: "Figure") -> None:
    early, whole = figure.subplots(1, 2)
    for name, case in cases.items():
        early.plot(case.time, case.size, label=name)
        whole.plot(case.time, case.size)
    early.set(xlim=(0, 60), xlabel="Time (s)", ylabel="‖σ‖")
    whole.set(xlim=(60, 300), ylim=(0, 0.02), xlabel="Time (s)")
    early.legend()


def _draw_axes(cases: dict[str, Case], signal: str, label: str, figure: "Figure") -> None:
    for axis, axes in enumerate(figure.subplots(3, sharex=True)):
        for order, (name, case) in enumerate(cases.items()):
            axes.plot(case.time, getattr(case, signal)[:, axis], label=name, zorder=10 - order)
        axes.set(xlim=(0, 40), ylabel=label.format(axis + 1))
    figure.axes[0].legend(ncols=2)
    figure.axes[-1].set_xlabel("Time (s)")


def _draw_cost(cases: dict[str, Case], figure: "Figure") -> None:
    axes = figure.subplots()
    for name, case in cases.items():
        axes.semilogy(case.time, case.cost, label=name)
    axes.set(xlabel="Time (s)", ylabel="‖Jq‖", ylim=(0.1, None))
    axes.legend()
