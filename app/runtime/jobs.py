"""Slow work on background threads, with progress and cancelling."""

import os
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any

from core.errors import InputError
from core.work import Progress

QUICK_SECONDS = 0.7  # work that ends within this shows no progress bar
MOST_JOBS = 32  # running or waiting
_FINISHED_JOBS_KEPT = 64
_PATIENCE_SECONDS = 2.0


class Job:
    def __init__(
        self, executor: ThreadPoolExecutor, work: Callable[[Progress], Any], is_shared: bool
    ) -> None:
        self.is_shared = is_shared
        self.share, self.message = 0.0, "Waiting to start"
        self.asked_at = time.monotonic()
        self._cancelled = threading.Event()
        self.future: Future[Any] = executor.submit(work, self._report)

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """Stop the work at its next report of progress."""
        self._cancelled.set()
        self.future.cancel()

    def _report(self, share: float, message: str) -> None:
        if self._cancelled.is_set():
            raise CancelledError
        self.share, self.message = share, message


class Jobs:
    """`workers` is for the pieces of a job, which must never wait in line behind whole jobs."""

    def __init__(self, workers: Executor | None = None) -> None:
        self._executor = ThreadPoolExecutor(max_workers=2, thread_name_prefix="job")
        self.workers = workers or ThreadPoolExecutor(min(os.cpu_count() or 1, 8), "piece")
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, work: Callable[[Progress], Any]) -> str:
        """Run `work(progress)`, and return the key by which to find it."""
        key = secrets.token_hex(8)
        with self._lock:
            self._add(key, work, is_shared=False)
        return key

    def share(self, key: str, work: Callable[[Progress], Any]) -> Job:
        """The one job for all who want the result named `key`. It must change nothing stored,
        since it gives way to other jobs once nobody asks after it."""
        with self._lock:
            if key not in self._jobs or self._jobs[key].is_cancelled:
                self._add(key, work, is_shared=True)
            job = self._jobs[key]
        self.find(key)
        return job

    def find(self, key: str) -> Job | None:
        with self._lock:
            if (job := self._jobs.get(key)) is not None:
                job.asked_at = time.monotonic()
                if not (job.future.running() or job.future.done()):
                    self._drop_abandoned()
        return job

    def forget(self, key: str) -> None:
        with self._lock:
            self._jobs.pop(key, None)

    def close(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.cancel()
        self._executor.shutdown()
        self.workers.shutdown()

    def _add(self, key: str, work: Callable[[Progress], Any], is_shared: bool) -> None:
        if self._unfinished() >= MOST_JOBS:
            self._drop_abandoned()
        if self._unfinished() >= MOST_JOBS:
            raise InputError(f"The server is busy with {MOST_JOBS} jobs. Try again in a minute.")
        finished = [old for old, job in self._jobs.items() if job.future.done()]
        for old in finished[:-_FINISHED_JOBS_KEPT]:
            del self._jobs[old]
        self._jobs[key] = Job(self._executor, work, is_shared)

    def _unfinished(self) -> int:
        return sum(not job.future.done() for job in self._jobs.values())

    def _drop_abandoned(self) -> None:
        for key, job in list(self._jobs.items()):
            is_left = time.monotonic() - job.asked_at > _PATIENCE_SECONDS
            if job.is_shared and is_left and not job.future.done():
                job.cancel()
                del self._jobs[key]
