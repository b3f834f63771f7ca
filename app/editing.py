"""Changes to portfolios and series. Each is checked in full, and stored whole or not at all."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from app.services import Services
from app.workspace import Changes, SeriesInfo, Workspace
from core.data.calendar import label
from core.data.history import History, splice
from core.data.yahoo import Download
from core.errors import InputError
from core.portfolio.currency import route
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import base_currency, evaluate, pairs_used
from core.work import Progress

Known = Mapping[str, SeriesInfo | History]


def save_portfolio(
    using: Services, portfolio: Portfolio, id: int | None, progress: Progress, opened: str = ""
) -> int:
    """Download the tickers and exchange rates that are missing, then store all. Returns the id.

    `opened` is the version of the portfolio that the user's form started from.
    """
    using.workspace.check_writable()
    with using.workspace.reading() as contents:
        contents.check_name_is_free(portfolio.name, id)
        known: dict[str, SeriesInfo | History] = dict(contents.series())
    fresh = _download_all(
        using, [name for name in portfolio.series_names if name not in known], progress
    )
    known |= fresh
    fresh |= _download_all(using, _missing_pairs(portfolio, known), progress)
    progress(1.0, "Saving")
    with using.workspace.changing() as changes:
        if id is not None and opened and changes.portfolio(id).version != opened:
            raise InputError(
                "Someone has changed this portfolio since you opened it, so yours was not saved. "
                "Your entries are still here. Open it in another tab to see theirs."
            )
        for history in fresh.values():
            _merge(changes, history)
        inputs = inputs_of(portfolio, changes.series())
        evaluate(portfolio, {info.name: changes.history(info) for info in inputs})
        return changes.put_portfolio(portfolio, id)


def inputs_of(portfolio: Portfolio, series: Mapping[str, SeriesInfo]) -> list[SeriesInfo]:
    """The stored series on which a portfolio's figures rest, exchange rates included."""
    currencies = {name: series[name].currency for name in portfolio.series_names if name in series}
    pairs = [name for name, info in series.items() if info.kind == "fx"]
    return [series[name] for name in [*currencies, *pairs_used(portfolio, currencies, pairs)]]


def download(using: Services, wanted: Iterable[tuple[str, str]], progress: Progress) -> Download:
    """Fetch (symbol, interval) pairs and store those that came. The others keep what they had."""
    using.workspace.check_writable()
    fetched = using.yahoo.download(wanted, progress)
    progress(1.0, "Saving")
    result = Download(failures=dict(fetched.failures))
    with using.workspace.changing() as changes:
        for history in fetched.histories:
            try:
                result.histories.append(_merge(changes, history))
            except InputError as error:
                result.failures[history.name] = str(error)
        for name, info in changes.series().items():
            if name in result.failures:
                result.failures[name] += f" The stored prices, to {info.last}, are kept."
    return result


def delete_series(workspace: Workspace, names: list[str]) -> None:
    """Delete series, unless a portfolio would be left without its prices or its exchange rate."""
    with workspace.changing() as changes:
        before = changes.series()
        for name in names:
            changes.delete_series(name)
        after = changes.series()
        for saved in changes.portfolios():
            portfolio = saved.definition
            lost = [info for info in inputs_of(portfolio, before) if info.name not in after]
            if lost and (lost[0].kind != "fx" or _missing_pairs(portfolio, after)):
                raise InputError(
                    f"The portfolio '{portfolio.name}' uses {lost[0].name}. Change or delete "
                    "that first. Nothing was deleted."
                )


def _download_all(using: Services, symbols: list[str], progress: Progress) -> dict[str, History]:
    fetched = using.yahoo.download([(symbol, "1d") for symbol in symbols], progress)
    if fetched.failures:
        lines = [f"{name}: {message}" for name, message in fetched.failures.items()]
        raise InputError("\n".join([*lines, "Nothing was saved. The Data page also takes files."]))
    return {history.name: history for history in fetched.histories}


def _missing_pairs(portfolio: Portfolio, known: Known) -> list[str]:
    currencies = {name: known[name].currency for name in portfolio.series_names if name in known}
    base = base_currency(portfolio, currencies)
    pairs = [name for name, each in known.items() if each.kind == "fx"]
    foreign = sorted(set(currencies.values()) - {""}) if base else []
    return [f"{code}{base}=X" for code in foreign if route(code, base, pairs) is None]


def _merge(changes: Changes, fresh: History) -> History:
    """Store a download, with any older rows that Yahoo no longer serves."""
    if old := changes.series().get(fresh.name):
        if old.origin != "yahoo":
            raise InputError(f"A series from {old.source} already has this name.")
        if old.last > label(fresh.close.index[-1]):
            raise InputError(f"Yahoo's prices end early, on {label(fresh.close.index[-1])}.")
        stored = changes.history(old).frame
        fresh = replace(fresh, frame=splice(stored, fresh.frame, rescale=fresh.kind == "price"))
    changes.put_series(fresh)
    return fresh
