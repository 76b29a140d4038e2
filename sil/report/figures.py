"""Plotly figures as plain dictionaries, which take a small part of the time that `plotly.graph_objects` does."""

import base64
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sil.report.thinning import kept_rows

Figure = dict[str, Any]
Trace = dict[str, Any]

# After Okabe and Ito, and Tol: distinct to colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#aa4499", "#e69f00", "#56b4e9", "#332288", "#777777")
DASHES = ("solid", "dash", "dot")
INK, GREY, RED = "#1c2733", "#8a96a3", "#b3261e"
_MOST_POINTS = 2000
_PANEL_GAP = 22
_AXIS = {
    "gridcolor": "#e8ecf0",
    "linecolor": GREY,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "ticklen": 3,
    "tickcolor": GREY,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 5,
}
# Plotly reads tags, entities, templates and TeX in every label.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


def label(text: str, longest: int = 70) -> str:
    """Text that Plotly shows as it is. Its middle gives way if it is too long, since names differ at their ends."""
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return text.translate(_ENTITIES)


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def faded(solid: str, opacity: float) -> str:
    return f"rgba({int(solid[1:3], 16)},{int(solid[3:5], 16)},{int(solid[5:7], 16)},{opacity})"


def axis(title: str, *, log: bool = False, **settings: Any) -> dict[str, Any]:
    scale = {"type": "log", "tickformat": "~g", "exponentformat": "e"} if log else {"type": "linear"}
    return {**_AXIS, **scale, "title": {"text": label(title), "standoff": 8, "font": {"size": 12}}, **settings}


def named_axis(names: Sequence[str], longest: int = 36) -> dict[str, Any]:
    """Rows 0, 1, ... from the top down."""
    ticks = [label(name, longest) for name in names]
    rows = list(range(len(names)))
    return axis("", tickvals=rows, ticktext=ticks, range=[len(names) - 0.5, -0.5], fixedrange=True, showgrid=False)


def line(x: np.ndarray, y: np.ndarray, name: str, shade: str, **style: Any) -> Trace:
    rows = kept_rows(y, _MOST_POINTS)
    return {
        "type": "scatter",
        "mode": "lines" if len(rows) > 1 else "markers",
        "x": x[rows],
        "y": y[rows],
        "name": label(name, 44),
        "line": {"color": shade, "width": 1.4, **style},
    }


def points(x: Any, y: Any, name: str, shade: Any, **style: Any) -> Trace:
    marker = {"color": shade, "size": 7, **style}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": label(name, 44), "marker": marker}


def spans_decades(values: np.ndarray, ratio: float = 300) -> bool:
    """Whether a linear axis would flatten the lower quarter of these values."""
    known = values[np.isfinite(values)]
    if not len(known) or known.min() < 0:
        return False
    return bool(0 < ratio * np.quantile(known, 0.25) < known.max())


@dataclass
class Panel:
    """One pair of axes. `verticals` are the x and the line style of rules that cross it."""

    x: dict[str, Any]
    y: dict[str, Any]
    traces: list[Trace] = field(default_factory=list)
    verticals: list[tuple[float, dict[str, Any]]] = field(default_factory=list)


def figure(panels: Sequence[Panel], height: int = 230, *, shared: bool = True, legend: bool = True) -> Figure:
    """Panels of that height one above another, with one legend; they have one x axis if `shared`."""
    gap = _PANEL_GAP if shared else 4 * _PANEL_GAP
    inner = len(panels) * (height + gap) - gap
    margin = {"l": 62, "r": 16, "t": 28 if legend else 10, "b": 46}
    layout: dict[str, Any] = {
        "height": inner + margin["t"] + margin["b"],
        "margin": margin,
        "font": {"family": "'Segoe UI', 'Helvetica Neue', Arial, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "showlegend": legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1 + 4 / inner,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 11},
        },
        "hoverlabel": {"namelength": -1},
        "barmode": "overlay",
        "shapes": [],
    }
    data, listed = [], set()
    for index, panel in enumerate(panels):
        own = str(index + 1) if index else ""
        top = 1 - index * (height + gap) / inner
        layout[f"yaxis{own}"] = {**panel.y, "domain": [max(top - height / inner, 0), top], "anchor": f"x{own}"}
        layout[f"xaxis{own}"] = {**panel.x, "anchor": f"y{own}", **({"matches": "x"} if shared and index else {})}
        if shared and index < len(panels) - 1:
            layout[f"xaxis{own}"] |= {"title": {"text": ""}, "showticklabels": False}
        for trace in panel.traces:
            name = trace.get("name", "")
            entry = {"legendgroup": name, "showlegend": bool(name) and name not in listed}
            data.append({**entry, **trace, "xaxis": f"x{own}", "yaxis": f"y{own}"})
            listed.add(name if data[-1]["showlegend"] else "")
        across = {"type": "line", "xref": f"x{own}", "yref": f"y{own} domain", "y0": 0, "y1": 1}
        layout["shapes"] += [{**across, "x0": x, "x1": x, "line": style} for x, style in panel.verticals]
    return {"data": data, "layout": layout}


def script_json(value: Any) -> str:
    """JSON that is safe inside a script element. Arrays are packed as Plotly's typed arrays."""
    return json.dumps(_packed(value), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_packed(part) for part in value]
    if isinstance(value, np.ndarray):
        values = np.where(np.abs(value) < 1e30, value, np.nan)
        known = values[~np.isnan(values)]
        # Single precision halves the page, but would turn a small change in a large value into steps.
        fine = len(known) and np.ptp(known) < 1e-3 * np.abs(known).max() and np.ptp(known) > 0
        kind = "f8" if fine else "f4"
        return {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
