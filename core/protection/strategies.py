"""The three strategies, each as a daily ledger."""

import pandas as pd

from core.portfolio.cash import CashRate
from core.protection.plan import Trading, cppi_plan, dppi_plan, target_plan


def cppi(
    returns: pd.Series,
    multiplier: float | str,
    floor: float = 0.95,
    *,
    reset: str = "yearly",
    cash_rate: CashRate = 0.0,
    cost: float = 0.001,
    trade_filter: float = 0.02,
    max_exposure: float = 1.0,
    lag: bool = False,
    reserve: bool = False,
) -> pd.DataFrame:
    """Constant proportion portfolio insurance (CPPI): hold a multiple of the cushion over a floor.

    `exposure = multiplier * (1 - floor / value)`, from 0 to `max_exposure`, set at the close before
    each return; the rest is cash. A loss beyond `1 / multiplier` goes through the floor (gap risk),
    and the ledger shows it. Happersberger, Lohre and Nolte (2018).

    Parameters
    ----------
    returns : Series
        The portfolio's simple returns by date, as fractions above -1. Blanks are skipped.
    multiplier : float or "worst_loss"
        The exposure for each unit of cushion, above zero. "worst_loss" is one over the worst loss
        of all the returns: that is hindsight.
    floor : float, default 0.95
        The value to protect, as a fraction of the value that `reset` names.
    reset : {"yearly", "quarterly", "monthly", "never", "peak", "rolling"}, default "yearly"
        The floor is a share of the value at the start of each calendar period, discounted from its
        end at the cash rate known that day. "never" keeps the first floor, "peak" follows the
        high-water mark (TIPP), and "rolling" the highest close of the last 365 days, so that it
        cannot lock in cash for good; none of those three is discounted.
    cash_rate : float or Series, default 0.0
        What cash earns or costs a year, as a fraction from -0.2 to 1.5, compounded over calendar
        days. A Series is by date, and counts as 0 before it starts.
    cost : float, default 0.001
        Of a round trip, as a fraction of the amount traded, up to 0.1. Each trade pays half.
    trade_filter : float, default 0.02
        A change of exposure up to this fraction of the value (at most 0.5) is skipped, unless it is
        a full exit. The exposure then drifts with prices.
    max_exposure : float, default 1.0
        The most that the rule may ask for, from 0.01 to 100 times the value. Above 1 is leverage.
    lag : bool, default False
        Whether each close trades to what the close before asked for.
    reserve : bool, default False
        Whether the cushion keeps back the cost of trading and of selling out, and the rule asks for
        `trade_filter` less. A Series of rates then does not lower the floor by discounting. Without
        a lag or a negative rate, only a loss beyond `1 / multiplier` can then breach the floor.

    Returns
    -------
    DataFrame
        A ledger by return date. It starts in cash, with a value of 1.0.

        value          after the date's return
        exposure       the fraction of the value held in the portfolio over it
        wanted         the exposure that the rule asked for, before the filter and the lag
        trade          the change of exposure at the close before
        cost           what that trade paid, in the unit of `value`
        underlying     the growth of 1.0 in the portfolio
        cash           the growth of 1.0 in cash
        opening_floor  the floor on which the exposure was set, in the unit of `value`
        floor          the floor at the date's close
        multiplier     of the cushion

    Raises
    ------
    InputError
        If there are no returns, one is -1 or less, a parameter is out of range, "worst_loss" finds
        no loss, the floor leaves no cushion at the start, or the strategy loses all its value.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.protection import cppi
    >>> dates = pd.bdate_range("2024-01-02", periods=3)
    >>> returns = pd.Series([-0.04, -0.02, 0.03], dates)
    >>> ledger = cppi(returns, multiplier=5, floor=0.9, cost=0)
    >>> ledger[["exposure", "value"]].round(3)
                exposure  value
    2024-01-02     0.500  0.980
    2024-01-03     0.408  0.972
    2024-01-04     0.370  0.983
    """
    trading = Trading(cost, trade_filter, max_exposure, lag, reserve)
    return cppi_plan(returns, multiplier, floor, reset, cash_rate, trading).ledger()


