"""What runs, campaigns and comparisons can all do."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ground.files.writing import write_atomically

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

REPORT_FILE = "report.html"


def write_report(result: "ResultView", path: str | os.PathLike[str]) -> None:
    """Writes one HTML file that opens offline."""
    from sil.report.page import report_html

    write_atomically(Path(path), report_html(result))


class ResultView:
    """Shows and converts a result that has `columns`, their `units` and a `summary()`."""

    kind: ClassVar[str]

    def summary(self) -> dict[str, Any]:
        raise NotImplementedError

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Writes the report alone."""
        write_report(self, path)

    def plot(self, *names: str) -> "go.Figure":
        """A Plotly figure of the named columns, or of the main ones. A notebook shows it; elsewhere call `.show()`."""
        from sil.report.page import plotly_figure

        return plotly_figure(self, names)

    def _repr_html_(self) -> str:
        from sil.report.page import notebook_html

        return notebook_html(self)

    def to_pandas(self) -> "pd.DataFrame":
        """The columns in SI, with their units in `attrs["units"]`."""
        from sil.conversions import data_frame

        return data_frame(self)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes the columns in SI, to full precision."""
        from sil.conversions import write_csv

        write_csv(self, Path(path))

    def to_mat(self, path: str | os.PathLike[str]) -> None:
        """Writes a MATLAB file with a variable for each column, and the structs `units` and `summary`."""
        from sil.conversions import write_mat

        write_mat(self, Path(path))
