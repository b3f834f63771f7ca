"""The demo portfolios: adding them to a workspace and taking them out again."""

from app.workspace import Workspace
from core.data.demo import demo_histories, demo_name, simulated_histories
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits

_OFFERED, _BARS_OFFERED = "demo offered", "simulated bars offered"
_LIMITS = {
    "Twenty US stocks": {"drawdown": Limit(0.12, 0.08), "days": Limit(365, 180)},
    "Technology and retail": {"drawdown": Limit(0.35, 0.25), "shortfall": Limit(0.08, 0.06)},
    "Defensive, 10% cash": {"drawdown": Limit(0.08, 0.05), "days": Limit(365, 180)},
}


def offer_demo(workspace: Workspace) -> None:
    """Add the demo to a workspace that has never had it. One that has a demo from before the
    simulated bars gets those, once; one whose user removed it gets nothing."""
    with workspace.reading() as contents:
        offered, bars_offered = contents.has_flag(_OFFERED), contents.has_flag(_BARS_OFFERED)
        has_demo = any(saved.demo for saved in contents.portfolios())
    if not offered:
        add_demo(workspace)
    elif has_demo and not bars_offered:
        _add(workspace, *_simulated())


def add_demo(workspace: Workspace) -> None:
    """Add whatever is missing of the demo; anything of the same name is the user's and stays."""
    histories = demo_histories()
    stocks = [
        each.name for each in histories if each.source == "skfolio" and "S&P" not in each.name
    ]
    bars, intraday = _simulated()
    _add(workspace, histories + bars, _portfolios(stocks) + intraday)


def remove_demo(workspace: Workspace) -> list[str]:
    """Remove the demo, except the series that the user's own portfolios use; return those."""
    with workspace.changing() as changes:
        for saved in changes.portfolios():
            if saved.demo:
                changes.bin.destroy(changes.delete_portfolio(saved.id))
        demo = [name for name, info in changes.series().items() if info.origin == "demo"]
        kept = [name for name in demo if changes.users_of(name)]
        for name in set(demo) - set(kept):
            changes.bin.destroy(changes.delete_series(name))
    return kept


def _add(workspace: Workspace, histories: list[History], portfolios: list[Portfolio]) -> None:
    with workspace.changing() as changes:
        series = changes.series()
        names = {saved.definition.name for saved in changes.portfolios()}
        for history in histories:
            if history.name not in series:
                changes.put_series(history)
        for portfolio in portfolios:
            if portfolio.name not in names:
                id = changes.put_portfolio(portfolio, demo=True)
                if portfolio.name in _LIMITS:
                    changes.monitoring.put_limits(id, Limits(_LIMITS[portfolio.name]))
        changes.set_flag(_OFFERED)
        changes.set_flag(_BARS_OFFERED)


def _simulated() -> tuple[list[History], list[Portfolio]]:
    bars = simulated_histories()
    weights = {each.name: weight for each, weight in zip(bars, (0.4, 0.35, 0.25), strict=True)}
    return bars, [Portfolio("Simulated intraday bars", holdings=weights, rebalance="daily")]


def _portfolios(stocks: list[str]) -> list[Portfolio]:
    def holding(**weights: float) -> dict[str, float]:
        return {demo_name(symbol): weight for symbol, weight in weights.items()}

    index, sp500 = demo_name("S&P 500 to 2022"), demo_name("S&P 500")
    return [
        Portfolio(
            "Twenty US stocks",
            holdings=dict.fromkeys(stocks, 0.05),
            benchmark=index,
            start="1992-12-31",
        ),
        Portfolio(
            "Technology and retail",
            holdings=holding(AAPL=0.3, MSFT=0.3, HD=0.2, AMD=0.1, BBY=0.1),
            rebalance="quarterly",
            benchmark=index,
            start="2005-01-03",
        ),
        Portfolio(
            "Defensive, 10% cash",
            holdings=holding(JNJ=0.2, PG=0.2, KO=0.15, PEP=0.15, WMT=0.1, MRK=0.1),
            rebalance="yearly",
            benchmark=index,
            cash_rate=0.02,
        ),
        Portfolio(
            "Banks and oil, hedged",
            holdings={**holding(JPM=0.3, BAC=0.2, XOM=0.25, CVX=0.25), index: -0.4},
            benchmark=index,
            cash_rate=0.02,
        ),
        Portfolio("S&P 500", holdings={sp500: 1.0}),
        Portfolio(
            "NASDAQ Composite", holdings={demo_name("NASDAQ Composite"): 1.0}, benchmark=sp500
        ),
    ]
