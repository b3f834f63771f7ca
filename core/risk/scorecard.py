"""Whether a model holds up: three questions, each settled by its backtests."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from core.risk.backtests import backtest, exceeded
from core.risk.comparison import daily_losses
from core.risk.registry import DEFAULT_MODEL
from core.volatility.diagnostics import ljung_box_test

SIGNIFICANCE = 0.05
FEWEST_EXPECTED = 2.5  # exceedances: a year's at 1%. With fewer, hardly any model could fail
_LAGS = 10
Fault = Literal["too many", "too few", "clustered", "shallow"]


@dataclass(frozen=True)
class Score:
    days: int
    exceedances: int
    expected: float
    tests: pd.DataFrame
    faults: list[Fault]
    depth: float  # the losses beyond the VaR over their ES; NaN without any
    quantile_loss: float
    leftover_clustering: float  # Ljung and Box's p-value for the squared standardised returns
    by_year: pd.Series  # exceedances


def score(forecasts: pd.DataFrame, tail: float) -> Score | None:
    """None if the forecasts are too few to tell. Clustering has two tests, so each gets half the
    significance; a right model still fails one of the three questions about one time in seven."""
    if len(forecasts) * tail < FEWEST_EXPECTED:
        return None
    realised, exceeds = forecasts["realised"], exceeded(forecasts)
    tests = backtest(realised, forecasts, tail)
    p_values, count, expected = tests["p_value"], int(exceeds.sum()), len(forecasts) * tail
    found: dict[Fault, bool] = {
        "too many" if count > expected else "too few": p_values["kupiec"] < SIGNIFICANCE,
        "clustered": p_values[["independence", "duration"]].min() < SIGNIFICANCE / 2,
        "shallow": p_values["mcneil_frey"] < SIGNIFICANCE,
    }
    shortfall = forecasts["expected_shortfall"][exceeds].sum()
    return Score(
        len(forecasts),
        count,
        expected,
        tests,
        [fault for fault, is_found in found.items() if is_found],
        -realised[exceeds].sum() / shortfall if shortfall > 0 else np.nan,
        float(daily_losses(forecasts, tail)["quantile"].mean()),
        ljung_box((realised / forecasts["volatility"])[forecasts["volatility"] > 0] ** 2),
        exceeds.groupby(pd.DatetimeIndex(exceeds.index).year).sum(),
    )


def ljung_box(values: pd.Series) -> float:
    """The p-value over 10 lags."""
    return ljung_box_test(values, _LAGS)[1] if len(values) > _LAGS else np.nan


def leader(scores: dict[str, Score | None]) -> str:
    """The model with the fewest faults. A tie goes to the default, since one history is little
    evidence for a choice, and then to the lowest quantile loss. If none has a score, it is the
    default, or else the last."""
    scored = {name: each for name, each in scores.items() if each}
    if not scored:
        return DEFAULT_MODEL if DEFAULT_MODEL in scores else list(scores)[-1]
    ranks = {n: (len(s.faults), n != DEFAULT_MODEL, s.quantile_loss) for n, s in scored.items()}
    return min(ranks, key=ranks.__getitem__)
