"""The demo portfolios: adding them to a workspace and taking them out again."""

from dataclasses import replace

from app.analysis.limits import offered
from app.editing.drafts import with_transactions
from app.workspace import Workspace
from app.workspace.monitoring import Watch
from core.data.demo import CASH_RATE, demo_histories, demo_name, simulated_histories
from core.data.history import History
from core.data.transactions import signed, table_of
from core.portfolio.crossings import Judgement
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.limits import Limit, Limits

_OFFERED, _BARS_OFFERED = "demo offered", "simulated bars offered"
_TRADES_OFFERED = "trades offered"
STORY = "Example fund"
_STORY_WATCHED = "2022-08-16"
_STORY_LIMIT = Limit(0.2, 0.14, None, "Review the largest risks", "Cut technology")
_LIMITS = {
    "Twenty US stocks": {"drawdown": Limit(0.12, 0.08), "days": Limit(365, 180)},
    "Technology and retail": {"drawdown": Limit(0.35, 0.25), "shortfall": Limit(0.08, 0.06)},
    "Defensive, 10% cash": {"drawdown": Limit(0.08, 0.05), "days": Limit(365, 180)},
}


def offer_demo(workspace: Workspace) -> None:
    """Add the demo to a workspace that has never had it. One that has an older demo gets what that
    lacked, once; one whose user removed it gets nothing."""
    with workspace.reading() as contents:
        flags = set(filter(contents.has_flag, (_OFFERED, _BARS_OFFERED, _TRADES_OFFERED)))
        has_demo = any(saved.demo for saved in contents.portfolios())
    if _OFFERED not in flags:
        add_demo(workspace)
    elif has_demo and _BARS_OFFERED not in flags:
        _add(workspace, *_simulated())
    if has_demo and _TRADES_OFFERED not in flags:
        _add_trades(workspace)


def add_demo(workspace: Workspace) -> None:
    """Add whatever is missing of the demo; anything of the same name is the user's and stays."""
    histories = demo_histories()
    stocks = [
        each.name for each in histories if each.source == "skfolio" and "S&P" not in each.name
    ]
    bars, intraday = _simulated()
    _add(workspace, histories + bars, _portfolios(stocks) + intraday)
    _add_trades(workspace)


def remove_demo(workspace: Workspace) -> list[str]:
    """Remove the demo, except the series that the user's own portfolios use; return those."""
    with workspace.changing() as changes:
        for saved in changes.portfolios():
            if saved.demo and not changes.books_with(saved.id):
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
                    changes.monitoring.put_limits(id, offered(Limits(_LIMITS[portfolio.name])))
        changes.set_flag(_OFFERED)
        changes.set_flag(_BARS_OFFERED)


def _add_trades(workspace: Workspace) -> None:
    """On real closes, a manager who sells most of it in March 2020's fall, and who cuts technology
    on the day after a breach in September 2022."""
    groups = {"AAPL": "Technology", "MSFT": "Technology", "JPM": "Banks", "BAC": "Banks"}
    groups |= {"XOM": "Energy", "JNJ": "Defensive", "KO": "Defensive"}
    spent = {  # in thousands, in the order of `groups`
        "2018-01-02": (150, 150, 150, 100, 150, 150, 100),
        "2019-07-01": (0, 50, 100, 50, 0, 0, 0),
        "2020-03-09": (-150, -200, -180, -100, -70, 0, 0),
        "2020-06-01": (200, 200, 100, 50, 0, 50, 0),
        "2022-05-02": (-150, -100, 0, 0, 100, 0, 0),
        "2022-10-03": (-150, -150, 0, 0, 0, 0, 0),
    }
    flows = {"2018-01-02": 1_000_000, "2019-07-01": 200_000, "2021-12-15": -50_000}
    rows = [
        {"date": date, "type": "deposit" if amount > 0 else "withdrawal", "amount": amount}
        for date, amount in flows.items()
    ]
    with workspace.changing() as changes:
        changes.set_flag(_TRADES_OFFERED)
        infos = [changes.info(demo_name(symbol)) for symbol in groups]
        is_there = any(saved.definition.name == STORY for saved in changes.portfolios())
        if is_there or not all(info and info.origin == "demo" for info in infos):
            return
        for n, info in enumerate(filter(None, infos)):
            closes = changes.history(info).close
            for date, size in ((day, each[n]) for day, each in spent.items() if each[n]):
                side, price = "buy" if size > 0 else "sell", closes[date]
                trade = {"units": round(1000 * size / price), "price": price, "fee": 25}
                rows.append({"date": date, "type": side, "symbol": info.name, **trade})
        table = table_of([signed(row | {"currency": "USD"}) for row in rows])
        details = {demo_name(symbol): Detail(group) for symbol, group in groups.items()}
        portfolio = with_transactions(None, STORY, table, "").portfolio
        changes.records.put_table(table)
        id = changes.put_portfolio(replace(portfolio, details=details), demo=True)
        changes.monitoring.put_limits(id, Limits({"drawdown": _STORY_LIMIT}))
        # From an earlier date than a new limit is, so that its log has a past.
        changes.monitoring.put_watch(id, "drawdown", Watch(Judgement(_STORY_WATCHED)))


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
            cash_rate=CASH_RATE,
            start="1992-12-31",
        ),
        Portfolio(
            "Technology and retail",
            holdings=holding(AAPL=0.3, MSFT=0.3, HD=0.2, AMD=0.1, BBY=0.1),
            rebalance="quarterly",
            benchmark=index,
            cash_rate=CASH_RATE,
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
        Portfolio("S&P 500", holdings={sp500: 1.0}, cash_rate=CASH_RATE),
        Portfolio(
            "NASDAQ Composite",
            holdings={demo_name("NASDAQ Composite"): 1.0},
            benchmark=sp500,
            cash_rate=CASH_RATE,
        ),
    ]
