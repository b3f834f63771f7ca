"""How a command fails: one line on stderr, with what to do about it, and exit status 2."""

import sys
import traceback
from collections.abc import Callable

from core.errors import InputError

# By `InputError.remedy`.
_ADVICE = {
    "returns": "If these are returns, pass --returns percent or --returns fraction. Otherwise pass "
    "--holds rate or --holds prices.",
    "non_positive": "Pass --non-positive skip to leave such rows out. If these are returns, pass "
    "--returns percent or --returns fraction; if rates, --holds rate.",
    "dates": "Pass --dates day-first or --dates month-first (or --dates year-first).",
    "decimal": "Pass --decimal point or --decimal comma.",
    "duplicates": "Pass --duplicates add if they are separate flows or lots; --duplicates first "
    "or last only if one row should stand for the rest.",
    "returns_are": "Pass --returns-are cumulative or --returns-are each-period.",
    "flows": "Pass --flows running-total or --flows each-date.",
    "distributions": "Pass --distributions paid-out to add them back, or --distributions included.",
    "other_columns": "Name the column Deposits or Withdrawals; or pass --other-columns flows if it "
    "has deposits positive and withdrawals negative, or --other-columns skip if it holds neither.",
    "holdings": "Pass --holds units, --holds weights-percent or --holds weights-fraction.",
    "replace": "Pass --replace, or choose another --name.",
    "restore": "drawdown restore takes an export, or a file from the folder backups beside it.",
    "as of": "Pass --as-of DATE to change its holdings from that close, or --replace to restate "
    "the past.",
    "security": "Store its prices, or pass --match SYMBOL=SERIES or --at-trade-prices SYMBOL.",
    "profile": "Upload it once on the Data page, to say what its columns and words mean.",
    "column": "Pass --column with --name.",
    "series": "Store it with drawdown import.",
    "file": "drawdown import also takes prices from a file.",
}


def complain(message: str) -> None:
    print(" ".join(f"drawdown: {message}".split()), file=sys.stderr)


def attempt(step: Callable[[], int | None]) -> int:
    """Its exit status."""
    try:
        return step() or 0
    except InputError as error:
        complain(f"{error} {_ADVICE.get(error.remedy, '')}")
    except Exception:  # Python's own status would be 1, which a scheduler takes for a breach
        traceback.print_exc()
    return 2
