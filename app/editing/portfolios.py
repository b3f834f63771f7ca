"""Saving a portfolio: checked in full, and stored whole or not at all."""

from collections.abc import Mapping

from app.analysis.portfolio import inputs_of
from app.services import services
from app.workspace import Changes, SeriesInfo
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate, missing_pairs
from core.work import Progress


def to_download(portfolio: Portfolio, known: Mapping[str, SeriesInfo | History]) -> list[str]:
    """The names that are not stored; once all are, the exchange rates that those need."""
    names = [name for name in portfolio.series_names if name not in known]
    return names or missing_pairs(portfolio, known)


def save_portfolio(
    portfolio: Portfolio, id: int | None, progress: Progress, opened: str = ""
) -> int:
    """Download the tickers and exchange rates that are missing, then store all. Returns the id.

    `opened` is the version of the portfolio that the user's form started from.
    """
    workspace = services().workspace
    workspace.check_writable()
    with workspace.reading() as contents:
        contents.check_name_is_free(portfolio.name, id)
        stored = contents.series()
    fresh: dict[str, History] = {}
    for _ in ("tickers", "exchange rates"):
        fresh |= _download_all(to_download(portfolio, {**stored, **fresh}), progress)
    progress(1.0, "Saving")
    with workspace.changing() as changes:
        if id is not None and opened and changes.portfolio(id).version != opened:
            raise InputError(
                "Someone has changed this portfolio since you opened it, so yours was not saved. "
                "Your entries are still here. Open it in another tab to see theirs."
            )
        for name in fresh.keys() - changes.series().keys():
            changes.put_series(fresh[name])
        check_portfolio(changes, portfolio)
        return changes.put_portfolio(portfolio, id)


def check_portfolio(changes: Changes, portfolio: Portfolio) -> None:
    """Raise now what valuing it would raise later."""
    inputs = inputs_of(portfolio, changes.series())
    evaluate(portfolio, {info.name: changes.history(info) for info in inputs})


def _download_all(symbols: list[str], progress: Progress) -> dict[str, History]:
    fetched = services().yahoo.download([(symbol, "1d") for symbol in symbols], progress)
    if fetched.failures:
        lines = [f"{name}: {message}" for name, message in fetched.failures.items()]
        raise InputError("\n".join([*lines, "Nothing was saved."]), remedy="file")
    return {history.name: history for history in fetched.histories}
