"""One-day VaR and ES on every date of a history, and for tomorrow."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import pandas as pd

from core.errors import InputError
from core.risk.engine import FIGURES, FLAGS, Checkpoint, realised_returns, run_model
from core.risk.inputs import Closes, Inputs, Weights, check_model, check_settings, prepare
from core.risk.model import Model
from core.risk.registry import find_model
from core.work import Progress

Models = str | Model | Sequence[str | Model]


@dataclass(frozen=True)
class RiskRun:
    forecasts: pd.DataFrame  # as `rolling_risk` returns them
    tomorrow: pd.Series  # the same figures for the day after the last return
    contributions: pd.Series  # each holding's part of tomorrow's expected shortfall
    parameters: pd.DataFrame  # by the date of the last return that each fit saw
    holdings: pd.DataFrame  # tomorrow's parameters by holding, if the model has any
    _checkpoints: tuple[Checkpoint, ...] = field(repr=False)


def rolling_risk(
    returns: pd.Series | pd.DataFrame,
    model: Models,
    weights: Weights = None,
    tail: float = 0.01,
    window: int = 1000,
    seed: int = 0,
    *,
    refit: int = 1,
    dependence_refit: int | None = None,
    closes: Closes = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Forecast each date's value at risk (VaR) and expected shortfall (ES, or CVaR).

    For the portfolio's return r, `P(r < -VaR) = tail` and `ES = -E[r | r <= -VaR]`, given the
    `window` returns before the date. The models follow Happersberger, Lohre and Nolte (2018) and
    Segnon and Trede (2017).

    Parameters
    ----------
    returns : pandas.Series or DataFrame
        Simple returns by date, with a column a holding, in any unit. Where a holding has none, the
        others' are added to their next.
    model : str, Model or list of them
        "historical", "normal", "cornish_fisher", "cornish_fisher_edgeworth", "riskmetrics",
        "riskmetrics_normal", "garch_evt", "gjr_fhs", "ccc_garch", "caviar", "copula_garch",
        "copula_garch_dcc", "copula_garch_constant", "copula_msm", or one from `copula_model`.
        A list gives the plain average of their figures. "gjr_fhs" holds up most often; it also
        uses its own errors on the last `2 * window` dates.
    weights : dict, Series, list or DataFrame, optional
        Each column's share of the value, as a fraction; equal by default. A DataFrame gives those
        held from each date's close on.
    tail : float
        The probability of a loss beyond the VaR, below 0.5: 0.01 is the 99% VaR.
    window : int
        The number of returns behind each forecast.
    seed : int
        Of the random numbers, from 0 up.
    refit : int
        Days from one fit to the next. Between fits, forecasts are still filtered daily.
    dependence_refit : int, optional
        The same for a copula: by default 21, or `refit` if that is more.
    closes : dict or Series, optional
        Each column's hour of closing on one clock, such as 16.5. Where they differ, returns are
        synchronised, and the figures are no longer for the returns that the portfolio books.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    pandas.DataFrame
        By the date forecast, in the returns' unit:

        value_at_risk, expected_shortfall   positive losses
        volatility   the return's forecast deviation
        realised     the portfolio's return, synchronised if the forecast was
        fallback     True where a fit failed, and historical simulation stood in
        es_raised    True where the ES fell below the VaR, and was raised to it
        doubtful     True where a fit was used but is in doubt, as when it did not converge

    Raises
    ------
    InputError
        If there are not more returns than the window, the model is unknown or cannot take this
        window or tail, the weights or closes do not match the columns, the portfolio's return never
        changes, or an argument is out of range.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from core.risk import rolling_risk
    >>> returns = sp500.load()["Close"].pct_change().dropna()
    >>> forecasts = rolling_risk(returns, "historical")
    >>> forecasts[["value_at_risk", "expected_shortfall"]].iloc[-1].round(3).to_dict()
    {'value_at_risk': 0.027, 'expected_shortfall': 0.034}
    """
    settings = check_settings(tail, window, refit, dependence_refit, seed)
    inputs = prepare(returns, weights, closes, settings, least_days=2)
    return run_models(model, inputs, None, executor, progress).forecasts


