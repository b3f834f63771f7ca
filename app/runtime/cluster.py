"""A Dask cluster in place of the local threads that run the pieces of a job."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from app.runtime.cache import code_version
from core.errors import InputError

_CONNECT_SECONDS = 10


class Cluster(Executor):
    """Dask runs a lost worker's pieces again elsewhere, which is safe since pieces are pure."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("DRAWDOWN_SCHEDULER needs Dask: install the dask extra.") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"The Dask scheduler cannot be reached: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    @property
    def threads(self) -> int:
        """For `core.work.run_pieces`, which keeps a few pieces ahead of them."""
        try:
            count = sum(self._client.nthreads().values())
        except OSError:
            raise InputError("The Dask scheduler has gone away.") from None
        if not count:
            raise InputError("The Dask cluster has no workers.")
        return int(count)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_run, code_version(), function, args, kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _run(version: str, function: Callable[..., Any], args: Any, kwargs: Any) -> Any:
    if version != code_version():
        raise InputError(
            "A Dask worker has another version of Drawdown Monitor, NumPy or pandas than this "
            "machine, so its results could differ. Install the same ones everywhere."
        )
    return function(*args, **kwargs)
