"""What users store: series, portfolios, limits and their log, in one SQLite file."""

from app.workspace.monitoring import Crossing
from app.workspace.series import SeriesInfo, SeriesRef
from app.workspace.store import Changes, Contents, Link, Saved, Workspace

__all__ = [
    "Changes",
    "Contents",
    "Crossing",
    "Link",
    "Saved",
    "SeriesInfo",
    "SeriesRef",
    "Workspace",
]
