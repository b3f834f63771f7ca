"""A past period's prices, laid on the dates after today and on today's holdings."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from core.data.align import daily_closes
from core.data.calendar import DAY, frequency, label
from core.data.checks import Floats, Table
from core.data.history import History
from core.data.quality import LONG_GAP_DAYS
from core.drawdown import underwater
from core.drawdown.stress import STRESS_PERIODS
from core.errors import InputError, NotApplicableError
from core.portfolio.measures import NO_BENCHMARK
from core.scenario.aftermath import UNPRICED, Path, unpriced_gap
from core.scenario.regression import FEWEST_RETURNS
from core.scenario.standpoint import Standpoint

_MOST_LACKING = 0.5  # of the gross exposure, beyond which a replay would be mostly guesswork
_LONG_GAP = pd.Timedelta(days=LONG_GAP_DAYS)
_MONTH = 30.44  # days


@dataclass(frozen=True)
class Period:
    """From one close to another, as ISO dates."""

    start: str
    end: str

    def __post_init__(self) -> None:
        for day in (self.start, self.end):
            with suppress(TypeError, ValueError):
                if date.fromisoformat(day).isoformat() == day and "1700" < day < "2200":
                    continue
            raise InputError(f"{day!r:.40} is not a date: write it as 2024-01-31.")
        if self.start >= self.end:
            raise InputError("A period must end after it starts.")

    def path(self, point: Standpoint, stored: Mapping[str, History] | None = None) -> Path:
        """Its first close is today's. A shut market carries its price while its currency moves.

        Where a holding has no prices, it moves by its beta to the benchmark, or else to the other
        holdings. Each such holding is named among the path's gaps.
        """
        then, gaps = self._dates(point)
        local = _latest(point.prices[then[0] - _LONG_GAP : then[-1]], then, _LONG_GAP)
        carried = local.ffill(limit_area="inside") if local.isna().any(axis=None) else local
        prices = _in_base(point, carried)
        returns, how = prices.pct_change().iloc[1:], pd.Series("Its own prices", prices.columns)
        how[list(point.cash)] = "Its currency"
        if stale := list(local.columns[local.count() < carried.count()]):
            how[stale] = "Its own prices, with a long gap"
            gaps.append(f"Carried over a long gap in its prices: {point.named(stale)}.")
        late = {name: first for name, first in point.own_from.items() if first > then[0]}
        if proxied := [name for name, first in late.items() if prices[name][:first].count() > 1]:
            how[proxied] = "Its proxy"
            gaps.append(f"Moved by a proxy, for lack of its own prices: {point.named(proxied)}.")
        benchmark = _benchmark(point, then, _LONG_GAP)
        if lacking := list(returns.columns[returns.isna().any()]):
            returns, words, more = _estimated(point, returns, lacking, benchmark)
            how[lacking], gaps = words[lacking], gaps + more

        dates, names = _laid_ahead(then, point.today), point.weights.index
        growth = (1 + returns).cumprod().reindex(columns=names, fill_value=1.0).set_axis(dates)
        other: pd.Series | str = NO_BENCHMARK
        if point.benchmark is not None:
            other = "The benchmark lacks prices in that period."
        if benchmark.notna().all():
            is_quoted = _benchmark(point, then, _own_age(point)).notna().to_numpy()[1:]
            other = (benchmark / benchmark.iloc[0]).iloc[1:].set_axis(dates)[is_quoted]
        trades = f"It rebalances {point.rebalance}, as it does now."
        notes = ["Nothing is traded." if point.rebalance == "never" else trades]
        notes += point.notes if proxied else ()
        if (often := frequency(point.prices.index)).period:
            notes.append(f"Its prices are {often.name}, so a low between two of them is not seen.")
        gaps += unpriced_gap(point, point.unpriced)
        how = how.reindex(names, fill_value=UNPRICED)
        return Path(growth, how, other, then, tuple(gaps), tuple(notes))

    def _dates(self, point: Standpoint) -> tuple[pd.DatetimeIndex, list[str]]:
        """From the last close at its start. Coarse prices run on to the first that follows its end,
        so that they see the whole fall."""
        every = pd.DatetimeIndex(point.prices.index)
        start, end, slack = pd.Timestamp(self.start), pd.Timestamp(self.end), _slack(every)
        near = every[(every >= start - slack) & (every <= end + slack)]
        first = max(int(near.searchsorted(start, side="right")) - 1, 0)
        last = near.searchsorted(end) + 1 if _own_age(point) else near.searchsorted(end, "right")
        if len(then := near[first:last]) < 2:
            raise NotApplicableError(
                f"Its holdings have fewer than two prices from {self.start} to {self.end}. Theirs "
                f"run from {label(every[0])} to {label(every[-1])}."
            )
        is_cut = near[-1] < end and len(pd.bdate_range(near[-1] + DAY, end)) > 0
        part = f"Its prices cover only part of the period: {label(then[0])} to {label(then[-1])}."
        gaps = [part] * bool(then[0] > start or is_cut)
        waits = then[1:].insert(len(then) - 1, min(end, near[-1])) - then
        if waits.max() > slack:
            after, days = label(then[int(waits.argmax())]), waits.max().days
            gaps.append(f"It has no prices after {after} for {days} days, so a low then is unseen.")
        return then, gaps


NAMED = {name: Period(start, end) for name, start, end in STRESS_PERIODS}


def worst_period(point: Standpoint) -> Period:
    """The named one in which today's weights lose most. If its prices reach none, the record's
    deepest fall."""
    found = {}
    for period in NAMED.values():
        with suppress(InputError):
            found[period] = (period.path(point).growth @ point.weights).min()
    if found:
        return min(found, key=found.__getitem__)
    value = daily_closes(point.record.ledger.value)
    if len(value) < 2:
        raise NotApplicableError("A replay needs prices on two days at least.")
    depths = underwater(value)
    end = depths.idxmax() if depths.any() else value.index[-1]
    start = value[:end].idxmax() if depths.any() else value.index[0]
    return Period(label(start), label(end))


def _estimated(
    point: Standpoint, returns: pd.DataFrame, lacking: list[str], benchmark: pd.Series
) -> tuple[pd.DataFrame, pd.Series, list[str]]:
    """The returns without blanks; how each that was `lacking` now moves; and the gaps."""
    sizes = point.weights.abs()
    whole = sizes[point.prices.columns.difference(lacking)]
    blank = (returns[lacking].isna().mean() * sizes[lacking]).sum() + sizes[point.unpriced].sum()
    if blank > _MOST_LACKING * sizes.sum() or (whole.empty and benchmark.hasnans):
        raise NotApplicableError(
            f"Too much of it lacks prices or exchange rates in that period: {point.named(lacking)}."
            " A proxy can stand in for a holding's earlier prices."
        )
    past = _in_base(point, point.prices).pct_change()
    driver: np.ndarray
    moves: np.ndarray
    if benchmark.hasnans:
        driver, name = _mean(past[whole.index], whole), "the other holdings"
        moves = _mean(returns[whole.index], whole)
    else:
        driver = _benchmark(point, past.index, _own_age(point)).pct_change().to_numpy(float)
        moves, name = benchmark.pct_change().to_numpy(float)[1:], str(benchmark.name)
    betas = pd.Series(_betas(past[lacking].to_numpy(), driver), lacking)
    filled = returns.to_numpy(copy=True)
    columns = returns.columns.get_indexer(betas.index)
    guessed = np.maximum(np.outer(moves, betas.fillna(0.0)), -1.0)
    filled[:, columns] = np.where(np.isnan(filled[:, columns]), guessed, filled[:, columns])
    words = betas.map(lambda beta: f"Estimated: {beta:.2f} times {name}")
    gaps = []
    if known := list(betas.index[betas.notna()]):
        gaps.append(f"Lacks prices then, and is moved by its beta to {name}: {point.named(known)}.")
    if still := list(betas.index[betas.isna()]):
        words[still] = "Too few prices: held still"
        gaps.append(
            f"Lacks prices then, has too few for a beta, and is held still: {point.named(still)}."
        )
    return pd.DataFrame(filled, returns.index, returns.columns), words, gaps


def _mean(returns: pd.DataFrame, sizes: pd.Series) -> Floats:
    """By date, of those that have a return, weighted by their sizes."""
    values, weights = returns.to_numpy(), sizes.to_numpy()
    present = ~np.isnan(values) @ weights
    return np.asarray(np.nan_to_num(values) @ weights / np.where(present > 0, present, np.nan))


def _betas(returns: Floats, driver: np.ndarray) -> Floats:
    """Each column's slope, on the dates that it shares with `driver`; NaN if those are too few."""
    shared = ~np.isnan(returns) & ~np.isnan(driver)[:, None]
    own, other, count = np.where(shared, returns, 0.0), np.nan_to_num(driver), shared.sum(axis=0)
    mean = other @ shared / np.maximum(count, 1)
    spread = other**2 @ shared - count * mean**2
    is_known = (count >= FEWEST_RETURNS) & (spread > 1e-18)
    return np.asarray((other @ own - mean * own.sum(axis=0)) / np.where(is_known, spread, np.nan))


