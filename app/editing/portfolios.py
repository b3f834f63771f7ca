"""Saving a portfolio: checked in full, and stored whole or not at all."""

from collections.abc import Mapping

from app.analysis.portfolio import inputs_of
from app.editing.refresh import download
from app.services import services
from app.workspace import Changes, SeriesInfo
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.valuation import evaluate, missing_pairs
from core.work import Progress


def to_download(portfolio: Portfolio, known: Mapping[str, SeriesInfo]) -> list[str]:
    """The names that are not stored; once all are, the exchange rates that those need."""
    names = [name for name in portfolio.series_names if name not in known]
    return names or missing_pairs(portfolio, known)


def save_portfolio(
    portfolio: Portfolio, id: int | None, progress: Progress, opened: str = ""
) -> int:
    """Download the tickers and exchange rates that are missing, then store it. Returns the id.

    What was downloaded is kept even if the portfolio cannot be.

    `opened` is the version of the portfolio that the user's form started from.
    """
    workspace = services().workspace
    workspace.check_writable()
    with workspace.reading() as contents:
        contents.check_name_is_free(portfolio.name, id)
    for _ in ("tickers", "exchange rates"):
        with workspace.reading() as contents:
            missing = to_download(portfolio, contents.series())
        if failures := download([(symbol, "1d") for symbol in missing], progress).failures:
            lines = [f"{name}: {message}" for name, message in failures.items()]
            raise InputError("\n".join([*lines, "The portfolio was not saved."]), remedy="file")
    progress(1.0, "Saving")
    with workspace.changing() as changes:
        if id is not None and opened and changes.portfolio(id).version != opened:
            raise InputError(
                "Someone has changed this portfolio since you opened it, so yours was not saved. "
                "Your entries are still here. Open it in another tab to see theirs."
            )
        check_portfolio(changes, portfolio)
        return changes.put_portfolio(portfolio, id)


def check_portfolio(changes: Changes, portfolio: Portfolio) -> None:
    """Raise now what valuing it would raise later."""
    inputs = inputs_of(portfolio, changes.series())
    evaluate(portfolio, {info.name: changes.history(info) for info in inputs})
