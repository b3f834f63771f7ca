"""The comparison of models in one call, from prices."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from numbers import Integral

import pandas as pd

from core.crash.comparison import HELD_OUT, IN_SAMPLE, contests, fit_both
from core.crash.market import Market, joint, single
from core.crash.models import Settings
from core.crash.sessions import cut
from core.crash.times import measure, never_reached
from core.data.checks import check_prices
from core.errors import InputError
from core.portfolio import value
from core.work import Progress, stage


def compare_models(
    prices: pd.Series | pd.DataFrame,
    level: float,
    recovery_level: float,
    weights: Mapping[str, float] | None = None,
    *,
    period: str | None = None,
    law: str | None = None,
    time_of_day: bool = False,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """How far each model's simulated crash times are from the real ones: KL(model, real), in bits.

    Rows are by `sample` and `measure`. `in_sample` fits and judges on all periods. `held_out` fits
    on the first 70% and judges on the rest, and is absent where either part is too short. Columns
    are `wismc, garch, egarch, gjr`, the real times' `censoring`, and on held-out rows `history`:
    the first 70% themselves. A table of prices needs `weights`, which are restored daily; its
    columns are then modelled one by one and joined by a t copula.
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    market = market_of(prices, weights, period)
    if not (real := measure(market.sessions, level, recovery_level))["crashed"].any():
        raise InputError(never_reached(real, level, market.sessions.period))
    settings = Settings(time_of_day=time_of_day, seed=seed)
    fits = fit_both(market, settings, executor, stage(progress, 0, 0.6))
    levels, later = [(level, recovery_level)], stage(progress, 0.6, 1)
    found = contests(market, fits, levels, seed=seed, executor=executor, progress=later)
    tables = {IN_SAMPLE: found[IN_SAMPLE].divergences(law)}
    with suppress(KeyError, InputError):
        tables[HELD_OUT] = found[HELD_OUT].divergences(law)
    return pd.concat(tables, names=["sample"]).droplevel("level")


def market_of(
    prices: pd.Series | pd.DataFrame,
    weights: Mapping[str, float] | None = None,
    period: str | None = None,
) -> Market:
    if not isinstance(prices, pd.DataFrame):
        if weights is not None:
            raise InputError("Weights need a table of prices, with a column for each holding.")
        return single(cut(prices, period), str(prices.name or "The series"))
    if weights is None:
        raise InputError("A table of prices needs weights. For one asset, pick its column.")
    prices, worth = check_prices(prices), value(prices, weights, "daily")
    held = {name: weight for name, weight in dict(weights).items() if weight != 0}
    return joint(worth, prices[list(held)], pd.DataFrame(held, prices.index[:1]), period)
