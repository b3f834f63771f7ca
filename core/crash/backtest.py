"""The rolling test of drawdown at risk, after Masala and Petroni (2022), Table 18."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from core.crash.comparison import HISTORY
from core.crash.level import VolatilityLevel, fit_level, log_falls, realised_volatility
from core.crash.market import Market
from core.crash.models import MODELS, Ensemble, Settings, fit_ensemble
from core.crash.tails import CONFIDENCES
from core.crash.times import deepest
from core.data.calendar import between
from core.data.checks import Floats, check_count
from core.drawdown.measures import quantile
from core.errors import InputError, NotApplicableError
from core.volatility.wismc import FEWEST_RETURNS
from core.work import Progress, run_pieces

WINDOW, MOST_TESTS = 30, 500  # the paper's
_SIMULATED_PERIODS = 1000
# An automatic interval between fits keeps the work to some seconds. It is counted in simulated
# returns: a fit costs about as much as `_FIT_COST` of them, and a copula multiplies both.
_MOST_WORK, _FIT_COST, _COPULA = 20_000_000, 150_000, 3
_CHOICE_LASTS = 256  # periods by which the tested ones move on before orders are chosen again
_CRITICAL_VALUE = 3.841  # the 95% quantile of chi-squared with one degree of freedom


@dataclass(frozen=True)
class Backtest:
    realised: pd.Series  # each tested period's maximum drawdown
    forecasts: pd.DataFrame  # its DaR, with a column for each model and confidence
    window: int
    refit: int
    fallbacks: int  # periods whose window could not be fitted, on which every model is `HISTORY`
    upcoming: pd.Series  # the DaR of the period after the last, by model and confidence

    def exceptions(self) -> pd.DataFrame:
        """By model and confidence. `p_value` is the chance of at least as many, were DaR right."""
        counts, tests = self.forecasts.lt(self.realised, axis=0).sum(), len(self.realised)
        tails = 1 - counts.index.get_level_values("confidence").to_numpy()
        chances = scipy.special.bdtrc(counts.to_numpy() - 1, tests, tails)
        return pd.DataFrame(
            {"count": counts, "rate": counts / tests, "expected": tests * tails, "p_value": chances}
        )

    def holding_up(self) -> list[str]:
        """The models that Kupiec's two-sided test, at 5%, rejects at no confidence: the one whose
        counts are likeliest first."""
        found, tests = self.exceptions(), len(self.realised)
        seen, due, logs = found["count"], found["expected"], scipy.special.xlogy
        ratios = 2 * (logs(seen, seen / due) + logs(tests - seen, (tests - seen) / (tests - due)))
        worst = ratios.groupby(level="model", sort=False).max().sort_values(kind="stable")
        return list(worst.index[worst < _CRITICAL_VALUE])


@dataclass(frozen=True)
class _Window:
    """All that is known at the start of a period."""

    start: int
    market: Market
    falls: Floats  # the sample whose quantiles are `HISTORY`, in the unit of `_forecast`
    level: VolatilityLevel | None = None  # fitted to all earlier periods


def backtest_dar(
    market: Market,
    settings: Settings,
    window: int | None = None,
    refit: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    since: pd.Timestamp | None = None,
    run: Callable[..., list[Any]] = run_pieces,
) -> Backtest:
    """Every `refit` periods, fit each model to the `window` before and take the quantiles of its
    simulated one-period drawdowns. `HISTORY` is the same window's own quantile. The last
    `MOST_TESTS` periods are tested, and none before `since`. Orders, states and memory are chosen
    on one window before them all.

    Fits are counted from the first window, and an automatic `refit` is a power of two. So a new
    period moves no earlier fit, and `run`, which stands in for `run_pieces`, may remember them.

    Models that follow volatility scale that DaR anew for each period, by the realised volatility
    of the one before. `HISTORY` is then filtered historical simulation: the quantile of all earlier
    falls, each over the volatility before it."""
    count, period = len(market.sessions), market.sessions.period
    if window is None:
        window = max(WINDOW, math.ceil(1.1 * FEWEST_RETURNS * count / market.moves.sum()))
    if count <= check_count(window, "window"):
        raise NotApplicableError(
            f"The backtest needs more than its window of {window} {period}s, and there are "
            f"{count}. Choose a shorter window, or a longer history."
        )
    earlier = int((~between(market.sessions.labels, since)).sum())
    earliest = max(window, count - MOST_TESTS)
    first = max(earliest, min(earlier, count - 1))

    def chosen(at: int) -> Ensemble:
        choose, doing = partial(_choose, settings), "Choosing the models' orders"
        found: list[Ensemble] = run(choose, [market.part(at - window, at)], doing, None, progress)
        return found[0]

    try:
        like = chosen(earliest - (earliest - window) % _CHOICE_LASTS)
    except InputError:  # a holding may have stood still then
        like = chosen(first)
    if refit is None:
        refit = _usual_refit(market.part(0, window), count - earliest)
    origin = first - (first - window) % check_count(refit, "interval between fits")
    starts = [*range(origin, count, refit), count]
    falls = deepest(market.sessions)
    pieces = [_Window(at, market.part(at - window, at), falls[at - window : at]) for at in starts]
    if settings.follow_volatility:
        realised, in_logs = realised_volatility(market), log_falls(market.sessions)
        pieces = [_with_level(each, realised, in_logs) for each in pieces]
    forecast = partial(_forecast, settings, like)
    made = run(forecast, pieces, "Backtesting drawdown at risk", executor, progress)
    rows = np.append((np.arange(first, count) - origin) // refit, len(starts) - 1)
    figures = np.array([figures for figures, _ in made])[rows]
    if settings.follow_volatility:
        levels = [each.level for each in pieces if each.level]
        scales = [levels[row].floored(realised[first - 1 + at]) for at, row in enumerate(rows)]
        figures = -np.expm1(-figures * np.array(scales)[:, None])
    labels = market.sessions.labels[first:]
    names = pd.MultiIndex.from_product(
        [[*MODELS, HISTORY], CONFIDENCES], names=["model", "confidence"]
    )
    return Backtest(
        pd.Series(falls[first:], labels),
        pd.DataFrame(figures[:-1], labels, names),
        window,
        refit,
        sum(not made[row][1] for row in rows[:-1].tolist()),
        pd.Series(figures[-1], names),
    )


def _usual_refit(window: Market, tests: int) -> int:
    """The least power of two that keeps the fits within `_MOST_WORK`."""
    draws = window.returns.size * window.repeats(_SIMULATED_PERIODS)
    work = draws + _FIT_COST if len(window.names) == 1 else _COPULA * (draws + _FIT_COST)
    return 1 << (math.ceil(tests / max(_MOST_WORK // work, 1)) - 1).bit_length()


def _choose(settings: Settings, window: Market) -> Ensemble:
    return fit_ensemble(window, settings)


def _with_level(window: _Window, realised: Floats, falls: Floats) -> _Window:
    """With the level of volatility, from the `realised` ones and the `log_falls` before it."""
    realised, falls = realised[: window.start], falls[: window.start]
    level = fit_level(realised, falls)
    forecasts = level.floored(np.append(realised[0], realised[:-1]))
    return replace(window, level=level, falls=falls / forecasts)


def _forecast(settings: Settings, like: Ensemble, window: _Window) -> tuple[Floats, bool]:
    """Each model's DaR at each confidence, and whether the models could be fitted. Where they
    follow volatility, it is in logs and for a forecast volatility of 1."""
    falls, is_fitted = dict.fromkeys([*MODELS, HISTORY], window.falls), True
    try:
        ensemble = fit_ensemble(window.market, settings, like)
    except InputError:
        is_fitted = False
    else:
        calendar = window.market.repeated(_SIMULATED_PERIODS)
        seed = settings.seed * 1_000_003 + window.start
        for model in MODELS:
            simulated = calendar.sessions_after(ensemble.at_usual_level(model, calendar, seed))
            if window.level and ensemble.level:
                own = log_falls(simulated) / ensemble.level.usual
                falls[model] = own * window.level.surprises_for(own)
            else:
                falls[model] = deepest(simulated)
    figures = [quantile(each, confidence) for each in falls.values() for confidence in CONFIDENCES]
    return np.array(figures), is_fitted
