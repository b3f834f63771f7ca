"""Long work in short pieces, so that it can run in parallel, show progress and be stopped."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from multiprocessing import cpu_count
from typing import TypeVar

# Called with the share done and what is being done. It stops the work by raising.
Progress = Callable[[float, str], None]
Piece = TypeVar("Piece")
Result = TypeVar("Result")
# Enough to keep every thread busy, and few enough that two jobs on one executor take turns.
_AHEAD_PER_THREAD = 3
_PATIENCE_SECONDS = 2.0


def unwatched(share: float, doing: str) -> None:
    """The `Progress` of work that nobody follows."""


def stage(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of a step that makes up that stretch of the whole."""
    return lambda share, doing: (progress or unwatched)(start + share * (end - start), doing)


def run_pieces(
    function: Callable[[Piece], Result],
    pieces: Sequence[Piece],
    doing: str,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """`function` of each piece, in order, whatever the number of workers.

    An executor on other machines may say how many `threads` it has.
    """
    ahead = _AHEAD_PER_THREAD * getattr(executor, "threads", cpu_count())
    futures: list[Future[Result]] = []
    results: list[Result] = []
    try:
        for done, piece in enumerate(pieces):
            if progress:
                progress(done / len(pieces), doing)
            if executor:
                upcoming = pieces[len(futures) : done + ahead]
                futures += [executor.submit(function, each) for each in upcoming]
                while progress and not wait([futures[done]], _PATIENCE_SECONDS).done:
                    progress(done / len(pieces), doing)  # so that stalled work can be stopped
            results.append(futures[done].result() if executor else function(piece))
    finally:
        for future in futures:
            future.cancel()
    return results
