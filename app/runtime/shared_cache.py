"""Redis behind the local cache, so that several dashboards compute each result once."""

import logging
import time
from collections.abc import Callable
from typing import Any

from core.errors import InputError

_KEEP_SECONDS = 30 * 86_400
_TIMEOUT_SECONDS, _REST_SECONDS = 2, 30


class SharedCache:
    """While Redis is away every lookup misses, and the local cache carries on alone."""

    def __init__(self, url: str) -> None:
        try:
            import redis
        except ImportError:
            raise InputError("DRAWDOWN_REDIS needs its client: install the redis extra.") from None
        self._errors, self._resting_until = (redis.RedisError, OSError), 0.0
        try:
            self._redis = redis.Redis.from_url(
                url, socket_timeout=_TIMEOUT_SECONDS, socket_connect_timeout=_TIMEOUT_SECONDS
            )
        except ValueError:
            raise InputError("DRAWDOWN_REDIS must be a URL such as redis://host:6379/0.") from None

    def get(self, key: str) -> bytes | None:
        return self._attempt(lambda: self._redis.get(f"drawdown:{key}"))  # type: ignore[no-any-return]

    def set(self, key: str, entry: bytes) -> None:
        self._attempt(lambda: self._redis.set(f"drawdown:{key}", entry, ex=_KEEP_SECONDS))

    def _attempt(self, call: Callable[[], Any]) -> Any:
        if time.monotonic() >= self._resting_until:
            try:
                return call()
            except self._errors as error:
                self._resting_until = time.monotonic() + _REST_SECONDS
                logging.warning("Redis is left out for %d seconds: %s", _REST_SECONDS, error)
        return None