def _in_base(point: Standpoint, local: pd.DataFrame) -> pd.DataFrame:
    """With its foreign cash beside them. Blank where there is no recent exchange rate."""
    if not point.rates:
        return local
    table = local.assign(**dict.fromkeys(point.cash, 1.0))
    rates = {code: _rate(point, code, table.index) for code in {"", *point.rates}}
    return table.mul(np.column_stack([rates[point.foreign.get(n, "")] for n in table.columns]))


def _rate(point: Standpoint, code: str, dates: pd.Index) -> Floats:
    if not code:
        return np.ones(len(dates))
    return _latest(point.rates[code], dates, _slack(point.rates[code].index)).to_numpy()


def _benchmark(point: Standpoint, dates: pd.Index, oldest: pd.Timedelta) -> pd.Series:
    if (local := point.benchmark) is None:
        return pd.Series(np.nan, dates)
    code = point.foreign.get(str(local.name), "")
    return _latest(local, dates, oldest) * _rate(point, code, dates)


def _latest(prices: Table, dates: pd.Index, oldest: pd.Timedelta) -> Table:
    """The last price at each of `dates`; blank if that is older than `oldest`."""
    if prices.empty:
        return prices.reindex(dates)
    values = prices.to_numpy().reshape(len(prices), -1)
    seen = np.where(np.isnan(values), -1, np.arange(len(values))[:, None])
    rows = prices.index.searchsorted(dates, side="right") - 1
    seen = np.where(rows[:, None] >= 0, np.maximum.accumulate(seen, axis=0)[rows], -1)
    ages = dates.to_numpy()[:, None] - prices.index.to_numpy()[seen]
    is_recent = (seen >= 0) & (ages <= oldest.to_timedelta64())
    found = np.where(is_recent, np.take_along_axis(values, seen, axis=0), np.nan)
    if isinstance(prices, pd.Series):
        return pd.Series(found[:, 0], dates, name=prices.name)
    return pd.DataFrame(found, dates, prices.columns)


