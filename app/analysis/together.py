"""Several portfolios, or a portfolio and its holdings, on the same dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from app.analysis.portfolio import Subject, subject
from app.runtime import words
from app.services import services
from app.workspace import Saved
from core.data.align import daily_closes
from core.data.calendar import between, days_of, is_intraday, wall_clock
from core.drawdown import underwater
from core.errors import InputError

MOST_OTHERS = 7  # lines that can still be told apart, beside the portfolio's own
_USUAL_OTHERS = 3


@dataclass(frozen=True)
class Together:
    """By name, the first being the portfolio itself."""

    curves: dict[str, pd.DataFrame]  # each one's value and drawdown, on its own dates
    left_out: dict[str, str]  # with the reason

    def summary(self) -> pd.DataFrame:
        """The last drawdown, and the deepest and the return between `first` and `last`."""
        rows = {
            name: {
                "drawdown": curve["drawdown"].iloc[-1],
                "worst": curve["drawdown"].max(),
                "total": curve["value"].iloc[-1] / curve["value"].iloc[0] - 1,
                "first": curve.index[0],
                "last": curve.index[-1],
            }
            for name, curve in self.curves.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")


def side_by_side(chosen: Subject, others: Mapping[str, pd.Series]) -> Together:
    """Each is cut to the days that `chosen` shows, and keeps its peaks from before them. Beside
    daily prices, bars give way to their closes."""
    first, last = days_of(chosen.value.index[[0, -1]])
    has_bars = all(is_intraday(each.index) for each in (chosen.value, *others.values()))
    curves, left_out = {}, {}
    name = chosen.definition.name
    for title, value in (
        (name + " (portfolio)" * (name in others), chosen.whole.ledger.value),
        *others.items(),
    ):
        if (inside := between(value.index, first, last)).sum() < 2:
            left_out[title] = f"It has no prices from {words.day(first)} to {words.day(last)}."
            continue
        lines = {"value": value[inside], "drawdown": underwater(value)[inside]}
        if not has_bars:
            lines = {key: daily_closes(each) for key, each in lines.items()}
        curve = pd.DataFrame(lines)
        curves[title] = curve.set_axis(wall_clock(curve.index))
    return Together(curves, left_out)


def other_portfolios(portfolio: int | None) -> tuple[list[Saved], list[int]]:
    """All but this one, and the ids of those to start with: a user's own are not set beside the
    demo's, nor the demo's beside theirs, unless there are no others."""
    with services().workspace.reading() as contents:
        every = contents.portfolios()
    own = next((each for each in every if portfolio in (None, each.id)), None)
    others = [each for each in every if each is not own]
    alike = [each for each in others if own and each.demo == own.demo] or others
    return others, [each.id for each in alike[:_USUAL_OTHERS]]


def beside_portfolios(chosen: Subject, others: Sequence[Saved]) -> Together:
    values, reasons = {}, {}
    for place, saved in enumerate(others):
        name = saved.definition.name
        try:
            if place >= MOST_OTHERS:
                raise InputError(f"The chart takes {MOST_OTHERS} others at most.")
            values[name] = subject(saved.id, (None, None)).value
        except InputError as error:
            reasons[name] = str(error)
    found = side_by_side(chosen, values)
    return Together(found.curves, found.left_out | reasons)


def rebased(curves: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """The first starts at 100. Each other meets it on its own first date."""
    lead = next(iter(curves.values()))
    level = lead * (100 / lead.iloc[0])
    rows = {name: level.index.searchsorted(each.index[0], "right") for name, each in curves.items()}
    return {
        name: each * (level.iloc[max(int(rows[name]) - 1, 0)] / each.iloc[0])
        for name, each in curves.items()
    }
