"""What Yahoo can be asked for, and what the answer is called."""

import re

from core.data.history import Kind
from core.errors import InputError

# How many days back Yahoo serves each bar size, less one so that no request starts too early.
INTERVALS = {"1d": None, "1h": 729, "30m": 59, "15m": 59, "5m": 59, "1m": 29}
_YIELDS = {"^IRX", "^FVX", "^TNX", "^TYX"}  # Treasury yields, in percent a year


def check_symbol(symbol: str) -> str:
    if not re.fullmatch(r"[\^A-Za-z0-9][A-Za-z0-9.=&_-]{0,24}", symbol):
        raise InputError(f"'{symbol}' is not a Yahoo symbol, as AAPL, VOD.L and ^GSPC are.")
    return symbol.upper()


def series_name(symbol: str, interval: str) -> str:
    return symbol if interval == "1d" else f"{symbol} {interval}"


def kind_of(symbol: str, interval: str) -> Kind:
    if symbol in _YIELDS:
        return "rate"
    return "fx" if interval == "1d" and re.fullmatch("[A-Z]{6}=X", symbol) else "price"


def is_daily_rate(symbol: str, interval: str) -> bool:
    """JPY=X is one too, short for USDJPY=X. It names one currency, so it is stored as a price."""
    return interval == "1d" and bool(re.fullmatch("([A-Z]{3}){1,2}=X", symbol))
