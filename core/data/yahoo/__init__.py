"""Adjusted prices from Yahoo Finance, through yfinance, one symbol at a time."""

from core.data.yahoo.client import Found as Found
from core.data.yahoo.client import Yahoo as Yahoo
from core.data.yahoo.client import is_offline as is_offline
from core.data.yahoo.symbols import check_symbol as check_symbol
from core.data.yahoo.symbols import series_name as series_name
