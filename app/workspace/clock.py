"""The one clock by which prices are judged and changes are dated."""

from datetime import UTC, datetime


def moment() -> datetime:
    """In this machine's own zone, whose date is "today"."""
    return datetime.now().astimezone()


def now() -> str:
    """As the workspace stores it."""
    return moment().astimezone(UTC).isoformat(timespec="seconds")
