"""What the Drawdown page and the report both say about a portfolio's fall."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.portfolio import Span, Subject
from app.runtime import words
from core.data.calendar import frequency, label, wall_clock
from core.drawdown.kernels import TOLERANCE
from core.drawdown.measures import max_drawdown
from core.drawdown.standing import Standing
from core.errors import InputError
from core.portfolio.ledger import Ledger
from core.portfolio.money import in_money

# With less, today's drawdown ranks among the deepest far more often than its rank says.
_LONG_HISTORY_DAYS = 5 * 365
_CONTEXT = 36, 400  # the bounds on a year of prices, which monthly ones and bars would stretch


@dataclass(frozen=True)
class Fall:
    """The stretch that the contributions explain and the chart shades."""

    name: str
    start: pd.Timestamp
    end: pd.Timestamp
    until: pd.Timestamp  # how far a chart of it runs: to a picked one's recovery, or else to today


def fall_of(chosen: Subject, picked: str = "") -> Fall | None:
    """The episode that peaks on `picked`, to its trough; else the open one; else the latest."""
    table, last = chosen.episodes(), chosen.value.index[-1]
    if picked:
        rows = table[table["peak"].map(label) == picked]
        if rows.empty:
            raise InputError("The chosen episode is not in these dates: pick another.")
        peak, trough, recovery = rows.iloc[0][["peak", "trough", "recovery"]]
        return Fall("Picked episode", peak, trough, last if pd.isna(recovery) else recovery)
    if table.empty:
        return None
    latest = table.sort_values("peak").iloc[-1]
    if pd.isna(latest["recovery"]):
        return Fall("Current drawdown", latest["peak"], last, last)
    return Fall("Latest episode, now recovered", latest["peak"], latest["trough"], last)


def stretch_around(fall: Fall | None, dates: pd.Index) -> Span | None:
    """The dates that show a fall with a fifth as much before its peak, and about a year of prices
    at least; on the market's own clock. None if that is all of them."""
    peak, last = map(int, dates.searchsorted([fall.start, fall.until] if fall else dates[[-1, -1]]))
    fewest = int(np.clip(frequency(dates).per_year, *_CONTEXT))
    first = max(min(peak - (last - peak) // 5 - 1, last - fewest), 0)
    clock = wall_clock(dates)
    return None if first == 0 and last == len(dates) - 1 else (clock[first], clock[last])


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


def floors_reached(value: pd.Series, floors: Mapping[str, pd.Series]) -> str:
    """Which limits the last value is at or beyond, whatever their own peaks; blank for none."""
    today = value.iloc[-1] * (1 - TOLERANCE)
    titles = [title for title, floor in floors.items() if today <= floor.iloc[-1]]
    opening = "It has reached " + ("these limits" if titles[1:] else "a limit")
    return f"{opening}. {'. '.join(titles)}." if titles else ""


def largest_parts(parts: pd.Series, most: int) -> tuple[pd.Series, pd.Series]:
    """The `most` that are largest either way, in their order; and the rest, unless that is one."""
    kept = parts.index.isin(parts.abs().nlargest(most + (len(parts) == most + 1)).index)
    return parts[kept], parts[~kept]


def change_sentence(chosen: Subject) -> str:
    """The return since the previous day with a price, in money too if it has a size."""
    today, value, money = chosen.standing(), chosen.whole.ledger.value, chosen.whole.money
    move = value.iloc[-1] / value[today.previous] - 1
    made = f"{'lost' if move < 0 else 'gained'} {words.percent(abs(move))}"
    if money is not None:
        flows = money["flow"][money.index > today.previous].sum()
        gain = money["value"].iloc[-1] - money["value"][today.previous] - flows
        made += f" ({words.money(gain, chosen.valuation.currency)}, without flows)"
    now, before = (words.percent(each) for each in (today.drawdown, today.drawdown - today.change))
    return (
        f"From {words.day(today.previous)} to {words.day(today.as_of)} it {made}. Its drawdown "
        + (f"stayed at {now}." if now == before else f"went from {before} to {now}.")
    )


def overlay_sentence(falls: list[pd.Series], is_open: bool, period: str) -> str:
    """The first of `falls`, by prices since its peak, against the others after as many."""
    (latest, *earlier), steps = falls, len(falls[0]) - 1
    opening = (
        f"After {words.count(steps, period)} it is down {words.percent(latest.iloc[-1])}."
        if is_open
        else f"It is at its peak. Its latest fall reached {words.percent(latest.max())} and was "
        f"over in {words.count(steps, period)}."
    )
    if not earlier:
        return f"{opening} There is no earlier fall."
    named = f"the {len(earlier)} worst earlier falls" if earlier[1:] else "the one earlier fall"
    depths = _range([each.max() for each in earlier])
    then = [each.iloc[steps] for each in earlier if len(each) > steps + 1]
    if not is_open:
        return f"{opening} At the lowest, {named} reached {depths}."
    if not then:
        return f"{opening} By then {named} had been recovered, from {depths} down."
    some = named if len(then) == len(earlier) else f"{len(then)} of {named}"
    rest = "" if len(then) == len(earlier) else ", and the rest had recovered"
    return (
        f"{opening} At that point {some} stood {_range(then)} down{rest}. At the lowest, "
        f"{'they' if earlier[1:] else 'it'} reached {depths}."
    )


def _range(fractions: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(words.percent, (min(fractions), max(fractions)))))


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