def _slack(dates: pd.Index) -> pd.Timedelta:
    """The longest ordinary wait for the next of these dates."""
    days = 1.2 * 365 / frequency(dates).per_year if len(dates) > 1 else 0
    return max(_LONG_GAP, pd.Timedelta(days=round(days)))


def _own_age(point: Standpoint) -> pd.Timedelta:
    """How old another series' price may be, and still count as of one of the holdings' dates."""
    dates = point.prices.index
    return _LONG_GAP if len(dates) > 1 and frequency(dates).period else pd.Timedelta(0)


def _laid_ahead(then: pd.DatetimeIndex, today: pd.Timestamp) -> pd.DatetimeIndex:
    """Each date but the first, as long after today as it was after that: in months for monthly
    prices, in weekdays for a market that shuts at weekends, and otherwise in days."""
    elapsed, period = then[1:] - then[0], frequency(then).period
    months = np.round(np.asarray(elapsed.days) / _MONTH).astype(int)
    if period in ("M", "Q", "Y") and (np.diff(months, prepend=0) > 0).all():
        later = pd.DatetimeIndex([today + pd.DateOffset(months=int(each)) for each in months])
        return later + pd.offsets.MonthEnd(0) if today.day > 25 else later
    if period or (then.day_of_week >= 5).any():
        return pd.DatetimeIndex(today + elapsed)
    days = then.to_numpy().astype("M8[D]")
    steps = np.busday_count(days[0], days[1:])
    ahead = np.busday_offset([today.date()], steps, "backward", "1111100")
    return pd.DatetimeIndex(ahead).as_unit(today.unit)
