"""Adjusted prices from Yahoo Finance, through yfinance, one symbol at a time."""

from core.data.yahoo.client import Download, Fetched, Yahoo, is_offline
from core.data.yahoo.rates import closing_rates
from core.data.yahoo.symbols import INTERVALS, check_symbol, series_name

__all__ = [
    "INTERVALS",
    "Download",
    "Fetched",
    "Yahoo",
    "check_symbol",
    "closing_rates",
    "is_offline",
    "series_name",
]
