"""The data behind the attitude view."""

from typing import TYPE_CHECKING

import numpy as np

from sil.report.blocks import AttitudeView
from sil.report.thinning import kept_rows

if TYPE_CHECKING:
    from sil.run_result import RunResult

_MOST_FRAMES = 5000
_BOX_RADIUS = 0.72


def attitude_view(result: "RunResult") -> AttitudeView:
    rows = kept_rows(result["pointing_error"], _MOST_FRAMES)

    def sampled(name: str) -> np.ndarray:
        return np.array([result.columns[column][rows] for column in result.column_names(name)])

    modes, mode_numbers = np.unique(result["mode"][rows].astype(str), return_inverse=True)
    series = {
        "time": sampled("time"),
        "mode": mode_numbers[None],
        "error": np.degrees(sampled("pointing_error")),
        "rate": np.degrees(np.hypot.reduce(sampled("true_rate"), keepdims=True)),
        "attitude": sampled("true_q"),
        "target": sampled("target_q"),
    }
    if "true_sunlight" in result.columns:
        series |= {"sun": sampled("true_sun"), "sunlight": sampled("true_sunlight")}
    if "true_position_x" in result.columns:
        position = sampled("true_position")
        series["nadir"] = -position / np.linalg.norm(position, axis=0)
    data = {
        "box": _half_sides(np.diag(result.scenario.simulated.inertia)).tolist(),
        "modes": modes.tolist(),
        "series": {name: list(columns) for name, columns in series.items()},
    }
    caption = (
        "A uniform box with the spacecraft's moments of inertia. x, y and z are the body's axes; the dashed x′, y′ and "
        "z′ are where the target wants them. Move the slider through time, and drag the picture to turn it."
    )
    return AttitudeView(data, caption)


def _half_sides(moments: np.ndarray) -> np.ndarray:
    squares = moments.sum() - 2 * moments
    sides = np.sqrt(np.maximum(squares, 0.01 * squares.max()))
    return _BOX_RADIUS * sides / np.linalg.norm(sides)
