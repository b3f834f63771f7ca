"""Progress through work that has several stages."""

from core.work import Progress


def within(progress: Progress | None, start: float, size: float) -> Progress | None:
    """For a stage that begins at the share `start` of the whole, and is the share `size` of it."""
    return (lambda share, doing: progress(start + size * share, doing)) if progress else None
