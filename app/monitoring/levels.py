"""What a choice of level would have meant: in the portfolio's past, and by bad luck alone."""

from dataclasses import dataclass

import pandas as pd

from app.analysis.limits import offered
from app.analysis.portfolio import Basis
from app.monitoring.evidence import StoredEvidence
from app.monitoring.status import Status
from app.services import services
from core.data.calendar import DAY
from core.errors import InputError
from core.forecast.horizons import steps_a_year
from core.portfolio.levels import bad_luck, occasions, past_growth
from core.portfolio.limits import Limits, share_at_or_past
from core.portfolio.measures import DAYS, Scope
from core.work import Progress, unwatched

_USUAL = 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5
_USUAL_DAYS = 30, 90, 180, 365, 730, 1095
SUGGESTED_LUCK = 0.05
_FEWEST_RETURNS, _FEWEST_YEARS = 20, 5  # for the past's volatility, and for its return


@dataclass(frozen=True)
class Choices:
    table: pd.DataFrame  # by level: occasions, years between, share of dates, the last, and luck
    years: float  # of history
    assumed: tuple[float, float] | None  # the return and volatility behind `luck`, a year

    @property
    def suggested(self) -> float | None:
        """The tightest level that bad luck alone reaches in one year in twenty at most."""
        if self.assumed is None:
            return None
        rare = self.table.index[self.table["luck"] <= SUGGESTED_LUCK]
        return float(rare[0]) if len(rare) else None


def level_choices(
    basis: Basis,
    hours: dict[str, float],
    limits: Limits,
    scope: Scope,
    own: list[float],
    stated: tuple[float | None, float | None] = (None, None),
    progress: Progress = unwatched,
) -> Choices:
    """The usual levels and the user's `own`, without any reset. The return and the volatility are
    those `stated`, or else the past's; a few years' return is mostly luck, and counts as none."""
    known = StoredEvidence(basis, hours, offered(limits), progress)
    reading, money = scope.read(known), known.valuation().money if scope.currency else None
    dates, curve, size = reading.values.index, reading.curve, 1.0
    if money is not None:
        curve, size = known.valuation().ledger.value, float(money["value"].iloc[-1])
        if size <= 0:
            raise InputError("It is worth nothing today.")
    usual = _USUAL_DAYS if scope.unit is DAYS else _USUAL
    rounded = (each if money is None else float(f"{each * size:.2g}") for each in usual)
    levels, years = sorted({*rounded, *own}), (dates[-1] - dates[0]) / DAY / 365.25
    reached = [occasions(reading, each) for each in levels]
    table = pd.DataFrame(
        {
            "occasions": [len(each) for each in reached],
            "every": [years / len(each) if len(each) else None for each in reached],
            "share": [share_at_or_past(reading.values, each) for each in levels],
            "last": [f"{each[-1]:%Y-%m-%d}" if len(each) else None for each in reached],
        },
        levels,
    )
    if curve is None or len(curve) < 3:
        return Choices(table, years, None)
    growth, volatility = past_growth(curve)
    growth = (growth if years >= _FEWEST_YEARS else 0.0) if stated[0] is None else stated[0]
    if not (volatility := stated[1] or volatility * (len(curve) > _FEWEST_RETURNS)):
        return Choices(table, years, None)
    shares, steps = [each / size for each in levels], steps_a_year(dates)
    table["luck"] = services().cache.call(bad_luck, scope.rule(), shares, growth, volatility, steps)
    return Choices(table, years, (growth, volatility))


def suggested_drawdown(status: Status) -> float | None:
    """Without any gain assumed, since a short history's is mostly luck. None if it is too short."""
    return level_choices(status.basis, {}, Limits(), Scope("drawdown"), [], (0.0, None)).suggested
