"""From what Yahoo sent to a history: finished bars, usable prices, events and missing days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.data.exchanges import exchange_named, exchange_of, session_closes
from core.data.history import PRICE_COLUMNS, Event, History, major_unit, quoted_in
from core.data.yahoo.rates import closing_rates
from core.data.yahoo.repair import payout_shares, repaired
from core.data.yahoo.symbols import is_daily_rate, kind_of, series_name
from core.errors import InputError

_QUOTE_DELAY = pd.Timedelta(minutes=30)  # the longest that Yahoo's quotes lag
_RECENT = pd.Timedelta(days=30)
_EVENT_COLUMNS = {"Dividends": "dividend", "Capital Gains": "gain", "Stock Splits": "split"}


@dataclass(frozen=True)
class Reply:
    symbol: str
    interval: str
    bars: pd.DataFrame  # as yfinance gives them: not adjusted, null rows included
    metadata: Mapping[str, Any]
    time: pd.Timestamp  # when it was asked for

    @property
    def is_future(self) -> bool:
        return self.symbol.endswith("=F") or self.metadata.get("instrumentType") == "FUTURE"

    @property
    def is_repairable(self) -> bool:
        """Rates and futures have no splits or dividends, and the repair is made for daily bars."""
        is_rate = self.symbol.endswith("=X") or kind_of(self.symbol, self.interval) != "price"
        return self.interval == "1d" and not (is_rate or self.is_future)


def read(reply: Reply, proposed: pd.DataFrame | None) -> tuple[History, list[str]]:
    """The history and notes on it. `proposed` is the bars after yfinance's repair."""
    symbol, interval = reply.symbol, reply.interval
    bars, kind = _tidy(reply.bars, interval), kind_of(symbol, interval)
    history = History(series_name(symbol, interval), bars, kind, "", "yahoo", symbol, interval)
    notes: list[str] = []
    if is_daily_rate(symbol, interval):
        frame = closing_rates(bars).to_frame()
        if kind == "price":
            history = quoted_in(history, reply.metadata.get("currency") or "")
    elif kind == "rate":
        frame = _finished(bars[["close"]].where(np.isfinite(bars["close"]), axis=0), reply) / 100
    else:
        history, notes = _prices(history, reply, proposed)
        frame = _finished(history.frame, reply)
    blank, frame = frame.index[frame["close"].isna()], frame.dropna(subset="close")
    if len(frame) < 2:
        raise InputError("Yahoo has fewer than two prices for it.")
    history = replace(history, frame=frame, exchange=_exchange(reply))
    return replace(history, missing=_missing(blank, history.exchange, reply)), notes


def _tidy(bars: pd.DataFrame, interval: str) -> pd.DataFrame:
    bars = bars.rename(columns={"Adj Close": "adjusted", **_EVENT_COLUMNS})
    events = list(_EVENT_COLUMNS.values())
    bars = bars.rename(columns=str.lower).reindex(columns=[*PRICE_COLUMNS, "adjusted", *events])
    bars = bars[~bars.index.duplicated(keep="last")].sort_index().astype(float)
    bars = bars.fillna(dict.fromkeys(events, 0.0))
    return bars.tz_localize(None) if interval == "1d" else bars


def _prices(
    history: History, reply: Reply, proposed: pd.DataFrame | None
) -> tuple[History, list[str]]:
    """Adjusted prices in the whole currency unit, blank where unusable, with their events."""
    bars, code = history.frame, reply.metadata.get("currency") or ""
    currency, unit = ("KWD", 0.001) if code == "KWF" else major_unit(code)
    if reply.is_future and (below := bars["close"][bars["close"] < 0]).size:
        # A future can really trade there, so leaving the day out would hide its worst fall.
        raise InputError(
            f"Yahoo gives {below.iloc[-1]:g} for {below.index[-1]:%Y-%m-%d}, and a drawdown "
            "needs prices above zero. Upload a file that starts later instead."
        )
    notes: list[str] = []
    if proposed is not None:
        quote = reply.metadata.get("regularMarketPrice")
        bars, notes = repaired(bars, _tidy(proposed, reply.interval), quote, round(1 / unit))
    is_usable = _is_usable(bars)
    if len(wrong := bars.index[~is_usable & bars["adjusted"].notna()]):
        notes.append(
            f"Left out {len(wrong):,} of Yahoo's prices, from {wrong[0]:%Y-%m-%d} to "
            f"{wrong[-1]:%Y-%m-%d}, for values that are infinite, zero or negative."
        )
    bars = bars.assign(close=bars["close"].where(is_usable))
    frame = bars[PRICE_COLUMNS].mul(bars["adjusted"] / bars["close"] * unit, axis=0)
    frame = frame.where(np.isfinite(frame) & (frame > 0))
    return replace(history, frame=frame, currency=currency, events=_events(bars, unit)), notes


