"""The models of crash times: what they are fitted to, their comparison and their backtest."""

from collections.abc import Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from app.analysis.crash_clock import Levels, SessionsRef
from app.analysis.portfolio import Basis
from app.analysis.thinning import thin
from app.runtime.cache import fingerprint
from app.services import services
from core.crash.assets import Assets, describe_assets
from core.crash.backtest import Backtest, backtest_dar
from core.crash.comparison import (
    IN_SAMPLE,
    REAL,
    Comparison,
    compare_samples,
    fit_both,
    sample_path,
)
from core.crash.market import Market, check_holdings, holdings_of, joint, single
from core.crash.models import Ensemble, Margins, Settings
from core.errors import InputError, NotApplicableError
from core.work import Progress, run_pieces, stage, unwatched

MOST_BY_DEFAULT = 10  # holdings that are modelled one by one unless that is asked for
_MOST_VALUES = 1_000_000  # bars times holdings; the models get the latest periods within it


@dataclass(frozen=True)
class ModelCase:
    """All that the fits depend on, without any prices: cached functions take this."""

    sessions: SessionsRef
    by_holding: bool | None  # or as one value; None goes by the number of holdings
    settings: Settings


@dataclass(frozen=True)
class ModelStudy:
    comparisons: dict[str, Comparison]  # by sample
    ensemble: Ensemble  # fitted to all periods
    notes: list[str]

    def comparison(self, sample: str) -> Comparison:
        if sample not in self.comparisons:
            raise NotApplicableError(
                "This history is too short to hold a part out. Choose In sample."
            )
        return self.comparisons[sample]

    def margins(self, holding: str) -> tuple[str, Margins]:
        """The holding's, or else those of the first series that is modelled; with its name."""
        margins = self.ensemble.margins
        name = holding if holding in margins else next(iter(margins))
        return name, margins[name]

    @property
    def copula_freedom(self) -> float | None:
        """The degrees of freedom of the chains' t copula; None for one series."""
        return self.ensemble.copulas["wismc"].freedom


def model_case(sessions: SessionsRef, by_holding: bool | None, settings: Settings) -> ModelCase:
    """A time-of-day pattern is dropped unless the period is the day."""
    if settings.time_of_day and sessions.timescale().period != "day":
        settings = replace(settings, time_of_day=False)
    return ModelCase(sessions, by_holding, settings)


def run_comparison(
    case: ModelCase,
    ladder: list[Levels],
    censoring: str,
    executor: Executor | None = None,
    progress: Progress = unwatched,
) -> ModelStudy:
    """The fits are cached apart, since they serve every level."""
    market, notes = _cached_market(case, progress)
    fits = services().cache.call(_fits, case, executor, stage(progress, 0, 0.5))
    later = stage(progress, 0.5, 1)
    found = compare_samples(market, fits, ladder, censoring, case.settings.seed, executor, later)
    return ModelStudy(found, fits[IN_SAMPLE], notes)


def run_backtest(
    case: ModelCase,
    window: int | None,
    refit: int | None,
    since: pd.Timestamp | None = None,
    executor: Executor | None = None,
    progress: Progress = unwatched,
) -> Backtest:
    market, _ = _cached_market(case, progress)
    market = replace(market, sessions=replace(market.sessions, bar=None))  # unused, and no key
    return backtest_dar(market, case.settings, window, refit, executor, progress, since, _run_new)


def sample_paths(
    case: ModelCase,
    model: str,
    run: int,
    executor: Executor | None = None,
    progress: Progress = unwatched,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The real `sample_path` and one of the model's, thinned for drawing."""
    market, _ = _cached_market(case, progress)
    ensemble = services().cache.call(_fits, case, executor, progress)[IN_SAMPLE]
    seed = case.settings.seed * 1_000_003 + run
    real, simulated = (thin(sample_path(market, ensemble, each, seed)) for each in (REAL, model))
    return real, simulated


def asset_statistics(sessions: SessionsRef) -> Assets:
    """Of each holding where they could be modelled one by one, and else of the value."""
    return describe_assets(services().cache.call(market_of, sessions, True)[0])


def market_of(ref: SessionsRef, by_holding: bool | None) -> tuple[Market, list[str]]:
    """What the models are fitted to, and notes that say so."""
    market, notes = _whole_market(ref, by_holding)
    sessions = market.sessions
    rows = sessions.starts[-1] - _MOST_VALUES // len(market.names)
    first = int(np.searchsorted(sessions.starts, rows))
    # In steps of up to a sixteenth of what is kept, so that a new period seldom moves the start.
    step = 1 << max((len(sessions) - first).bit_length() - 5, 0)
    if first := min(-(-first // step) * step, len(sessions) - 1):
        notes.append(f"The models get the latest {len(sessions) - first:,} {sessions.period}s.")
    return deepcopy(market.part(first, len(sessions))), notes  # a view would keep all of it alive


def _whole_market(ref: SessionsRef, by_holding: bool | None) -> tuple[Market, list[str]]:
    if not isinstance(basis := ref.curve.of, Basis):
        return single(ref.load(), basis.name), []
    count, notes = len(basis.definition.held), []
    is_steady = basis.definition.kind.is_steady(basis.definition)  # or its weights are not its past
    if is_steady and count > 1 and (count <= MOST_BY_DEFAULT if by_holding is None else by_holding):
        try:
            check_holdings(count)  # before thousands are read
            value, histories = ref.curve.load().prices, services().workspace.load(basis.series)
            market = joint(value, *holdings_of(basis.definition, histories), ref.period)
        except InputError as error:
            notes.append(str(error))
        else:
            note = f"Each of the {count} holdings has its own model, joined by a t copula."
            return market, [note]
    if count > 1:
        notes.append("The portfolio's value is modelled as one series.")
    return single(ref.load(), basis.definition.name), notes


def _cached_market(case: ModelCase, progress: Progress) -> tuple[Market, list[str]]:
    progress(0.0, "Reading prices")
    return services().cache.call(market_of, case.sessions, case.by_holding)


def _fits(case: ModelCase, executor: Executor | None, progress: Progress) -> dict[str, Ensemble]:
    return fit_both(_cached_market(case, progress)[0], case.settings, executor, progress)


def _run_new(function: "partial[Any]", pieces: Sequence[Any], *how: Any) -> list[Any]:
    """`run_pieces` of those that were not run before: after a new day, only the latest window."""
    cache = services().cache
    work = fingerprint((function.func.__module__, function.func.__name__, function.args))
    keys = [(work, fingerprint(each)) for each in pieces]
    results = [cache.hint(key) for key in keys]
    new = [place for place, each in enumerate(results) if each is None]
    for place, made in zip(new, run_pieces(function, [pieces[n] for n in new], *how), strict=True):
        cache.keep_hint(keys[place], made)
        results[place] = made
    return results
