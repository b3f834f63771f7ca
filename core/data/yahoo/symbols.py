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
    return _in_full(symbol.upper())


def series_name(symbol: str, interval: str) -> str:
    return _in_full(symbol) if interval == "1d" else f"{_in_full(symbol)} {interval}"


def kind_of(symbol: str, interval: str) -> Kind:
    if symbol in _YIELDS:
        return "rate"
    return "fx" if interval == "1d" and re.fullmatch("[A-Z]{6}=X", symbol) else "price"


def _in_full(symbol: str) -> str:
    """JPY=X is short for USDJPY=X, and an exchange rate's name must give both currencies."""
    return f"USD{symbol}" if re.fullmatch("(?!USD)[A-Z]{3}=X", symbol) else symbol
