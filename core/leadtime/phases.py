"""From turning points to bull and bear phases, for one series and for many."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.data.calendar import DAY, days_of
from core.errors import NotApplicableError
from core.leadtime.dating import Dating, lead_time_dating
from core.leadtime.universe import Universe, on_all_dates
from core.work import Progress


@dataclass(frozen=True)
class Diffusion:
    index: pd.DataFrame  # `share` in a bear phase, of the `counted` series that have a phase
    left_out: dict[str, str]  # the reason, by series


@dataclass(frozen=True)
class MedianPhase:
    count: int
    days: float
    move: float


@dataclass(frozen=True)
class PhaseSummary:
    bear_share: float  # of all returns
    bear: MedianPhase | None  # the medians of the completed phases
    bull: MedianPhase | None
    days_until_known: float | None  # the median


def phase_table(dating: Dating) -> pd.DataFrame:
    """A row a phase, oldest first: `is_bear, start, end, days, observations, move`.

    `move` is the simple return. `known` is the date on which the turn at its start first showed,
    and `move_when_known` the return by then. The first phase is cut by the start of the prices,
    and has neither. The last is provisional.
    """
    dates, values = dating.prices.index, dating.prices.to_numpy()
    is_bear = np.arange(len(dating.turns) + 1) % 2 != _starts_as_bear(dating)
    turns = [turn for turn in dating.turns if turn.row > 0]  # the first price is no turn
    starts = np.array([0, *(turn.row for turn in turns)])
    known = np.array([0, *(turn.known for turn in turns)])
    ends, days = np.append(starts[1:], len(dates) - 1), days_of(dates)
    return pd.DataFrame(
        {
            "is_bear": is_bear[-len(starts) :],
            "start": dates[starts],
            "end": dates[ends],
            "days": (days[ends] - days[starts]).days,
            "observations": ends - starts,
            "move": values[ends] / values[starts] - 1,
            "known": dates[known].where(starts > 0),
            "move_when_known": np.where(starts > 0, values[known] / values[starts] - 1, np.nan),
        }
    )


def phase_summary(phases: pd.DataFrame, returns: int | None = None) -> PhaseSummary:
    """The share is of the last `returns`, which may start within the first phase; or of all."""
    completed, waits = phases.iloc[1:-1], (phases["known"] - phases["start"]).dropna()
    bear, bull = (
        MedianPhase(len(rows), rows["days"].median(), rows["move"].median()) if len(rows) else None
        for rows in (completed[completed["is_bear"]], completed[~completed["is_bear"]])
    )
    lengths = phases["observations"].to_numpy(copy=True)
    if returns is not None:
        lengths[0] -= lengths.sum() - returns
    share = lengths[phases["is_bear"].to_numpy()].sum() / lengths.sum()
    wait = pd.Timedelta(waits.median()) / DAY if len(waits) else None
    return PhaseSummary(float(share), bear, bull, wait)


def in_bear_phase(dating: Dating) -> pd.Series:
    """True from the price after a peak through the next trough, for each price after the first."""
    rows = np.arange(1, len(dating.prices))
    turns_before = np.searchsorted([turn.row for turn in dating.turns], rows)
    return pd.Series((turns_before % 2 == 0) == _starts_as_bear(dating), dating.prices.index[1:])


def bear_diffusion(
    universe: Universe,
    horizon: int,
    isolation: int,
    progress: Progress | None = None,
) -> Diffusion:
    """The share of series in a bear phase on each date (Proietti, 2024, Figure 2).

    Each is dated on its own prices. It counts from its first full window to its last price, and
    keeps its phase while its market is shut.
    """

    def phases(prices: pd.Series) -> pd.Series:
        bear = in_bear_phase(lead_time_dating(prices, horizon, isolation))
        return bear.iloc[horizon - 1 :]

    states, left_out = universe.each(phases, "Dating each series", progress=progress)
    dates, places = on_all_dates([each.index for each in states.values()])
    bears, counted = np.zeros((2, len(dates)), np.int64)
    for bear, rows in zip(states.values(), places, strict=True):
        span = slice(rows[0], rows[-1] + 1)
        bears[span] += np.repeat(bear.to_numpy(), np.diff(rows, append=span.stop))
        counted[span] += 1
    return Diffusion(pd.DataFrame({"share": bears / counted, "counted": counted}, dates), left_out)


def _starts_as_bear(dating: Dating) -> bool:
    first = dating.turns[0] if dating.turns else dating.withdrawn
    if first is None:
        raise NotApplicableError(
            "The rule finds no peak or trough here, so it cannot tell the phase. Choose another "
            "rule, a shorter horizon or a longer history."
        )
    return not first.is_peak
