"""Several accounts of one file as one."""

import numpy as np
import pandas as pd

from core.data.calendar import label
from core.data.history import History
from core.data.reader.vocabulary import TOTAL, header_key

_NAME = "All accounts"


def sum_of_accounts(accounts: list[History]) -> tuple[History | None, list[str]]:
    """Their sum, on the dates on which each open one has a value; and notes."""
    stated = next((each for each in accounts if header_key(each.name) in TOTAL), None)
    parts = [each for each in accounts if each is not stated]
    if len({(each.currency, str(each.frame.index.dtype)) for each in parts}) > 1:
        return None, ["The accounts differ in currency or time zone, so they are not added up."]
    dates = pd.concat([each.frame for each in parts]).index.unique().sort_values()
    value, flow = np.zeros(len(dates)), np.zeros(len(dates))
    for each in parts:
        close = each.close
        first, is_closed = close.index[0], close.iloc[-1] == 0
        is_absent = (dates < first) | ((dates > close.index[-1]) & is_closed)
        value += np.where(is_absent, 0, close.reindex(dates))
        flow += np.where(dates > first, each.frame["flow"].reindex(dates).fillna(0), 0)
        flow[dates == first] += close.iloc[0]  # what an account joins with is no gain
    frame = pd.DataFrame({"close": value, "flow": np.where(flow == 0, np.nan, flow)}, dates)
    whole = History(_NAME, frame.dropna(how="all"), "account", parts[0].currency)
    if stated:
        gaps = (stated.close - whole.close).abs() > 0.01 * len(parts) + 1e-4 * stated.close
        if gaps.any():
            return None, [f"On {label(gaps.idxmax())} the accounts do not add up to {stated.name}."]
        return None, [f"The accounts add up to {stated.name}."]
    if len(whole.close) < 2:
        return None, ["The accounts are not valued on the same dates, so they are not added up."]
    notes = [f"'{_NAME}' is their sum. One that starts later joins it as a deposit."]
    if len(lacking := dates[np.isnan(value)]):
        notes.append(
            f"'{_NAME}' has no value where an account has none: on {label(lacking[0])} "
            f"({len(lacking)} in all)."
        )
    return whole, notes
