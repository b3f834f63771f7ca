"""What the Drawdown page and the report both say about a portfolio's fall."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Subject
from app.runtime import words
from core.data.calendar import frequency, label
from core.drawdown.kernels import TOLERANCE
from core.drawdown.measures import max_drawdown
from core.drawdown.standing import Standing
from core.errors import InputError
from core.portfolio.ledger import Ledger
from core.portfolio.money import in_money

# With less, today's drawdown ranks among the deepest far more often than its rank says.
_LONG_HISTORY_DAYS = 5 * 365


@dataclass(frozen=True)
class Fall:
    """The stretch that the contributions explain and the chart shades."""

    name: str
    start: pd.Timestamp
    end: pd.Timestamp


def fall_of(chosen: Subject, picked: str = "") -> Fall | None:
    """The episode that peaks on `picked`, to its trough; else the open one; else the latest."""
    table = chosen.episodes()
    if picked:
        rows = table[table["peak"].map(label) == picked]
        if rows.empty:
            raise InputError("The chosen episode is not in these dates: pick another.")
        return Fall("Picked episode", rows["peak"].iloc[0], rows["trough"].iloc[0])
    if table.empty:
        return None
    latest = table.sort_values("peak").iloc[-1]
    if pd.isna(latest["recovery"]):
        return Fall("Current drawdown", latest["peak"], chosen.value.index[-1])
    return Fall("Latest episode, now recovered", latest["peak"], latest["trough"])


def short_history(today: Standing) -> str:
    """How long the history is, if it is too short to say how unusual a drawdown is; else blank."""
    days = today.days_of_history
    if days >= _LONG_HISTORY_DAYS:
        return ""
    if days < 61:
        return words.count(max(days, 1), "day")
    months = round(days / 30.44)
    return f"{months} months" if months < 24 else f"{round(months / 12, 1):g} years"


def rank_phrase(today: Standing, periods: str) -> str:
    caveat = f" in only {span} of history" if (span := short_history(today)) else ""
    return f"deeper than on {words.share(today.deeper_than)} of {periods}{caveat}"


def standing_sentence(ledger: Ledger, today: Standing, limit: float | None = None) -> str:
    if today.drawdown == 0:
        return f"At its peak on {words.day(today.as_of)}."
    periods = words.periods(frequency(ledger.value.index).name)
    used = f", {words.share(today.drawdown / limit)} of the limit" if limit else ""
    parts = ledger.contributions(today.peak, today.as_of)
    losers = [str(name) for name in parts[parts < 0].nsmallest(2).index]
    culprits = f" {words.listed(losers)} cost the most." if len(parts) > 1 and losers else ""
    return (
        f"Down {words.percent(today.drawdown)} from the {words.day(today.peak)} peak: "
        f"{rank_phrase(today, periods)}{used}.{culprits}"
    )


def earlier_peak_warning(chosen: Subject) -> str:
    """For a page whose falls start at the first date shown; blank if that hides nothing."""
    today = chosen.standing()
    if today.max_drawdown <= max_drawdown(chosen.value) + TOLERANCE:
        return ""
    return (
        "These falls are counted from the first date shown. From its own earlier peak, which a "
        f"limit goes by, the portfolio fell as far as {words.percent(today.max_drawdown)} in these "
        f"dates, and ends them {words.percent(today.drawdown)} down."
    )


def money_figures(chosen: Subject, peak: pd.Timestamp) -> list[tuple[str, str, str]]:
    """Each as a label, a figure and a remark; none for a portfolio without a size."""
    shown, whole, code = chosen.valuation.money, chosen.whole.money, chosen.valuation.currency
    if shown is None or whole is None:
        return []
    found, loss = in_money(shown, shown.index[-1]), in_money(whole, peak).loss
    rate = found.money_weighted
    flows = f"net flows of {words.money(found.flows, code)} after {words.day(shown.index[0])}"
    return [
        ("Value", words.money(found.value, code), flows),
        ("Loss since the peak", words.money(loss, code), "without deposits and withdrawals"),
        (
            "Money-weighted return",
            "–" if rate is None else words.percent(rate, signed=True),
            "a year (IRR)" if found.is_annual else "over these dates (IRR)",
        ),
    ]


def phase_sentence(phases: pd.DataFrame) -> str:
    current = phases.iloc[-1]
    kind, turn = ("bear", "peak") if current["is_bear"] else ("bull", "trough")
    start = words.day(current["start"])
    since = f"the {start} {turn}" if len(phases) > 1 else f"the first price, on {start}"
    move = f"{'down' if current['move'] < 0 else 'up'} {words.percent(abs(current['move']))}"
    return f"Provisionally in a {kind} phase: {move} since {since}."
