"""Which exchange a symbol trades on, and when that exchange is open."""

import pandas as pd

from core.errors import InputError

# By calendar: Yahoo's names for the exchange, then its suffixes and well-known indices.
# Exchanges that keep the same days share a calendar, as Nasdaq and New York do.
_EXCHANGES = {
    "XNYS": (
        "NYQ NYS NMS NGM NCM NAS NIM ASE PCX BTS PNK OQB OQX SNP DJI",
        "^GSPC ^SPX ^SP500TR ^DJI ^IXIC ^NDX ^NYA ^RUT ^VIX",
    ),
    "XTSE": ("TOR VAN CNQ NEO", ".TO .V .CN .NE ^GSPTSE"),
    "XMEX": ("MEX", ".MX ^MXX"),
    "BVMF": ("SAO", ".SA ^BVSP"),
    "XBUE": ("BUE", ".BA ^MERV"),
    "XSGO": ("SGO", ".SN"),
    "XLON": ("LSE IOB", ".L .IL ^FTSE ^FTMC"),
    "XDUB": ("ISE", ".IR"),
    "XETR": ("GER", ".DE ^GDAXI ^MDAXI"),
    "XFRA": ("FRA", ".F"),
    "XPAR": ("PAR", ".PA ^FCHI"),
    "XAMS": ("AMS", ".AS ^AEX"),
    "XBRU": ("BRU", ".BR ^BFX"),
    "XLIS": ("LIS", ".LS"),
    "XMAD": ("MCE", ".MC ^IBEX"),
    "XMIL": ("MIL", ".MI"),
    "XSWX": ("EBS", ".SW ^SSMI"),
    "XWBO": ("VIE", ".VI ^ATX"),
    "XSTO": ("STO", ".ST ^OMX"),
    "XOSL": ("OSL", ".OL"),
    "XCSE": ("CPH", ".CO"),
    "XHEL": ("HEL", ".HE"),
    "XWAR": ("WSE", ".WA"),
    "XPRA": ("PRA", ".PR"),
    "XBUD": ("BUD", ".BD"),
    "ASEX": ("ATH", ".AT"),
    "XIST": ("IST", ".IS"),
    "XTAE": ("TLV", ".TA"),
    "XSAU": ("SAU", ".SR"),
    "XJSE": ("JNB", ".JO"),
    "XBOM": ("BSE NSI", ".BO .NS ^BSESN ^NSEI"),
    "XTKS": ("JPX OSA", ".T ^N225"),
    "XHKG": ("HKG", ".HK ^HSI ^HSCE"),
    "XSHG": ("SHH SHZ", ".SS .SZ"),
    "XKRX": ("KSC KOE", ".KS .KQ ^KS11"),
    "XTAI": ("TAI TWO", ".TW .TWO ^TWII"),
    "XSES": ("SES", ".SI ^STI"),
    "XKLS": ("KLS", ".KL ^KLSE"),
    "XIDX": ("JKT", ".JK ^JKSE"),
    "XBKK": ("SET", ".BK"),
    "XASX": ("ASX", ".AX ^AXJO ^AORD"),
    "XNZE": ("NZE", ".NZ ^NZ50"),
}
_BY_NAME = {name: code for code, (names, _) in _EXCHANGES.items() for name in names.split()}
_BY_MARK = {mark: code for code, (_, marks) in _EXCHANGES.items() for mark in marks.split()}


def exchange_of(symbol: str) -> str:
    """The calendar that a Yahoo suffix or a well-known index implies, or else blank."""
    symbol = symbol.strip().upper()
    ticker, _, suffix = symbol.rpartition(".")
    if ticker:
        return _BY_MARK.get(f".{suffix}", "") if len(ticker.split()) == 1 else ""
    return _BY_MARK.get(symbol, "") if symbol.startswith("^") else ""


def exchange_named(name: str) -> str:
    """The calendar of an exchange as Yahoo names it, such as NMS or JPX, or else blank."""
    return _BY_NAME.get(name, "")


def check_exchange(code: str) -> str:
    code = code.strip().upper()
    if not code or code in _EXCHANGES:
        return code
    import exchange_calendars  # slow to import

    if code not in exchange_calendars.get_calendar_names():
        raise InputError(
            f"'{code}' is not a known exchange. Use its ISO code, such as XNYS for New York, "
            "XLON for London, XETR for Xetra or XTKS for Tokyo."
        )
    return code


def session_closes(code: str, year: int) -> pd.Series:
    """The close in UTC of each session of `year` and the year before, by bare date.

    Where the calendar does not reach, every weekday is a session with the latest usual close.
    """
    import exchange_calendars  # slow to import

    # The class tells how far its holidays are known; `get_calendar` would only refuse.
    dispatcher = exchange_calendars.calendar_utils.global_calendar_dispatcher
    calendar = dispatcher._calendar_factories[dispatcher.resolve_alias(code)]
    first, last = pd.Timestamp(year - 1, 1, 1), pd.Timestamp(year, 12, 31)
    start, end = max(first, calendar.bound_min() or first), min(last, calendar.bound_max() or last)
    weekdays = pd.bdate_range(first, last)
    weekdays = weekdays[(weekdays < start) | (weekdays > end)]
    usual = weekdays + pd.Timedelta(calendar.close_times[-1][1].isoformat())
    parts = [pd.Series(usual.tz_localize(calendar.tz), weekdays)]
    if start < end:
        parts.append(calendar(start=start, end=end).closes)
    return pd.concat([part.dt.tz_convert("UTC").dt.as_unit("us") for part in parts]).sort_index()
