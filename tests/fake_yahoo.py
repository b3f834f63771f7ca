"""An HTTP layer that answers as Yahoo does, for the real yfinance to talk to."""

import json
import time
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

import pandas as pd
import requests

DAY = 86_400
OPENING = pd.Timedelta(hours=9.5)


@dataclass
class Listing:
    """Its series are on the exchange's clock, and daily bars on bare dates. NaN is sent as null."""

    closes: pd.Series
    currency: str = "USD"
    zone: str = "America/New_York"
    adjusted: pd.Series | None = None
    is_open: bool = False
    minutes_since_bell: float = 60  # at least, unless it is open
    exchange: str = ""  # as Yahoo names it: NMS, LSE, JPX
    instrument: str = "EQUITY"
    name: str = ""
    quote: float | None = None  # the latest price, if not the last close
    columns: dict = field(default_factory=dict)  # open, high, low and volume, if not made up
    dividends: dict = field(default_factory=dict)  # by date, as are the next two
    gains: dict = field(default_factory=dict)
    splits: dict = field(default_factory=dict)
    dropped: tuple = ()  # dates that replies leave out
    hourly: pd.Series | None = None  # beside daily closes; requests for them are otherwise refused

    @property
    def is_daily(self):
        return (self.closes.index == self.closes.index.normalize()).all()


class FakeYahoo(requests.Session):
    """Overrides `request`, so nothing reaches a socket."""

    def __init__(self):
        super().__init__()
        self.listings = {}
        self.charts = []  # the symbol and parameters of each request for prices
        self.rate_limited = 0  # how many more chart requests get a 429
        self.limited = Counter()  # the same, by symbol
        self.timeouts = Counter()  # how many more requests for a symbol time out
        self.offline = False
        self.garbled = set()

    def list(self, symbol, closes, start="2024-01-02", **details):
        """List true closes. An exchange rate's are sent as the next weekday's open and close."""
        if not isinstance(closes, pd.Series):
            closes = pd.Series(closes, pd.bdate_range(start, periods=len(closes)), dtype=float)
        listing = self.listings[symbol] = Listing(closes, **details)
        if symbol.endswith("=X") and listing.is_daily:
            listing.closes = closes.set_axis(closes.index + pd.offsets.BDay())
            listing.instrument = "CURRENCY"

    def replay(self, symbol, bars, **details):
        """Send a table with yfinance's columns just as it is."""

        def events(column):
            return bars[column][bars[column] > 0].to_dict() if column in bars else {}

        self.listings[symbol] = Listing(
            bars["Close"],
            adjusted=bars["Adj Close"],
            columns={name.lower(): bars[name] for name in ("Open", "High", "Low", "Volume")},
            dividends=events("Dividends"),
            gains=events("Capital Gains"),
            splits=events("Stock Splits"),
            **details,
        )

    def request(self, method, url, params=None, **_):
        if self.offline:
            raise requests.ConnectionError("no route")
        path = unquote(urlsplit(url).path)
        if path.endswith("getcrumb"):
            return _response(url, 200, "crumb")
        if path.endswith("/finance/search"):
            quotes = [
                {"symbol": symbol, "shortname": each.name, "exchange": each.exchange}
                for symbol, each in self.listings.items()
                if params["q"].casefold() in each.name.casefold()
            ]
            return _response(url, 200, json.dumps({"quotes": quotes}))
        if "/finance/chart/" not in path:
            return _response(url, 404 if "finance/" in path else 200, "{}")
        symbol, params = path.rsplit("/", 1)[1], dict(params)
        if self.timeouts[symbol]:
            self.timeouts[symbol] -= 1
            raise requests.ReadTimeout("timed out")
        if self.rate_limited:
            self.rate_limited -= 1
            return _response(url, 429, "Too Many Requests")
        if self.limited[symbol]:
            self.limited[symbol] -= 1
            return _response(url, 429, "Too Many Requests")
        if symbol in self.garbled:
            return _response(url, 500, "<html>Oops</html>")
        if symbol not in self.listings:
            return _error(url, 404, "No data found, symbol may be delisted")
        listing = self.listings[symbol]
        if "period1" in params:
            self.charts.append((symbol, params))
            start, end = params["period1"], params["period2"]
            if params["interval"] == "1m" and (
                end - start > 8 * DAY or start < time.time() - 30 * DAY
            ):
                return _error(url, 422, "Only 8 days worth of 1m data are allowed")
        if params["interval"] != "1d" and listing.is_daily:
            if listing.hourly is None:
                return _error(url, 422, f"{params['interval']} data not available")
            listing = Listing(listing.hourly, listing.currency, listing.zone)
        return _response(url, 200, json.dumps(_chart(listing, params)))


def _chart(listing, params):
    closes = listing.closes.drop(pd.DatetimeIndex(listing.dropped))
    stamps = closes.index + OPENING if listing.is_daily else closes.index
    seconds = stamps.tz_localize(listing.zone).as_unit("s").asi8
    wanted = (seconds >= params.get("period1", 0)) & (seconds < params.get("period2", 2**62))
    result = {"meta": _meta(listing, params), "indicators": {"quote": [{}]}}
    if wanted.any():
        prices = closes[wanted]

        def sent(series):
            return [None if pd.isna(each) else each for each in series[prices.index].tolist()]

        made_up = {"open": prices, "high": prices * 1.01, "low": prices * 0.99, "close": prices}
        made_up["volume"] = prices.notna() * (1000 + 10 * (prices.index.day % 7))
        quote = {name: sent(series) for name, series in (made_up | listing.columns).items()}
        adjusted = sent(prices if listing.adjusted is None else listing.adjusted)
        result["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": adjusted}]}
        result |= {"timestamp": seconds[wanted].tolist(), "events": _events(listing)}
    return {"chart": {"result": [result], "error": None}}


def _opening(day, listing):
    return int((pd.Timestamp(day) + OPENING).tz_localize(listing.zone).timestamp())


def _meta(listing, params):
    def session(day):
        start = _opening(day, listing)
        return {"timezone": "X", "gmtoffset": 0, "start": start, "end": start + int(6.5 * 3600)}

    days, now = listing.closes.index.normalize().unique(), int(time.time())
    today, bell = session(days[-1]), now - int(60 * listing.minutes_since_bell)
    today["end"] = now + 3600 if listing.is_open else min(today["end"], bell)
    meta = {
        "currency": listing.currency,
        "exchangeName": listing.exchange,
        "instrumentType": listing.instrument,
        "exchangeTimezoneName": listing.zone,
        "regularMarketPrice": listing.quote or float(listing.closes.ffill().iloc[-1]),
        "validRanges": ["1d", "5d", "1mo", "max"],
        "currentTradingPeriod": {"regular": today},
    }
    if params["interval"] != "1d":
        meta["tradingPeriods"] = [[session(day)] for day in days]
    return meta


def _events(listing):
    def dated(values, name, **rest):
        stamped = {_opening(day, listing): value for day, value in values.items()}
        return {str(stamp): {"date": stamp, name: each, **rest} for stamp, each in stamped.items()}

    return {
        "dividends": dated(listing.dividends, "amount"),
        "capitalGains": dated(listing.gains, "amount"),
        "splits": dated(listing.splits, "numerator", denominator=1),
    }


def _error(url, status, description):
    body = {"chart": {"result": None, "error": {"code": "Error", "description": description}}}
    return _response(url, status, json.dumps(body))


def _response(url, status, text):
    response = requests.Response()
    response.url, response.status_code, response.encoding = url, status, "utf-8"
    response._content = text.encode()
    return response
