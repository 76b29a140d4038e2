"""Results for people: the report, and what a notebook shows. Jinja2 and Plotly are imported only on use."""

from sil.report.view import REPORT_FILE, ResultView, write_report

__all__ = ["REPORT_FILE", "ResultView", "write_report"]
