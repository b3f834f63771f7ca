"""Ask Yahoo for each symbol, and try again where that may help."""

import json
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.data.history import Fetched
from core.data.yahoo.reply import Reply, read
from core.data.yahoo.symbols import INTERVALS, check_symbol, series_name
from core.errors import InputError
from core.work import Progress

_MINUTE_DAYS_A_REQUEST = 7
_FAILURES_IN_AN_OUTAGE = 3
_AS_SENT = {"auto_adjust": False, "keepna": True}
_LIBRARY_LOCK = threading.Lock()  # yfinance's settings are global, and the repair changes one


class _TransientFault(NamedTuple):
    """A failure that may pass, and that may be of one symbol or of all."""

    what: str
    advice: str
    waits: tuple[int, ...]  # the seconds before each further try


_LIMITED = _TransientFault("Yahoo is limiting requests", "Try again in a few minutes", (2, 8, 30))
_UNREACHABLE = _TransientFault("Yahoo could not be reached", "Check the network connection", (2, 8))
_DOWN = _TransientFault("Yahoo is down", "Try again later", (2, 8))


class Found(NamedTuple):
    symbol: str
    name: str
    exchange: str
    type: str


class _UnavailableError(InputError):
    """A transient fault that outlasted every try."""


def is_offline() -> bool:
    """`DRAWDOWN_OFFLINE`. Any value that does not clearly say no means yes."""
    said = os.environ.get("DRAWDOWN_OFFLINE", "").strip().lower()
    return said not in ("", "0", "false", "no", "off")


