"""A result as HTML, or as a Plotly figure."""

import importlib
import importlib.util
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import jinja2
from markupsafe import Markup

from sil.report.figures import script_json

_ASSETS = Path(__file__).with_name("assets")


def report_html(result: Any) -> str:
    page = _pages_of(result).page(result)
    return _templates().get_template("report.html.j2").render(page=page, plotly=_plotly_script())


def notebook_html(result: Any) -> str:
    """The verdicts and the main table. It has no script, so it stays small and shows in an untrusted notebook."""
    return _templates().get_template("notebook.html.j2").render(page=_pages_of(result).overview(result))


def plotly_figure(result: Any, names: Sequence[str]) -> Any:
    import plotly.graph_objects as go

    return go.Figure(_pages_of(result).plot(result, names))


def _pages_of(result: Any) -> ModuleType:
    """Each kind of result has a module with `overview`, `page` and `plot`."""
    return importlib.import_module(f"sil.report.{result.kind}_page")


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = lambda name: Markup((_ASSETS / name).read_text(encoding="utf-8"))
    environment.globals["data"] = lambda value: Markup(script_json(value))
    return environment


def _plotly_script() -> Markup:
    """Read from the package's files, without the time that importing it takes."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise ImportError("A report needs Plotly, which is not installed. Run `pip install plotly`.")
    return Markup((Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))
