"""Which stored series a name means, so that it need not be sent to Yahoo."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import chain

from app.workspace import Changes, Contents, SeriesInfo
from core.data.statement import Security
from core.data.yahoo import check_symbol
from core.errors import InputError

_MATCHES = "matched securities"
_MOST_OFFERED = 3
_LIKENESS = 0.75  # one wrong letter in four


def is_symbol(name: str) -> bool:
    """Whether Yahoo could know it. An ISIN or a CUSIP must be matched to a series first."""
    is_code = re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}\d|\d{3}[A-Z0-9]{5}\d", name)
    with suppress(InputError):
        return not is_code and check_symbol(name) == name
    return False


def remembered(contents: Contents) -> dict[str, str]:
    """By a file's name for a security, the series that someone has matched to it."""
    return dict(contents.setting(_MATCHES) or {})


def remember(changes: Changes, matches: Mapping[str, str]) -> None:
    known = remembered(changes) | dict(matches)
    changes.put_setting(_MATCHES, {code: name for code, name in known.items() if code != name})


def stored_as(name: str, stored: Collection[str]) -> str:
    """The stored name that is this one, in whatever case; blank if there is none."""
    if name in stored:
        return name
    folded = name.casefold()
    return next((each for each in stored if each.casefold() == folded), "")


def spelled(name: str, stored: Collection[str]) -> str:
    """As it is stored; or else in capitals, as a ticker."""
    return stored_as(name, stored) or name.upper()


def matched(
    securities: Mapping[str, Security], stored: Collection[str], known: Mapping[str, str]
) -> dict[str, str]:
    """Each symbol's series: as `known` by any of its codes, or stored in any case, or else the
    symbol itself in capitals."""

    def series(symbol: str, security: Security) -> str:
        codes = [code for code in (symbol, security.isin, security.cusip) if code]
        found = [known[code] for code in codes if code in known]
        spellings = (stored_as(code, stored) for code in codes)
        return next(filter(None, chain(found, spellings)), symbol.upper())

    return {symbol: series(symbol, security) for symbol, security in securities.items()}


def near_matches(name: str, stored: Iterable[SeriesInfo]) -> list[SeriesInfo]:
    """The likeliest first, and the demo's last. BRK.B finds BRK-B, and VOD finds "VOD LN"."""
    scored = [(_likeness(name, info.name), info) for info in stored if info.name != name]
    close = [(info.origin == "demo", -score, info) for score, info in scored if score >= _LIKENESS]
    return [info for *_, info in sorted(close, key=lambda each: each[:2])[:_MOST_OFFERED]]


def _likeness(one: str, other: str) -> float:
    first, second = (re.findall(r"[^\W_]+", each.casefold()) or [""] for each in (one, other))
    score = SequenceMatcher(None, "".join(first), "".join(second)).ratio()
    # The same ticker, with another exchange's or vendor's suffix.
    return max(score, 0.9) if first[0] == second[0] else score
