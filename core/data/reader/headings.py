"""What a header of several words says, as "Portfolio 1 net return %" does."""

import re
from functools import lru_cache

from core.data.reader import vocabulary as words
from core.data.reader.vocabulary import folded, header_key

_RETURN = re.compile(
    r"\b(?:returns?|ret|ror|twr|perf|performance|\w*rendite|wertentwicklung|rendements?"
    r"|rentabilidade?|rendiment[oi]|avkastning|zwrotu|доходность)\b"
)
_RUNNING = re.compile(
    r"\b(?:[ck]umul\w*|skumul\w*|ac+umul\w*|cum|running|itd|since inception"
    r"|(?<!year )(?<!month )(?<!quarter )to date)\b"
)
# Returns that cannot be compounded row by row.
_UNCHAINED = re.compile(
    r"\b(?:[yqm]td|(?:year|quarter|month) to date|rolling|trailing|annuali[sz]ed|log"
    r"|\d+ ?(?:y|yr|years?)|(?:[2-9]|\d\d+) ?(?:[mdw]|months?|days?|weeks?))\b"
)
_RESULT = re.compile(
    r"(?:(?:(?:un)?reali[sz]ed|open|closed|investment|max|current|day|and|usd|eur|pct) )*"
    r"(?:p (?:and )?l|pnl|pl|profit(?: and)?(?: loss)?|gains?(?: loss)?|gewinn|drawdown|dd)"
    r"(?: (?:usd|eur|pct))?"
)
_MARGIN = re.compile(
    r"(?:\w+ )?margin(?: level)?|deposit load|(?:current|trading) funds|buying power"
)
_FLOW_LIKE = re.compile(
    r"deposit|withdr|contribut|transfer|flow|redempt|subscri|distribut|invested|paid|zahlung"
    r"|einlage|entnahme|versement|retrait|aporta|storting|wplat|wyplat|topup|costbasis|bookcost"
)
_PENCE = re.compile(r"\((?:in )?p\)|\b(?:[Pp]ence|GB[pX])\b")
_CENTS = re.compile(r"\(c\)|\b(?:[Cc]ents?|cpu|CPU|ZA[cC]|USX|ILA)\b")
_QUALIFIERS = re.compile(
    r"\b(?:total|net|nett?[aeio]?s?|gross|cash|external|capital|client|employee|employer|amount|of"
    r"|daily|monthly|period|ending|end|closing|market|account|in$)\b"
)


@lru_cache(maxsize=2**14)
def _spaced(name: str) -> str:
    name = re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"[^\W_]+", folded(name)))


def _bare(text: str) -> list[str]:
    return _QUALIFIERS.sub("", _RUNNING.sub("", text)).split()


def is_return(name: str) -> bool:
    return bool(_RETURN.search(_spaced(name)))


def is_running(name: str) -> bool:
    """Whether each figure includes all the earlier ones."""
    return bool(_RUNNING.search(_spaced(name))) or header_key(name) in words.INVESTED


def is_unchained(name: str) -> bool:
    is_to_date = _spaced(name) in ("ytd", "qtd")  # MTD is a ticker too
    return is_to_date or (is_return(name) and bool(_UNCHAINED.search(_spaced(name))))


def is_result(name: str) -> bool:
    """A profit or a drawdown, which is worked out from a value."""
    is_ticker = name in ("DD", "GAIN", "PL")
    return not is_ticker and bool(_RESULT.fullmatch(" ".join(_bare(_spaced(name)))))


def is_derived(name: str) -> bool:
    """What a trading platform writes beside an account's value."""
    return is_result(name) or bool(_MARGIN.fullmatch(_spaced(name)))


def is_balance(name: str) -> bool:
    return header_key(name) in words.VALUE or _spaced(name).rpartition(" ")[2] in words.VALUE


def is_in_pence(name: str) -> bool:
    return bool(_PENCE.search(name))


def is_in_hundredths(name: str) -> bool:
    return is_in_pence(name) or bool(_CENTS.search(name))


def owner(name: str) -> str:
    """Whose returns or balance these are; blank where the header does not say."""
    rest = _bare(_RETURN.sub("", _spaced(name)))
    return " ".join(each for each in rest if each not in (*words.VALUE, "usd", "eur"))


def may_be_flow(name: str) -> bool:
    return bool(_FLOW_LIKE.search(header_key(name)))


@lru_cache(maxsize=2**14)
def flow_role(name: str) -> str:
    """ "deposit", "withdrawal" or "net"; blank if the header names no flow."""
    text = _spaced(re.sub(r"\(.*\)|\[.*\]|\b(?:in )?(?:USD|EUR|GBP|CHF|JPY)$", "", name[:200]))
    bare = _bare(text)
    keys = {header_key(name), "".join(bare)}
    both_ways = any(w in words.DEPOSITS for w in bare) and any(w in words.WITHDRAWALS for w in bare)
    if both_ways or not keys.isdisjoint((*words.NET_FLOWS, *words.INVESTED)):
        return "net"
    if not keys.isdisjoint(words.DEPOSITS):
        return "net" if re.search(r"\bnet", text) else "deposit"
    return "" if keys.isdisjoint(words.WITHDRAWALS) else "withdrawal"


@lru_cache(maxsize=2**14)
def is_payout(name: str) -> bool:
    key = header_key(name)
    bare = re.sub(r"^(?:ex|total|cash|net|gross)|(?:per(?:share|unit)|amount|paid|cash)$", "", key)
    return bare in words.PAYOUTS or key in words.PAYOUTS
