"""Adjusted prices from Yahoo Finance, through yfinance, one symbol at a time."""

import json
import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from core.data.history import PRICE_COLUMNS, History, Kind, quoted_in
from core.errors import InputError

# How many days back Yahoo serves each bar size, less one so that no request starts too early.
INTERVALS = {"1d": None, "1h": 729, "30m": 59, "15m": 59, "5m": 59, "1m": 29}
_MINUTE_DAYS_A_REQUEST = 7
_BACK_OFF_SECONDS = (2, 8, 30)
_YIELDS = {"^IRX", "^FVX", "^TNX", "^TYX"}  # Treasury yields, in percent a year


class _UnavailableError(InputError):
    """Yahoo as a whole is out of reach, so the next symbol would only wait in vain."""


@dataclass(frozen=True)
class Download:
    histories: list[History] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # a message, by series name


def check_symbol(symbol: str) -> str:
    if not re.fullmatch(r"[\^A-Za-z0-9][A-Za-z0-9.=&_-]{0,24}", symbol):
        raise InputError(f"'{symbol}' is not a Yahoo symbol, as AAPL, VOD.L and ^GSPC are.")
    return symbol.upper()


def is_offline() -> bool:
    """`DRAWDOWN_OFFLINE`. Any value that does not clearly say no means yes."""
    said = os.environ.get("DRAWDOWN_OFFLINE", "").strip().lower()
    return said not in ("", "0", "false", "no", "off")


def series_name(symbol: str, interval: str) -> str:
    return symbol if interval == "1d" else f"{symbol} {interval}"


class Yahoo:
    """`session` replaces yfinance's HTTP layer and `sleep` the wait after a rate limit."""

    def __init__(
        self, cache: Path, session: Any = None, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        self._cache, self._session, self._sleep = cache, session, sleep
        self._library: Any = None

    def download(
        self,
        wanted: Iterable[tuple[str, str]],
        progress: Callable[[float, str], None] | None = None,
    ) -> Download:
        """Fetch each (symbol, interval) in full. One failure does not stop the rest.

        `progress` gets the share done and a message, and may raise to cancel.
        """
        requests = list(dict.fromkeys((check_symbol(symbol), size) for symbol, size in wanted))
        report, result, outage = progress or (lambda share, message: None), Download(), ""
        for done, (symbol, interval) in enumerate(requests):
            name = series_name(symbol, interval)

            def say(message: str, share: float = done / len(requests)) -> None:
                report(share, message)

            try:
                if is_offline():
                    raise InputError("Not downloaded, since DRAWDOWN_OFFLINE is set.")
                if outage:
                    raise InputError(f"Not tried. {outage}")
                result.histories.append(self._with_back_off(symbol, interval, say))
            except InputError as error:
                result.failures[name] = str(error)
                if isinstance(error, _UnavailableError):
                    outage = str(error)
        return result

    def _with_back_off(self, symbol: str, interval: str, say: Callable[[str], None]) -> History:
        if interval not in INTERVALS:
            raise InputError(f"The bar size must be one of {', '.join(INTERVALS)}.")
        errors = self._yfinance().exceptions
        for wait in (0, *_BACK_OFF_SECONDS):
            for left in range(wait, 0, -1):
                say(f"Yahoo is limiting requests: trying {symbol} again in {left} s")
                self._sleep(1)
            say(f"Downloading {symbol}")
            try:
                return _history(symbol, interval, *self._bars(symbol, interval))
            except errors.YFRateLimitError:
                continue
            except InputError:
                raise
            except Exception as error:  # yfinance lets through whatever a strange answer causes
                raise _explain(error, errors) from error
        raise _UnavailableError("Yahoo is limiting requests. Try again in a few minutes.")

    def _bars(self, symbol: str, interval: str) -> tuple[pd.DataFrame, Any]:
        library = self._yfinance()
        # yfinance would otherwise replay an earlier answer, a failed one too, until a restart.
        library.data.YfData.cache_get.cache_clear()
        ticker = library.Ticker(symbol, session=self._session)
        parts, missing = [], None
        for span in _spans(interval):
            try:
                parts.append(ticker.history(interval=interval, auto_adjust=True, **span))
            except library.exceptions.YFPricesMissingError as error:
                missing = error  # one span may hold only a weekend
        if missing and not parts:
            raise missing
        return pd.concat(parts), ticker.get_history_metadata()

    def _yfinance(self) -> Any:
        if self._library is None:
            import yfinance  # slow to import, and a meeting never needs it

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


def _history(symbol: str, interval: str, bars: pd.DataFrame, metadata: Any) -> History:
    frame = bars.rename(columns=str.lower)[PRICE_COLUMNS].dropna(subset="close").astype(float)
    frame = _finished(frame[~frame.index.duplicated(keep="last")].sort_index(), interval, metadata)
    if interval == "1d":
        frame = frame.tz_localize(None)
    if len(frame) < 2:
        raise InputError("Yahoo has fewer than two prices for it.")
    kind: Kind = "price"
    if symbol in _YIELDS:
        kind, frame = "rate", frame[["close"]] / 100
    elif (wrong := frame["close"][frame["close"] <= 0]).size:
        raise InputError(
            f"Yahoo gives {wrong.iloc[-1]:g} for {wrong.index[-1]:%Y-%m-%d}, and a drawdown "
            "needs prices above zero. Upload a file that starts later instead."
        )
    else:
        frame = frame.where(frame > 0)
    if interval == "1d" and re.fullmatch("[A-Z]{6}=X", symbol):
        kind = "fx"
    history = History(series_name(symbol, interval), frame, kind, "", "yahoo", symbol, interval)
    return quoted_in(history, metadata.get("currency") or "") if kind == "price" else history


def _finished(frame: pd.DataFrame, interval: str, metadata: Any) -> pd.DataFrame:
    """Leave out the bar that is still trading: its close is not a close yet."""
    now = pd.Timestamp(time.time(), unit="s", tz="UTC")
    session = (metadata.get("currentTradingPeriod") or {}).get("regular")
    if frame.empty or (session and now >= session["end"]):
        return frame
    if interval != "1d":
        return frame[frame.index <= now - pd.Timedelta(interval.replace("m", "min"))]
    if not session:
        return frame
    # A futures session opens on the evening before the date that it bears.
    trading_day: pd.Timestamp = (session["end"] - pd.Timedelta(seconds=1)).normalize()
    return frame[frame.index < trading_day]


def _explain(error: Exception, errors: Any) -> InputError:
    status = getattr(getattr(error, "response", None), "status_code", None)
    if isinstance(error, errors.YFTickerMissingError) or status == 404:
        reason = getattr(error, "yahoo_reason", None) or "it may be misspelt or delisted"
        return InputError(f"Yahoo has no prices for this symbol: {reason}.")
    if isinstance(error, errors.YFDataException):
        return _UnavailableError("Yahoo is down. Try again later.")
    if isinstance(error, OSError) and not status and not isinstance(error, json.JSONDecodeError):
        return _UnavailableError("Yahoo could not be reached. Check the network connection.")
    detail = f"HTTP {status}" if status else type(error).__name__
    return InputError(f"Yahoo gave an answer that could not be read ({detail}).")
