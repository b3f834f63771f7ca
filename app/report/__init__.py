"""The report: one HTML file that needs nothing else, and a workbook of the same tables."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from app.report.content import gather
from app.report.page import as_html
from app.report.workbook import as_workbook
from app.workspace import Saved
from app.workspace.saving import safe_name, write_whole
from core.work import Progress, unwatched

FORMATS = {".html": as_html, ".xlsx": as_workbook}


def report_file(portfolios: Sequence[Saved], suffix: str, progress: Progress) -> tuple[str, bytes]:
    """A name for the file, and its content."""
    return _file_name(portfolios, suffix), FORMATS[suffix](gather(portfolios, progress))


def write_report(portfolios: Sequence[Saved], output: Path) -> list[Path]:
    """`output` is one file of either format, or a folder for both."""
    paths = [output / _file_name(portfolios, suffix) for suffix in FORMATS]
    paths = [output] if output.suffix.lower() in FORMATS else paths
    report = gather(portfolios, unwatched)
    for path in paths:
        write_whole(path, FORMATS[path.suffix.lower()](report))
    return paths


def _file_name(portfolios: Sequence[Saved], suffix: str) -> str:
    whose = safe_name(portfolios[0].definition.name) if len(portfolios) == 1 else ""
    return "-".join(filter(None, ["drawdown", whose, str(date.today())])) + suffix
