"""What a row's names and figures tell of its security."""

import re
from functools import lru_cache

from core.data.reader.vocabulary import CASH, folded, header_key
from core.data.statement import Security

_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_CUSIP = re.compile(r"\d{3}[A-Z0-9]{5}\d")
_CASH_TICKER = re.compile(r"[A-Z]{3}XX\**|\w+\*\*|\$?CASH[-_][A-Z]{3}|[A-Z]{3}[-_]CASH")
_CASH_NAME = re.compile(
    r".*(money market|money fund|cash reserves|cash sweep|insured deposit|pending activity).*"
    r"|(\w{3} |futures |net |total )?cash( (&|and|\+) .*| balance| collateral.*| \(?\w{3}\)?)?"
    r"|u\.?s\.? dollars?|euro|pound sterling|japanese yen|swiss franc|canadian dollar"
)
_DERIVATIVE = re.compile(
    r"(?i).*\b(options?|futures?|opt|fut|fop|warrants?|cfds?|swaps?|forwards?)\b"
)
_OPTION = re.compile(r".*(\d{6}[CP][\d.]+|\d [CP])$")
_BOND = re.compile(
    r"(?i).*(\b(bonds?|bills?|notes?|treas\w*|gilts?|fixed income|anleihen?|obliga\w+)\b|\d ?%)"
)


def is_cusip(text: str) -> bool:
    return _CUSIP.fullmatch(text) is not None


def symbol_text(text: str) -> str:
    """Blank where the cell only says that there is none. NA is a ticker."""
    return "" if text.upper() in ("-", "--", "—", "N/A") else " ".join(text.split())


def is_named_as_cash(symbol: str, name: str) -> bool:
    """By its names alone: a fund whose price moves may be called so too."""
    texts = [folded(each[:200]) for each in (symbol, name)]
    return bool(
        header_key(symbol or name) in CASH
        or _CASH_TICKER.fullmatch(symbol)
        or any(map(_CASH_NAME.fullmatch, texts))
    )


@lru_cache(maxsize=2**12)
def is_bond(name: str, group: str) -> bool:
    return _BOND.match(f"{group} {name}"[:200]) is not None


@lru_cache(maxsize=2**12)
def is_derivative(symbol: str, group: str) -> bool:
    return bool(_DERIVATIVE.match(group[:100]) or _OPTION.match(symbol[:100]))


def multiplier_from(ratio: float, *, is_contract: bool) -> float | None:
    """From a value over units times price; None if it fits none. A bond's value may include
    accrued interest, and a contract may be of any size."""
    if 0.0095 < ratio < 0.011:
        return 0.01
    if is_contract and ratio > 1.5:
        size = float(f"{ratio:.3g}")
        if abs(ratio / size - 1) < 1e-4:
            return size
    return next((float(each) for each in (1, 100) if abs(ratio / each - 1) < 0.02), None)


def security_of(
    symbol: str, name: str, isin: str, cusip: str, group: str, multiplier: float, is_contract: bool
) -> Security:
    isin = isin or (symbol if _ISIN.fullmatch(symbol) else "")
    cusip = cusip or (symbol if is_cusip(symbol) else "")
    return Security(" ".join(name.split()), isin, cusip, group, multiplier, not is_contract)


def listed(names: list[str]) -> str:
    """The first few, for a note."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")