def dppi(
    returns: pd.Series,
    risk: pd.Series,
    floor: float = 0.95,
    *,
    scale: float = 1.0,
    max_multiplier: float | None = None,
    reset: str = "yearly",
    cash_rate: CashRate = 0.0,
    cost: float = 0.001,
    trade_filter: float = 0.02,
    max_exposure: float = 1.0,
    lag: bool = False,
    reserve: bool = False,
) -> pd.DataFrame:
    """Dynamic proportion portfolio insurance (DPPI): `cppi` with a multiplier from a risk forecast.

    `exposure = (1 - floor / value) / (scale * risk)`, from 0 to `max_exposure`, set at the close
    before each return; the rest is cash. Happersberger, Lohre and Nolte (2018).

    Parameters
    ----------
    returns : Series
        The portfolio's simple returns by date, as fractions above -1. Blanks are skipped.
    risk : Series
        Forecasts of ES (CVaR), VaR or volatility over one return, as positive fractions, by the
        date that each is for: a column of `core.risk.rolling_risk`. A gap keeps the one before.
    floor : float, default 0.95
        The value to protect, as a fraction of the value that `reset` names.
    scale : float, default 1.0
        A factor on the forecasts, from 0.01 to 100. Above 1 is more cautious.
    max_multiplier : float, optional
        The largest multiplier, such as 20. By default there is none.
    reset : {"yearly", "quarterly", "monthly", "never", "peak", "rolling"}, default "yearly"
        The floor is a share of the value at the start of each calendar period, discounted from its
        end at the cash rate known that day. "never" keeps the first floor, "peak" follows the
        high-water mark (TIPP), and "rolling" the highest close of the last 365 days, so that it
        cannot lock in cash for good; none of those three is discounted.
    cash_rate : float or Series, default 0.0
        What cash earns or costs a year, as a fraction from -0.2 to 1.5, compounded over calendar
        days. A Series is by date, and counts as 0 before it starts.
    cost : float, default 0.001
        Of a round trip, as a fraction of the amount traded, up to 0.1. Each trade pays half.
    trade_filter : float, default 0.02
        A change of exposure up to this fraction of the value (at most 0.5) is skipped, unless it is
        a full exit. The exposure then drifts with prices.
    max_exposure : float, default 1.0
        The most that the rule may ask for, from 0.01 to 100 times the value. Above 1 is leverage.
    lag : bool, default False
        Whether each close trades to what the close before asked for.
    reserve : bool, default False
        Whether the cushion keeps back the cost of trading and of selling out, and the rule asks for
        `trade_filter` less. A Series of rates then does not lower the floor by discounting. Without
        a lag or a negative rate, only a loss beyond `1 / multiplier` can then breach the floor.

    Returns
    -------
    DataFrame
        A ledger by return date, from the first forecast through the last. It starts in cash, with
        a value of 1.0.

        value          after the date's return
        exposure       the fraction of the value held in the portfolio over it
        wanted         the exposure that the rule asked for, before the filter and the lag
        trade          the change of exposure at the close before
        cost           what that trade paid, in the unit of `value`
        underlying     the growth of 1.0 in the portfolio
        cash           the growth of 1.0 in cash
        opening_floor  the floor on which the exposure was set, in the unit of `value`
        floor          the floor at the date's close
        multiplier     of the cushion

    Raises
    ------
    InputError
        If there are no returns, one is -1 or less, `risk` shares no dates with them or its median
        is not between 0 and 1, a parameter is out of range, the floor leaves no cushion at the
        start, or the strategy loses all its value.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.protection import dppi
    >>> dates = pd.bdate_range("2024-01-02", periods=3)
    >>> returns = pd.Series([-0.04, -0.02, 0.03], dates)
    >>> risk = pd.Series([0.1, 0.2, 0.25], dates)
    >>> dppi(returns, risk, floor=0.9)["multiplier"].round(2).tolist()
    [10.0, 5.0, 4.0]
    """
    trading = Trading(cost, trade_filter, max_exposure, lag, reserve)
    return dppi_plan(
        returns, risk, floor, reset, cash_rate, trading, scale, max_multiplier
    ).ledger()


def risk_target(
    returns: pd.Series,
    risk: pd.Series,
    target: float,
    *,
    cash_rate: CashRate = 0.0,
    cost: float = 0.001,
    trade_filter: float = 0.02,
    max_exposure: float = 1.0,
    lag: bool = False,
) -> pd.DataFrame:
    """Risk targeting, such as volatility targeting: hold less as the forecast risk rises.

    `exposure = target / risk`, up to `max_exposure`, set at the close before each return; the rest
    is cash. Happersberger, Lohre and Nolte (2018).

    Parameters
    ----------
    returns : Series
        The portfolio's simple returns by date, as fractions above -1. Blanks are skipped.
    risk : Series
        Forecasts of ES (CVaR), VaR or volatility over one return, as positive fractions, by the
        date that each is for: a column of `core.risk.rolling_risk`. A gap keeps the one before.
    target : float
        The risk to run, in the measure and unit of `risk`: a fraction up to 1 over one return, not
        over a year.
    cash_rate : float or Series, default 0.0
        What cash earns or costs a year, as a fraction from -0.2 to 1.5, compounded over calendar
        days. A Series is by date, and counts as 0 before it starts.
    cost : float, default 0.001
        Of a round trip, as a fraction of the amount traded, up to 0.1. Each trade pays half.
    trade_filter : float, default 0.02
        A change of exposure up to this fraction of the value (at most 0.5) is skipped, unless it is
        a full exit. The exposure then drifts with prices.
    max_exposure : float, default 1.0
        The most that the rule may ask for, from 0.01 to 100 times the value. Above 1 is leverage.
    lag : bool, default False
        Whether each close trades to what the close before asked for.

    Returns
    -------
    DataFrame
        A ledger by return date, from the first forecast through the last. It starts in cash, with
        a value of 1.0.

        value          after the date's return
        exposure       the fraction of the value held in the portfolio over it
        wanted         the exposure that the rule asked for, before the filter and the lag
        trade          the change of exposure at the close before
        cost           what that trade paid, in the unit of `value`
        underlying     the growth of 1.0 in the portfolio
        cash           the growth of 1.0 in cash

    Raises
    ------
    InputError
        If there are no returns, one is -1 or less, `risk` shares no dates with them or its median
        is not between 0 and 1, a parameter is out of range, or the strategy loses all its value.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.protection import risk_target
    >>> dates = pd.bdate_range("2024-01-02", periods=3)
    >>> returns = pd.Series([-0.04, -0.02, 0.03], dates)
    >>> risk = pd.Series([0.01, 0.03, 0.06], dates)
    >>> risk_target(returns, risk, target=0.015)["exposure"].round(2).tolist()
    [1.0, 0.5, 0.25]
    """
    trading = Trading(cost, trade_filter, max_exposure, lag)
    return target_plan(returns, risk, target, cash_rate, trading).ledger()
