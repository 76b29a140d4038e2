"""Lu and Wie: the X-ray Timing Explorer's slew of 104°."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import sil
from sil.reproduce.paper import Findings, Plot, Row, at_most
from sil.run_result import RunResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOMENTS = (6292, 5477, 2687)
START_XYZW = (0.2652, 0.2652, -0.6930, 0.6157)
MAX_RATE, MAX_TORQUE = 0.01, 0.4
SLEW_GAIN = MAX_RATE / math.sqrt(1 - START_XYZW[3] ** 2)

OVER_LIMIT = "The example breaks its own limit: the slew starts at a torque of J λ a, and (39) is never applied."
ESTIMATE = "9.2/α and (31) are estimates. They leave out the spin-up and the fall of the wanted rate during it."
PROFILE_3 = "(12) prints the gain as 1 − q4, which vanishes at the target. (9) gives 2 − q4."
SIGNS = "(6) and (21) to (23) have wrong signs, which leave a rate error of 7e-6 rad/s or more."


def reproduce() -> Findings:
    example = _fly(slew_gain=SLEW_GAIN)
    derived = _fly(max_rate=f"{MAX_RATE} rad/s", max_torque=MAX_TORQUE)
    return Findings(
        {
            "The example": _example_rows(example),
            "The other profiles, with the example's gains": _profile_rows(),
            "Gains that Slewkit derives from the example's limits": [
                Row("Peak rate", derived.metrics["rate_max"], at_most(MAX_RATE), unit="rad/s"),
                Row("Peak torque", derived.metrics["torque_max"], at_most(MAX_TORQUE), unit="N m"),
                Row("2 % settling", _settling(derived), unit="s", asserted=False),
            ],
        },
        [
            Plot(name, title, partial(_draw, example, column, label, limit))
            for name, title, column, label, limit in (
                ("torque", "Figure 2: control torque", "commanded_torque", "Torque (N m)", MAX_TORQUE),
                ("rate", "Figure 3: body rate", "true_rate", "Rate (rad/s)", MAX_RATE),
                ("attitude", "The attitude quaternion", "true_q", "Component", None),
            )
        ],
    )


def _fly(**law: Any) -> RunResult:
    return sil.run(
        {
            "format": 1,
            "name": "lu",
            "duration": 1500,
            "step": 0.05,
            "log_period": 0.1,
            "spacecraft": {"inertia": list(MOMENTS)},
            "initial": {"attitude": {"quaternion_xyzw": list(START_XYZW)}},
            "sensors": {"attitude": {}, "gyro": {}},
            "actuators": {"ideal_torque": {}},
            "flight": {"period": 0.05},
            "modes": {
                "slew": {"target": "inertial", "actuators": ["ideal_torque"], "law": {"type": "rate-shaping", **law}}
            },
        }
    )


def _example_rows(run: RunResult) -> list[Row]:
    gains, time = run.design.table.gains("slew"), run["time"]
    roll, pitch, yaw = np.abs(run["commanded_torque"]).max(axis=0)
    slip = np.abs(run["true_rate"] + gains.slew_gain * run["true_q"][:, 1:]).max(axis=1)
    in_layer = time[slip > gains.boundary_layer].max()
    return [
        Row("Slew gain α, by step 1 of the procedure", gains.slew_gain, 0.0127, atol=5e-5, unit="1/s"),
        Row("Boundary layer a", gains.boundary_layer, 2.538e-4, rtol=1e-3, unit="rad/s"),
        Row("Tracking gain λ", gains.tracking_gain, 0.2814, rtol=1e-3, unit="1/s"),
        Row(
            "Constant in (38)",
            2 * gains.tracking_gain * gains.boundary_layer / gains.slew_gain**2 + 1,
            217 / 115,
            rtol=1e-9,
        ),
        Row("Peak rate", run.metrics["rate_max"], f"≤ {MAX_RATE}", 0.007278, rtol=0.005, unit="rad/s"),
        Row("Peak torque, x", roll, at_most(MAX_TORQUE), 0.4494, rtol=0.005, unit="N m", reason=OVER_LIMIT),
        Row("Peak torque, y", pitch, f"≤ {MAX_TORQUE}", 0.3912, rtol=0.005, unit="N m"),
        Row("Peak torque, z", yaw, f"≤ {MAX_TORQUE}", 0.1919, rtol=0.005, unit="N m"),
        Row("2 % settling", _settling(run), 725, 706.5, rtol=0.01, unit="s", reason=ESTIMATE),
        Row("Boundary layer reached", in_layer, 181, 119.6, atol=1, unit="s", reason=ESTIMATE),
        Row(
            "Rate error after 300 s",
            slip[time >= 300].max(),
            "zero",
            at_most(1e-7),
            unit="rad/s",
            refutes=True,
            reason=SIGNS,
        ),
    ]


def _profile_rows() -> list[Row]:
    second, third = (_fly(slew_gain=SLEW_GAIN, profile=profile) for profile in (2, 3))
    return [
        Row("Profile 2, peak rate", second.metrics["rate_max"], expected=0.00801, rtol=0.005, unit="rad/s"),
        Row("Profile 2, 2 % settling", _settling(second), expected=431.7, rtol=0.01, unit="s"),
        Row("Profile 3, peak rate", third.metrics["rate_max"], expected=0.00672, rtol=0.005, unit="rad/s"),
        Row(
            "Profile 3, 2 % settling",
            _settling(third),
            expected=708.1,
            rtol=0.01,
            unit="s",
            refutes=True,
            reason=PROFILE_3,
        ),
    ]


def _settling(run: RunResult) -> float:
    """The last time at which the quaternion's vector part is over 2 % of its starting size."""
    size = np.linalg.norm(run["true_q"][:, 1:], axis=1)
    return run["time"][size > 0.02 * size[0]].max()


def _draw(run: RunResult, column: str, label: str, limit: float | None, figure: "Figure") -> None:
    axes, values = figure.subplots(), run[column]
    for index, name in enumerate("xyzw"[: values.shape[1]]):
        axes.plot(run["time"], run[f"{column}_{name}"], "--" if index == 1 else "-", label=name)
    if limit is not None:
        axes.hlines([-limit, limit], 0, 1000, colors="0.3", linestyles=":", label="limit")
    axes.set(xlim=(0, 1000), xlabel="Time (s)", ylabel=label)
    axes.legend()
