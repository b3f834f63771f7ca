"""The rolling test of drawdown at risk, after Masala and Petroni (2022), Table 18."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy

from core.crash.comparison import HISTORY
from core.crash.market import Market
from core.crash.models import MODELS, Ensemble, Settings, fit_ensemble
from core.crash.tails import CONFIDENCES, worst_falls
from core.crash.times import deepest
from core.data.checks import Floats, check_count
from core.drawdown.measures import quantile
from core.errors import InputError
from core.volatility.wismc import FEWEST_RETURNS
from core.work import Progress, run_pieces

WINDOW, MOST_TESTS = 30, 500  # the paper's
_SIMULATED_PERIODS = 1000
# An automatic interval between fits keeps the work to some seconds. It is counted in simulated
# returns: a fit costs about as much as `_FITTING` of them, and a copula multiplies both.
_MOST_WORK, _FITTING, _COPULA = 20_000_000, 150_000, 3


@dataclass(frozen=True)
class Backtest:
    realised: pd.Series  # each tested period's maximum drawdown
    forecasts: pd.DataFrame  # its DaR, with a column for each model and confidence
    window: int
    refit: int
    fallbacks: int  # periods whose window could not be fitted, on which every model is `HISTORY`

    def exceptions(self) -> pd.DataFrame:
        """By model and confidence. `p_value` is the chance of at least as many, were DaR right."""
        counts, tests = self.forecasts.lt(self.realised, axis=0).sum(), len(self.realised)
        tails = 1 - counts.index.get_level_values("confidence").to_numpy()
        chances = scipy.special.bdtrc(counts.to_numpy() - 1, tests, tails)
        return pd.DataFrame(
            {"count": counts, "rate": counts / tests, "expected": tests * tails, "p_value": chances}
        )


def backtest_dar(
    market: Market,
    settings: Settings,
    window: int | None = None,
    refit: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Every `refit` periods, fit each model to the `window` before and take the quantiles of its
    simulated one-period drawdowns. Orders, states and memory are chosen on the first window.
    `HISTORY` is the same window's own quantile. The last `MOST_TESTS` periods are tested."""
    count, period = len(market.sessions), market.sessions.period
    if window is None:
        window = max(WINDOW, math.ceil(1.1 * FEWEST_RETURNS * count / market.moves.sum()))
    if count <= check_count(window, "window"):
        raise InputError(
            f"The backtest needs more than its window of {window} {period}s, and there are {count}."
        )
    first = max(window, count - MOST_TESTS)
    opening = market.part(first - window, first)
    if refit is None:
        draws = opening.returns.size * opening.repeats(_SIMULATED_PERIODS)
        work = draws + _FITTING if len(market.names) == 1 else _COPULA * (draws + _FITTING)
        refit = math.ceil((count - first) / max(_MOST_WORK // work, 1))
    starts = range(first, count, check_count(refit, "interval between fits"))
    forecast = partial(_forecast, settings, fit_ensemble(opening, settings))
    pieces = [(start, market.part(start - window, start)) for start in starts]
    made = run_pieces(forecast, pieces, "Backtesting drawdown at risk", executor, progress)
    rows, labels = np.arange(count - first) // refit, market.sessions.labels[first:]
    names = pd.MultiIndex.from_product(
        [[*MODELS, HISTORY], CONFIDENCES], names=["model", "confidence"]
    )
    return Backtest(
        pd.Series(deepest(market.sessions)[first:], labels),
        pd.DataFrame(np.array([figures for figures, _ in made])[rows], labels, names),
        window,
        refit,
        sum(not made[row][1] for row in rows.tolist()),
    )


def _forecast(settings: Settings, like: Ensemble, piece: tuple[int, Market]) -> tuple[Floats, bool]:
    """Each model's DaR at each confidence, and whether the models could be fitted."""
    start, window = piece
    falls, is_fitted = dict.fromkeys([*MODELS, HISTORY], deepest(window.sessions)), True
    try:
        ensemble = fit_ensemble(window, settings, like)
    except InputError:
        is_fitted = False
    else:
        calendar = window.repeated(_SIMULATED_PERIODS)
        for model in MODELS:
            returns = ensemble.simulate(model, calendar, settings.seed * 1_000_003 + start)
            logs = calendar.chained(calendar.steps_from(returns))
            falls[model] = worst_falls(calendar, logs, 1)[0]
    figures = [quantile(each, confidence) for each in falls.values() for confidence in CONFIDENCES]
    return np.array(figures), is_fitted
