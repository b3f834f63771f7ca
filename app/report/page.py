"""The report as one HTML file."""

from typing import Any

import jinja2
import pandas as pd

from app.analysis.outlook import chance_text
from app.monitoring.wording import state_name
from app.report import chart
from app.report.content import Report
from app.report.tables import Styled
from app.runtime import words

_FORMATS: dict[str, Any] = {
    "date": words.day,
    "percent": lambda value: words.number(100 * value) + "%",
    "share": lambda value: ("−" if value < 0 else "") + words.share(abs(value)),
    "chance": lambda value: "100%" if value == 1 else chance_text(value),
    "points": words.points,
    "count": lambda value: words.number(value, 0),
    "ratio": words.number,
}


def as_html(report: Report) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("app.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        report=report,
        made=words.day(pd.Timestamp(report.made)),
        shown=_shown,
        geometry=chart,
        state_name=state_name,
    )
    return page.encode()


def _shown(cell: Any, style: str) -> str:
    if isinstance(cell, Styled):
        cell, style = cell.value, cell.style
    return "–" if pd.isna(cell) else str(_FORMATS.get(style, str)(cell))