class Yahoo:
    """`session` replaces yfinance's HTTP layer and `sleep` the wait before another try."""

    def __init__(
        self, cache: Path, session: Any = None, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        self._cache, self._session, self._sleep = cache, session, sleep
        self._library: Any = None

    def each(
        self, wanted: Iterable[tuple[str, str]], progress: Progress | None = None
    ) -> Iterator[Fetched]:
        """Fetch each (symbol, interval) in full, and yield it as soon as it is done.

        A symbol fails alone, until several in a row fail alike and the rest are not tried.
        `progress` gets the share done and a message, and may raise to cancel.
        """
        requests = list(dict.fromkeys((check_symbol(symbol), size) for symbol, size in wanted))
        report = progress or (lambda share, message: None)
        fault, in_a_row = "", 0
        for done, (symbol, interval) in enumerate(requests):
            name = series_name(symbol, interval)
            if in_a_row >= _FAILURES_IN_AN_OUTAGE:
                yield Fetched(name, InputError(f"Not tried. {fault}"))
                continue
            try:
                fetched = self._with_back_off(
                    symbol, interval, partial(report, done / len(requests))
                )
            except InputError as error:
                fetched = Fetched(name, error)
            latest = str(fetched.outcome) if isinstance(fetched.outcome, _UnavailableError) else ""
            in_a_row = in_a_row + 1 if latest and latest == fault else int(bool(latest))
            fault = latest
            yield fetched

    def search(self, text: str) -> list[Found]:
        """The listings that Yahoo knows by that name, ticker or ISIN."""
        if not text.strip():
            raise InputError("Type a name to search for.")
        if is_offline():
            raise InputError("Nothing was sent, since DRAWDOWN_OFFLINE is set.")
        library = self._yfinance()
        try:
            with _LIBRARY_LOCK:
                library.data.YfData.cache_get.cache_clear()
                found = library.Search(text.strip()[:100], news_count=0, session=self._session)
        except Exception as error:
            if fault := _transient_fault(error, library.exceptions):
                raise InputError(f"{fault.what}. {fault.advice}.") from error
            raise _explain(error, library.exceptions) from error
        keys = ["symbol"], ["longname", "shortname"], ["exchDisp", "exchange"], ["typeDisp"]
        return [
            Found(*(next((str(quote[k]) for k in each if quote.get(k)), "") for each in keys))
            for quote in found.quotes
        ]

    def _with_back_off(self, symbol: str, interval: str, say: Callable[[str], None]) -> Fetched:
        if is_offline():
            raise InputError("Not downloaded, since DRAWDOWN_OFFLINE is set.")
        if interval not in INTERVALS:
            raise InputError(f"The bar size must be one of {', '.join(INTERVALS)}.")
        errors, tries = self._yfinance().exceptions, 0
        while True:
            say(f"Downloading {symbol}")
            try:
                with _LIBRARY_LOCK:
                    return self._fetch(symbol, interval)
            except InputError:
                raise
            except Exception as error:  # yfinance lets through whatever a strange answer causes
                if (fault := _transient_fault(error, errors)) is None:
                    raise _explain(error, errors) from error
                if tries >= len(fault.waits):
                    raise _UnavailableError(f"{fault.what}. {fault.advice}.") from error
            for left in range(fault.waits[tries], 0, -1):
                say(f"{fault.what}: trying {symbol} again in {left} s")
                self._sleep(1)
            tries += 1

    def _fetch(self, symbol: str, interval: str) -> Fetched:
        reply, proposed, notes = self._reply(symbol, interval), None, []
        if reply.is_repairable:
            try:
                proposed = self._repair(symbol)
            except (self._yfinance().exceptions.YFRateLimitError, ConnectionError):
                raise  # worth another try: unrepaired prices would restate the repaired ones
            except Exception as error:  # the repair fails in many ways on odd histories
                notes.append(
                    f"The repair failed ({type(error).__name__}), so the prices are as Yahoo sent "
                    "them, with any misapplied split or dividend."
                )
        history, remarks = read(reply, proposed)
        return Fetched(history.name, history, (*notes, *remarks))

    def _reply(self, symbol: str, interval: str) -> Reply:
        library, now = self._yfinance(), pd.Timestamp(time.time(), unit="s", tz="UTC")
        # yfinance would otherwise replay an earlier answer, a failed one too, until a restart.
        library.data.YfData.cache_get.cache_clear()
        ticker = library.Ticker(symbol, session=self._session)
        parts, metadata, missing = [], {}, None
        for span in _spans(interval):
            try:
                parts.append(ticker.history(interval=interval, **_AS_SENT, **span))
                metadata = _plain(ticker.get_history_metadata())
            except library.exceptions.YFPricesMissingError as error:
                missing = error  # one span may hold only a weekend
        if missing and not parts:
            raise missing
        return Reply(symbol, interval, pd.concat(parts), metadata, now)

    def _repair(self, symbol: str) -> pd.DataFrame:
        """The daily bars once more, since yfinance repairs only what it has just fetched."""
        library = self._yfinance()
        ticker = library.Ticker(symbol, session=self._session)
        # The repair asks for hourly bars, which funds lack. Only so does it go on without them.
        library.config.debug.hide_exceptions = True
        try:
            with np.errstate(all="ignore"):  # it divides by volumes that may be zero
                bars: pd.DataFrame = ticker.history(period="max", repair=True, **_AS_SENT)
        finally:
            library.config.debug.hide_exceptions = False
        if bars.empty:
            raise ConnectionError("The second request got no prices.")
        return bars

    def _yfinance(self) -> Any:
        if self._library is None:
            import yfinance  # slow to import, and a meeting never needs it

            with _LIBRARY_LOCK:
                yfinance.config.debug.hide_exceptions = False
                yfinance.set_tz_cache_location(str(self._cache))
            self._library = yfinance
        return self._library


def _spans(interval: str) -> list[dict[str, Any]]:
    days = INTERVALS[interval]
    if days is None:
        return [{"period": "max"}]
    now, day = int(time.time()), 86_400
    step = (_MINUTE_DAYS_A_REQUEST if interval == "1m" else days) * day
    starts = range(now - days * day, now, step)
    return [{"start": start, "end": min(start + step, now)} for start in starts]


def _plain(metadata: Any) -> dict[str, Any]:
    """A copy that the next request leaves alone. Reading `tradingPeriods` would make one."""
    return {key: metadata[key] for key in metadata if key != "tradingPeriods"}


def _status(error: Exception) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _transient_fault(error: Exception, errors: Any) -> _TransientFault | None:
    if isinstance(error, errors.YFRateLimitError):
        return _LIMITED
    if isinstance(error, errors.YFDataException):
        return _DOWN
    is_answer = _status(error) or isinstance(error, json.JSONDecodeError)
    return _UNREACHABLE if isinstance(error, OSError) and not is_answer else None


def _explain(error: Exception, errors: Any) -> InputError:
    status = _status(error)
    if isinstance(error, errors.YFTickerMissingError) or status == 404:
        reason = getattr(error, "yahoo_reason", None) or "it may be misspelt or delisted"
        return InputError(f"Yahoo has no prices for this symbol: {reason}.")
    detail = f"HTTP {status}" if status else type(error).__name__
    return InputError(f"Yahoo gave an answer that could not be read ({detail}).")
