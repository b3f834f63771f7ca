"""Check portfolios: here if they are few, and else whole on other processes or a Dask cluster."""

import logging
import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from app.monitoring.board import Entry, board, keep
from app.monitoring.crossings import record
from app.monitoring.status import Status, completed
from app.monitoring.summaries import summary_of
from app.runtime.cluster import Cluster
from app.services import as_worker, services
from app.workspace import Crossing, Saved
from core.errors import InputError
from core.work import Progress, run_pieces, unwatched

MANY = 60  # portfolios, for which starting processes repays the seconds that it takes
_MOST_PROCESSES, _LARGEST_PIECE, _PIECES_A_THREAD = 8, 25, 8
_THREAD_SETTINGS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
_DOING = "Checking limits"
Checked = tuple[list[Status], list[Crossing]]


@dataclass(frozen=True)
class _Piece:
    token: Path  # a file in the workspace's folder, which a worker elsewhere will not find
    bare: list[Status]
    with_chances: bool


def check(
    portfolios: Sequence[Saved], progress: Progress = unwatched, *, with_chances: bool = False
) -> Checked:
    """Each portfolio's full status, and the crossings that nobody had found before."""
    entries = board(portfolios)
    found, crossings = _spread([each.bare for each in entries], progress, with_chances)
    pairs = [
        (entry, status)
        for entry, status in zip(entries, found, strict=True)
        if with_chances or not (entry.summary and entry.summary.is_complete)
    ]
    keep({s.saved.id: (entry.stamp, summary_of(s, with_chances)) for entry, s in pairs})
    return found, crossings


def taken(entries: list[Entry], found: list[Status], is_complete: bool) -> list[Entry]:
    """The entries with the statuses just `found` for some of them, which are logged and kept."""
    record(found)
    stamps = {each.bare.saved.id: each.stamp for each in entries}
    made = {each.saved.id: summary_of(each, is_complete) for each in found}
    keep({id: (stamps[id], summary) for id, summary in made.items()})
    return [
        Entry(each.bare, each.stamp, new, new.urgency)
        if (new := made.get(each.bare.saved.id))
        else each
        for each in entries
    ]


def _spread(bare: list[Status], progress: Progress, with_chances: bool) -> Checked:
    workspace = services().workspace
    with _executor(len(bare)) as (executor, threads):
        if executor is None or workspace.is_read_only:
            return _checked(bare, progress, with_chances)
        size = min(max(len(bare) // (threads * _PIECES_A_THREAD), 1), _LARGEST_PIECE)
        with tempfile.TemporaryDirectory(prefix="round-", dir=workspace.path.parent) as token:
            starts = range(0, len(bare), size)
            pieces = [_Piece(Path(token), bare[n : n + size], with_chances) for n in starts]
            try:
                answers = run_pieces(_elsewhere, pieces, _DOING, executor, progress)
            except BrokenExecutor:  # as when the system ends a process for its memory
                logging.warning("A process of the check ended early, so it goes on without them.")
                answers = [None] * len(pieces)
    done = [
        answer or _checked(piece.bare, progress, with_chances)
        for piece, answer in zip(pieces, answers, strict=True)
    ]
    return [each for part in done for each in part[0]], [each for part in done for each in part[1]]


@contextmanager
def _executor(portfolios: int) -> Iterator[tuple[Executor | None, int]]:
    """Threads would not do: most of a check is pandas, which holds the interpreter's lock."""
    if isinstance(cluster := services().jobs.workers, Cluster):
        threads = 0
        with suppress(InputError):  # only a forecast needs it, and would say so
            threads = cluster.threads
        yield (cluster if 0 < threads <= portfolios else None), threads
    elif portfolios < MANY or (count := min(_cores(), _MOST_PROCESSES)) < 2:
        yield None, 0
    else:
        # Unlike multiprocessing, it does not run the calling script again in each process.
        from joblib.externals.loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(count, env=dict.fromkeys(_THREAD_SETTINGS, "1"))
        try:
            yield pool, count
        finally:
            pool.shutdown()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _elsewhere(piece: _Piece) -> Checked | None:
    """None on a machine that does not share the workspace's folder."""
    if not piece.token.exists():
        return None
    with as_worker(piece.token.parent):
        return _checked(piece.bare, unwatched, piece.with_chances)


def _checked(bare: list[Status], progress: Progress, with_chances: bool) -> Checked:
    found = completed(bare, None, progress, with_chances)
    return found, record(found)
