"""From the view to the fitted models, their comparison and their backtest, as background jobs."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from flask import current_app

from app.analysis.portfolio import find_portfolio, inputs_of
from app.services import services
from app.web.chosen import WHOLE, focus
from app.web.components.background import keyed_by_hand
from app.web.pages.crash_clock.common import AUTO, LEVELS, clock, period_of, prices_key
from app.web.view import View
from core.crash.backtest import Backtest, backtest_dar
from core.crash.comparison import IN_SAMPLE, Comparison, contests, fit_both
from core.crash.dependence import DependenceError
from core.crash.market import Market, holdings_of, joint, single
from core.crash.models import Ensemble, Settings
from core.crash.sessions import cut
from core.errors import InputError
from core.work import Progress, stage

Result = TypeVar("Result")
MODELLING = [*LEVELS, "join", "pattern", "states", "memory", "draws", "seed"]
TITLES = {
    "real": "Real",
    "wismc": "WISMC",
    "garch": "GARCH",
    "egarch": "EGARCH",
    "gjr": "GJR",
    "history": "History",
}
JOINS = {AUTO: "One by one, up to 10", "holdings": "One by one", "value": "As one value"}
PATTERNS = {"off": "Ignored (papers)", "on": "Modelled"}
STATES = {AUTO: "Calibrated"} | {str(count): str(count) for count in (3, 5, 7, 9, 11)}
DRAWS = {"real": "Real returns", "grid": "Grid values (papers)"}
_JOINED_UNASKED = 10
_MOST_VALUES = 1_000_000  # bars times holdings; the models get the latest periods within it


@dataclass(frozen=True)
class ModelStudy:
    contests: dict[str, Comparison]  # by sample
    ensemble: Ensemble  # fitted to all periods
    notes: list[str]


def comparison(view: View) -> ModelStudy:
    found, settings = clock(view), settings_of(view)
    cache, workers, levels = services().cache, services().jobs.workers, found.ladder
    fits_key = "crash fits", _market_key(view), settings

    def work(market: Market, notes: list[str], progress: Progress) -> ModelStudy:
        fits = cache.remember(
            fits_key, lambda: fit_both(market, settings, workers, stage(progress, 0, 0.5))
        )
        later = stage(progress, 0.5, 1)
        judged = contests(market, fits, levels, found.censoring, settings.seed, workers, later)
        return ModelStudy(judged, fits[IN_SAMPLE], notes)

    return _job(view, (fits_key, levels, found.censoring), work)


def backtest(view: View) -> Backtest:
    settings, workers = settings_of(view), services().jobs.workers
    window, refit = (view.whole(name, 0, 1, 5000) or None for name in ("window", "refit"))

    def work(market: Market, notes: list[str], progress: Progress) -> Backtest:
        return backtest_dar(market, settings, window, refit, workers, progress)

    key = "crash backtest", _market_key(view), settings, window, refit
    return _job(view, key, work)


def settings_of(view: View) -> Settings:
    states = view.choice("states", STATES, AUTO)
    return Settings(
        None if states == AUTO else int(states),
        view.number("memory", 0.01, 0.9999),
        view.choice("draws", DRAWS, "real"),
        view.choice("pattern", PATTERNS) == "on" and clock(view).record.period == "day",
        view.whole("seed", 0, 0, 10**9),
    )


def market_of(view: View) -> tuple[Market, list[str]]:
    """What the models are fitted to, and notes that say so."""
    definition, series = find_portfolio(view.portfolio)
    chosen, join = focus(view), view.choice("join", JOINS, AUTO)
    count = len(definition.held) if view.text("holding") in ("", WHOLE) else 1
    market, notes = None, []
    if count > 1 and (join == "holdings" or (join == AUTO and count <= _JOINED_UNASKED)):
        with services().workspace.reading() as contents:
            histories = {
                each.name: contents.history(each) for each in inputs_of(definition, series)
            }
        try:
            market = joint(chosen.prices, *holdings_of(definition, histories), period_of(view))
            notes.append(f"Each of the {count} holdings has its own model, joined by a t copula.")
        except InputError as error:
            notes.append(str(error))
    if market is None:
        market = single(cut(chosen.prices, period_of(view)), chosen.name)
        notes += ["The portfolio's value is modelled as one series."] * (count > 1)
    sessions = market.sessions
    rows = sessions.starts[-1] - _MOST_VALUES // len(market.names)
    if first := min(int(np.searchsorted(sessions.starts, rows)), len(sessions) - 1):
        notes.append(f"The models get the latest {len(sessions) - first:,} {sessions.period}s.")
    return deepcopy(market.part(first, len(sessions))), notes  # a view would keep all of it alive


def _market_key(view: View) -> object:
    return prices_key(view), view.choice("join", JOINS, AUTO)


def _job(view: View, key: object, work: Callable[[Market, list[str], Progress], Result]) -> Result:
    """The prices are read inside the job, so that a part which only wants its result reads none."""
    context = current_app.app_context()

    def run(progress: Progress) -> Result:
        progress(0.0, "Reading prices")
        with context:
            market, notes = services().cache.remember(
                ("crash market", _market_key(view)), lambda: market_of(view)
            )
        try:
            return work(market, notes, progress)
        except DependenceError as error:
            raise InputError(
                f"{error} Under More, the holdings can be modelled as one value."
            ) from None

    return keyed_by_hand(key, run)
