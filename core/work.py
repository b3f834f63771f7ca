"""Long work in short pieces, so that it can run in parallel, show progress and be stopped."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from multiprocessing import cpu_count
from typing import TypeVar

# Called with the share done and what is being done. It stops the work by raising.
Progress = Callable[[float, str], None]
Piece = TypeVar("Piece")
Result = TypeVar("Result")
# Enough to keep every core busy, and few enough that two jobs on one executor take turns.
_PIECES_AHEAD = 3 * cpu_count()


def unwatched(share: float, doing: str) -> None:
    """The `Progress` of work that nobody follows."""


def run_pieces(
    function: Callable[[Piece], Result],
    pieces: Sequence[Piece],
    doing: str,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """`function` of each piece, in order, whatever the number of workers."""
    futures: list[Future[Result]] = []
    results: list[Result] = []
    try:
        for done, piece in enumerate(pieces):
            if progress:
                progress(done / len(pieces), doing)
            if executor:
                upcoming = pieces[len(futures) : done + _PIECES_AHEAD]
                futures += [executor.submit(function, each) for each in upcoming]
            results.append(futures[done].result() if executor else function(piece))
    finally:
        for future in futures:
            future.cancel()
    return results
