"""The certificates of a design, and what produced a result."""

import hashlib
import math
import platform
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ground.analysis.loop import SampledLoop
from ground.certificate import Certificate
from ground.synthesis import Design
from ground.version import VERSION
from sil.folder import input_files
from sil.report.blocks import Block, Cell, Chart, Listing, Section, Table, Text
from sil.report.display import capital, number, quantity, typeset
from sil.report.figures import DASHES, GREY, Figure, Panel, axis, colour, figure, line, points
from sil.scenarios.saving import SCENARIO_FILE
from sil.scenarios.scenario import Scenario

_GUIDE = {"color": GREY, "width": 1, "dash": "dot"}
_LONGEST_LISTING = 200_000


def design_section(design: Design) -> Section:
    return Section("Design", list(certificate_blocks(design)))


def certificate_blocks(design: Design, prefix: str = "") -> Iterator[Block]:
    if not design.table.modes:
        yield Text(f"{prefix}The scenario has no modes, so the spacecraft drifts freely.")
    elif not design.certificates:
        laws = ", ".join(f"{mode} ({design.table.law(mode)})" for mode in design.table.modes)
        yield Text(f"{prefix}The gain table was given, so it has no certificate here. Its modes: {laws}.", "warning")
    for mode, certificate in design.certificates.items():
        yield Text(f"{prefix}Mode {mode}: {design.table.law(mode)}", "heading")
        chart, facts = _chart(certificate), certificate.summary()
        yield Table(
            (),
            list(_certificate_rows(facts)),
            title="Certificate",
            caption=facts["scope"],
            width="half" if chart else "full",
        )
        if chart:
            yield chart


def _certificate_rows(facts: Mapping[str, Any]) -> Iterator[tuple[Cell | str, Cell | str]]:
    for check in facts["checks"]:
        yield capital(check["claim"]), Cell("holds", "pass") if check["holds"] else Cell("fails", "fail")
    if facts["spectral_radius"] is not None:
        yield f"Spectral radius per {facts['per']}", f"{facts['spectral_radius']:.8g}"
    if facts["crossover"] is not None:
        gain, lower, phase, delay = (facts[f"{name}_margin"] for name in ("gain", "lower_gain", "phase", "delay"))
        yield "Gain margin", "unlimited" if gain is None else _factor(gain)
        if lower > 1e-3:
            yield "Gain margin downwards", _factor(lower)
        yield "Phase margin", "unlimited" if phase is None else f"{math.degrees(phase):.1f} deg"
        yield "Delay margin", "unlimited" if delay is None else f"{number(delay)} s"
        yield "Crossover", f"{number(facts['crossover'])} rad/s"
    for each in facts["figures"]:
        yield capital(each["name"].replace("_", " ")), _figure_text(each["name"], each["value"], each["unit"])


def _figure_text(name: str, value: float | str | None, unit: str) -> str:
    if value is None or isinstance(value, str):
        return value or "unlimited"
    # A figure in rad/s may be a frequency, so only angles change their unit.
    return quantity(name, value, unit) if unit == "rad" else f"{number(value)} {typeset(unit)}"


def _factor(gain: float) -> str:
    return f"{20 * math.log10(gain):.1f} dB (× {number(gain)})".replace("-", "−")


def _chart(certificate: Certificate) -> Chart | None:
    if certificate.loop is not None and certificate.margins is not None:
        caption = "The sampled loop with its delay, broken at one input with the others closed."
        return Chart("Loop gain", _bode(certificate.loop, certificate.margins.crossover), caption, width="half")
    if certificate.poles is None:
        return None
    title = "Floquet multipliers" if certificate.per == "orbit" else "Closed-loop poles"
    caption = f"Over one {certificate.per}. The loop is stable if all lie inside the unit circle."
    return Chart(title, _pole_map(certificate.poles), caption, width="half")


def _bode(loop: SampledLoop, crossover: float) -> Figure:
    nyquist = math.pi / loop.period
    frequencies = np.geomspace((crossover or nyquist / 100) / 100, nyquist * 0.999, 300)
    response = loop.response(frequencies)
    with np.errstate(divide="ignore"):
        gains = 20 * np.log10(np.abs(response))
    phases = np.degrees(np.unwrap(np.nan_to_num(np.angle(response)), axis=0))
    # Of the equivalent turns, take the one that is nearest to -180 degrees where the gain is nearest to one.
    at_crossover = phases[np.nan_to_num(np.abs(gains), nan=np.inf).argmin(axis=0), range(phases.shape[1])]
    phases -= 360 * np.round((at_crossover + 180) / 360)
    panels = []
    for title, values, critical in (("Gain [dB]", gains, 0.0), ("Phase [deg]", phases, -180.0)):
        traces = [
            line(
                frequencies,
                values[:, index],
                f"input {index + 1}",
                colour(index),
                dash=DASHES[index % 3],
            )
            for index in range(values.shape[1])
        ]
        guide = line(frequencies[[0, -1]], np.full(2, critical), "", GREY, width=1) | {"hoverinfo": "skip"}
        marks = [(crossover, _GUIDE)] if crossover else []
        panels.append(Panel(axis("Frequency [rad/s]", log=True, dtick=1), axis(title), [guide, *traces], marks))
    return figure(panels, 100)


def _pole_map(poles: np.ndarray) -> Figure:
    circle = np.exp(1j * np.linspace(0, math.tau, 181))
    traces = [
        line(circle.real, circle.imag, "unit circle", GREY, width=1) | {"hoverinfo": "skip"},
        points(np.real(poles), np.imag(poles), "closed loop", colour(0), symbol="x", size=8),
    ]
    return figure(
        [Panel(axis("Real part [–]"), axis("Imaginary part [–]", scaleanchor="x"), traces)], 230, legend=False
    )


def provenance_section(scenario: Scenario, design: Design, summary: Mapping[str, Any]) -> Section:
    return Section("Provenance", list(provenance_blocks(scenario, design, summary)))


def provenance_blocks(
    scenario: Scenario, design: Design, summary: Mapping[str, Any], title: str = ""
) -> Iterator[Block]:
    files = input_files(scenario, design)
    tools = f"Slewkit {VERSION}, Python {platform.python_version()}, NumPy {np.__version__}"
    rows: list[tuple[str, Cell | str]] = [
        ("Flown by", f"Slewkit {summary['slewkit']}, flight code in {summary['precision']} precision"),
        ("Gains designed by", f"Slewkit {design.table.version}"),
        ("Report written by", f"{tools}, {platform.system()} {platform.machine()}"),
        ("Seed", str(summary["seed"])),
        ("Epoch", f"{scenario.start:%Y-%m-%d %H:%M:%S} UTC"),
        ("Plant step, flight period", f"{number(scenario.plant_step)} s, {number(scenario.period)} s"),
        ("Hash of the design's inputs", Cell(summary["design_hash"], "code")),
    ]
    rows += [
        (f"SHA-256 of {name}", Cell(hashlib.sha256(contents).hexdigest(), "code")) for name, contents in files.items()
    ]
    yield Table((), rows, title=title)
    yield _listing(f"{SCENARIO_FILE}, with its defaults filled in", files[SCENARIO_FILE])
    if design.law:
        yield _listing(f"{design.law.copy_name}, the code of the law user", design.law.source)


def _listing(title: str, contents: bytes) -> Listing:
    text = contents.decode()
    return Listing(title, text[:_LONGEST_LISTING] + "…" * (len(text) > _LONGEST_LISTING))