def _is_usable(bars: pd.DataFrame) -> pd.Series:
    factor = bars["adjusted"] / bars["close"]
    # Adjusting only lowers a price. Those that overflow have absurdly large neighbours.
    is_usable = (bars["close"] > 0) & (factor > 0) & (factor < 10)
    # A dividend above the price turns all before it negative, and a second turns them back.
    flips = bars.index[(bars["dividend"] > 0) & (factor.shift() < 0) & (factor.shift(2) < 0)]
    return is_usable & (bars.index >= flips[-1]) if len(flips) else is_usable


def _events(bars: pd.DataFrame, unit: float) -> tuple[Event, ...]:
    """Splits as stated, and dividends as the adjusted prices apply them.

    Stated dividends can be in another unit or currency, and may or may not include a fund's
    capital gains. So one is used only where it agrees, for its freedom from rounding errors.
    """
    before = bars["close"].ffill().shift()
    is_stated = (bars["dividend"] + bars["gain"]) > 0
    # An ex-date without a price has the factor of the days after it, which ends at 1.
    rows = bars[bars["close"].notna() | is_stated]
    factor = (rows["adjusted"] / rows["close"]).bfill().fillna(1.0)
    shares = payout_shares(pd.DataFrame({"adjusted": factor, "close": 1.0})).reindex(bars.index)
    paid = shares * before
    for stated in (bars["dividend"], bars["dividend"] + bars["gain"]):
        paid = paid.mask((stated - paid).abs() < 1e-5 * before, stated)
    paid = paid[(paid > 0) & (shares > np.where(is_stated, 1e-6, 1e-3))] * unit
    splits = bars["split"][(bars["split"] > 0) & (bars["split"] != 1)]
    events = [Event(f"{day:%Y-%m-%d}", "dividend", float(cash)) for day, cash in paid.items()]
    events += [Event(f"{day:%Y-%m-%d}", "split", float(ratio)) for day, ratio in splits.items()]
    return tuple(sorted(events))


def _finished(frame: pd.DataFrame, reply: Reply) -> pd.DataFrame:
    """Leave out the bars that were still trading when their delayed quotes were taken."""
    quoted = reply.time - _QUOTE_DELAY
    session = (reply.metadata.get("currentTradingPeriod") or {}).get("regular")
    if frame.empty or (session and quoted >= session["end"]):
        return frame
    if reply.interval != "1d":
        return frame[frame.index <= quoted - pd.Timedelta(reply.interval.replace("m", "min"))]
    # A futures session opens on the evening before the date that it bears.
    end = session["end"] - pd.Timedelta(seconds=1) if session else quoted
    trading_day: pd.Timestamp = end.tz_convert(reply.metadata["exchangeTimezoneName"])
    return frame[frame.index < trading_day.tz_localize(None).normalize()]


def _exchange(reply: Reply) -> str:
    is_unlisted = reply.metadata.get("instrumentType") in ("CURRENCY", "CRYPTOCURRENCY")
    if is_unlisted or reply.is_future or kind_of(reply.symbol, "1d") != "price":
        return ""
    return exchange_named(reply.metadata.get("exchangeName", "")) or exchange_of(reply.symbol)


def _missing(blank: pd.Index, exchange: str, reply: Reply) -> tuple[str, ...]:
    if reply.interval != "1d":
        return ()  # a minute without a trade is no fault
    days = blank[blank >= (reply.time - _RECENT).tz_localize(None).normalize()]
    # American futures and yields have no calendar here, but no close on New York's holidays.
    if not exchange and (reply.is_future or kind_of(reply.symbol, "1d") == "rate"):
        is_american = reply.metadata["exchangeTimezoneName"].endswith(("New_York", "Chicago"))
        exchange = "XNYS" if is_american else ""
    if exchange and len(days):
        days = days[days.isin(session_closes(exchange, days[-1].year).index)]
    return tuple(f"{day:%Y-%m-%d}" for day in days)