def risk_run(
    returns: pd.Series | pd.DataFrame,
    model: Models,
    weights: Weights = None,
    tail: float = 0.01,
    window: int = 1000,
    seed: int = 0,
    *,
    refit: int = 1,
    dependence_refit: int | None = None,
    closes: Closes = None,
    previous: RiskRun | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RiskRun:
    """`rolling_risk`, with tomorrow's VaR and ES (CVaR), their contributions and the parameters.

    For the portfolio's return r, `P(r < -VaR) = tail` and `ES = -E[r | r <= -VaR]`.

    Parameters
    ----------
    returns : pandas.Series or DataFrame
        Simple returns by date, with a column a holding, in any unit. Where a holding has none, the
        others' are added to their next.
    model : str, Model or list of them
        "historical", "normal", "cornish_fisher", "cornish_fisher_edgeworth", "riskmetrics",
        "riskmetrics_normal", "garch_evt", "gjr_fhs", "ccc_garch", "caviar", "copula_garch",
        "copula_garch_dcc", "copula_garch_constant", "copula_msm", or one from `copula_model`.
        A list gives the plain average of their figures. "gjr_fhs" holds up most often; it also
        uses its own errors on the last `2 * window` dates.
    weights : dict, Series, list or DataFrame, optional
        Each column's share of the value, as a fraction; equal by default. A DataFrame gives those
        held from each date's close on.
    tail : float
        The probability of a loss beyond the VaR, below 0.5: 0.01 is the 99% VaR.
    window : int
        The number of returns behind each forecast.
    seed : int
        Of the random numbers, from 0 up.
    refit : int
        Days from one fit to the next. Between fits, forecasts are still filtered daily.
    dependence_refit : int, optional
        The same for a copula: by default 21, or `refit` if that is more.
    closes : dict or Series, optional
        Each column's hour of closing on one clock, such as 16.5. Where they differ, returns are
        synchronised, and the figures are no longer for the returns that the portfolio books.
    previous : RiskRun, optional
        An earlier run. Days that it has, with unchanged inputs, are mostly not computed again.
        The result is the same as without it.
    executor : concurrent.futures.Executor, optional
        Runs pieces of the work in parallel. Results do not depend on it.
    progress : callable, optional
        Called as `progress(share, text)`, with the share done from 0 to 1. It may raise to stop.

    Returns
    -------
    RiskRun
        forecasts       the table of `rolling_risk`
        tomorrow        a Series of its columns but `realised`, for the day after the last return
        contributions   by holding: its part of tomorrow's ES, in the returns' unit
        parameters      the model's, by the date of the last return that each fit saw
        holdings        tomorrow's parameters by holding

        The last two have no columns for an average, or for a model without such parameters.

    Raises
    ------
    InputError
        As `rolling_risk` does, except that exactly `window` returns are enough.

    Examples
    --------
    >>> import pandas as pd
    >>> from arch.data import nasdaq, sp500
    >>> from core.risk import risk_run
    >>> prices = pd.DataFrame({"S&P": sp500.load()["Close"], "NASDAQ": nasdaq.load()["Close"]})
    >>> run = risk_run(prices.pct_change(), "normal", {"S&P": 0.6, "NASDAQ": 0.4})
    >>> print(f"{run.tomorrow['expected_shortfall']:.3f}", run.contributions.round(3).to_dict())
    0.024 {'S&P': 0.013, 'NASDAQ': 0.011}
    """
    settings = check_settings(tail, window, refit, dependence_refit, seed)
    inputs = prepare(returns, weights, closes, settings, least_days=1)
    return run_models(model, inputs, previous, executor, progress)


def run_models(
    names: Models,
    inputs: Inputs,
    previous: RiskRun | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> RiskRun:
    models = [find_model(name) for name in (names if isinstance(names, list | tuple) else [names])]
    if not models:
        raise InputError("Name at least one model.")
    for model in models:
        check_model(model, inputs.settings)
    earlier = {each.model: each for each in previous._checkpoints} if previous else {}
    checkpoints = [run_model(m, inputs, earlier.get(m.title), executor, progress) for m in models]
    return average([as_run(checkpoint, inputs) for checkpoint in checkpoints])


def average(runs: Sequence[RiskRun]) -> RiskRun:
    """The plain mean of the figures of runs on the same inputs. A flag of any one is kept."""
    first, *others = runs
    if not others:
        return first
    forecasts, tomorrow = first.forecasts.copy(), first.tomorrow.copy()
    for name in FIGURES:
        forecasts[name] = sum(run.forecasts[name] for run in runs) / len(runs)
        tomorrow[name] = sum(run.tomorrow[name] for run in runs) / len(runs)
    for name in FLAGS:
        forecasts[name] = sum(run.forecasts[name] for run in runs) > 0
        tomorrow[name] = max(run.tomorrow[name] for run in runs)
    return RiskRun(
        forecasts,
        tomorrow,
        sum((run.contributions for run in others), first.contributions) / len(runs),
        first.parameters[[]],
        first.holdings[[]],
        tuple(checkpoint for run in runs for checkpoint in run._checkpoints),
    )


def last_digest(run: RiskRun) -> str:
    """The digest of all the inputs of one model's run, as `Inputs.digests` gives it."""
    (checkpoint,) = run._checkpoints
    return checkpoint.digests[max(checkpoint.digests)]


def as_run(checkpoint: Checkpoint, inputs: Inputs) -> RiskRun:
    results, names = checkpoint.results, inputs.returns.columns
    table = pd.DataFrame(results.figures, inputs.returns.index[inputs.settings.window - 1 :])
    realised = realised_returns(inputs, results.lag_loadings)
    forecasts = table[[*FIGURES, *FLAGS]].iloc[:-1].set_axis(realised.index)
    forecasts.insert(len(FIGURES), "realised", realised)
    return RiskRun(
        forecasts,
        table[[*FIGURES, *FLAGS]].astype(float).iloc[-1].rename("tomorrow"),
        pd.Series(results.contributions, names, name="contribution"),
        table.drop(columns=[*FIGURES, *FLAGS]).filter(regex="^[^_]"),
        pd.DataFrame(results.holdings, names),
        (checkpoint,),
    )
