"""The risk models' runs on a portfolio, cached, and each going on from its last.

They forecast the returns that the portfolio books, from all prices up to the last chosen date. The
first chosen date changes no forecast and no verdict: it only says what is `shown`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.analysis.closing_times import closes_differ, closing_hours
from app.analysis.portfolio import Basis, Dates, basis_of, find_saved, inputs_of
from app.services import services
from core.data.calendar import between, frequency
from core.errors import InputError
from core.portfolio.exposure import Exposure
from core.risk import compare_models
from core.risk.horizon import HORIZON_MODEL, HorizonRisk, horizon_risk
from core.risk.inputs import Inputs, check_settings, prepare
from core.risk.model import Settings
from core.risk.registry import MODELS
from core.risk.rolling import RiskRun, average, run_models
from core.risk.scorecard import Score, score
from core.work import Progress, unwatched

TAILS = {"0.01": "1%", "0.025": "2.5%", "0.05": "5%"}
AVERAGE = "average"
CHOSEN = [name for name, model in MODELS.items() if not model.is_variant]
AVERAGED = ["riskmetrics", "garch_evt", "caviar", "copula_garch"]
SHORTEST_WINDOW, LONGEST_WINDOW = 100, 5000
HORIZON = 10  # days
_NOTIONAL = 1_000_000
_WINDOWS, _LEFT_TO_TEST = (1000, 500, 250), 250
_DEPENDENCE_REFIT = 21


@dataclass(frozen=True)
class RiskOptions:
    tail: float = 0.01
    window: int | None = None  # None takes the longest usual one that leaves a year to test
    refit: int = 1
    dependence_refit: int | None = None
    synchronise: bool = True  # whether such figures stand beside, where closing times differ


@dataclass(frozen=True)
class RiskCase:
    """All that a model's run depends on, without any prices: cached functions take this."""

    basis: Basis
    end: pd.Timestamp | None
    settings: Settings

    def inputs(self) -> Inputs:
        exposure = self.basis.exposure().during(None, self.end)
        return prepare(exposure.returns, exposure.weights, None, self.settings, 1)


@dataclass(frozen=True)
class RiskSetup:
    """A case, with what is shown beside its results."""

    case: RiskCase
    exposure: Exposure
    hours: dict[str, float]  # each holding's closing hour
    start: pd.Timestamp | None  # of what is shown
    wants_synchronised: bool

    @property
    def settings(self) -> Settings:
        return self.case.settings

    @property
    def closes_differ(self) -> bool:
        return closes_differ(self.exposure.returns.index, self.exposure.was_intraday, self.hours)

    @property
    def has_synchronised(self) -> bool:
        """Whether synchronised figures stand beside those for the booked returns."""
        return self.wants_synchronised and self.closes_differ

    @property
    def is_daily(self) -> bool:
        return frequency(self.exposure.returns.index).period is None


@dataclass(frozen=True)
class Outcome:
    run: RiskRun
    score: Score | None


def risk_setup(portfolio: int | None, dates: Dates, options: RiskOptions) -> RiskSetup:
    with services().workspace.reading() as contents:
        definition = find_saved(contents, portfolio).definition
        inputs, stated = inputs_of(definition, contents.series()), contents.closing_hours()
    return setup_of(
        basis_of(definition, inputs, dates), closing_hours(inputs, stated), dates, options
    )


def setup_of(
    basis: Basis, hours: Mapping[str, float], dates: Dates, options: RiskOptions
) -> RiskSetup:
    start, end = dates
    exposure = basis.exposure().during(None, end)
    case = RiskCase(basis.holdings_only(), end, _settings(options, len(exposure.returns)))
    own = {name: hours.get(name, max(hours.values())) for name in exposure.returns.columns}
    return RiskSetup(case, exposure, own, start, options.synchronise)


def shown(table: pd.DataFrame, start: pd.Timestamp | None) -> pd.DataFrame:
    return table[between(table.index, start)]


def own_amount(exposure: Exposure) -> float:
    """The portfolio's value in money, or a notional one."""
    return _NOTIONAL if exposure.money is None else float(exposure.money.iloc[-1])


def outcome(case: RiskCase, models: tuple[str, ...], progress: Progress) -> Outcome:
    """Of one model, or of the average of several."""
    call = services().cache.call
    return Outcome(call(_run, case, models, progress), call(_score, case, models, progress))


def run_all(wanted: list[tuple[str, RiskCase, tuple[str, ...]]], progress: Progress) -> None:
    """Fill the cache, one outcome after another. The progress message changes with each."""
    for done, (label, case, models) in enumerate(wanted):
        doing = f"{label}, {done + 1} of {len(wanted)}" if len(wanted) > 1 else label

        def report(share: float, _: str, doing: str = doing) -> None:
            progress(share, doing)

        report(0, "")
        outcome(case, models, report)


def shown_score(setup: RiskSetup, found: Outcome) -> Score | None:
    """The backtests of the forecasts that are shown."""
    if len(forecasts := shown(found.run.forecasts, setup.start)) == len(found.run.forecasts):
        return found.score
    return services().cache.call(score, forecasts, setup.settings.tail)


def comparison(
    case: RiskCase,
    wanted: Mapping[str, tuple[str, ...]],
    loss: str,
    start: pd.Timestamp | None,
    progress: Progress,
) -> pd.DataFrame:
    """`compare_models` from `start` on, for the models behind each name, the lowest loss first."""
    forecasts = {
        name: shown(outcome(case, each, progress).run.forecasts, start)
        for name, each in wanted.items()
    }
    realised, workers = next(iter(forecasts.values()))["realised"], services().jobs.workers
    found = compare_models(
        realised, forecasts, case.settings.tail, loss, executor=workers, progress=progress
    )
    return found.sort_values(loss)


def finished_outcome(case: RiskCase, models: tuple[str, ...]) -> Outcome | None:
    """None unless it is cached."""
    peek = services().cache.peek
    if (scored := peek(_score, case, models)) and (run := peek(_run, case, models)):
        return Outcome(run[0], scored[0])
    return None


def shortfalls(setup: RiskSetup, model: str, progress: Progress) -> pd.Series:
    """By date, the ES forecast then for the next day. It runs no backtest, whose libraries take
    a second to load."""
    run = services().cache.call(_run, setup.case, (model,), progress)
    values = np.append(run.forecasts["expected_shortfall"], run.tomorrow["expected_shortfall"])
    return pd.Series(values, setup.exposure.returns.index[-len(values) :])


def ten_days(setup: RiskSetup) -> HorizonRisk | None:
    """None unless the prices are daily."""
    return services().cache.call(_ten_days, setup.case) if setup.is_daily else None


def _ten_days(case: RiskCase) -> HorizonRisk:
    run = services().cache.call(_run, case, (HORIZON_MODEL,), unwatched)
    return horizon_risk(run, case.inputs(), HORIZON)


def _run(case: RiskCase, models: tuple[str, ...], progress: Progress) -> RiskRun:
    using = services()
    if len(models) > 1:
        return average([using.cache.call(_run, case, (name,), progress) for name in models])
    # What stays the same when a day is added. The engine checks how much of the run still holds.
    lineage = "latest run", case.basis.definition, case.settings, models
    previous = using.cache.hint(lineage)
    run = run_models(models, case.inputs(), previous, using.jobs.workers, progress)
    if previous is None or len(run.forecasts) >= len(previous.forecasts):
        using.cache.keep_hint(lineage, run)
    return run


def _score(case: RiskCase, models: tuple[str, ...], progress: Progress) -> Score | None:
    run = services().cache.call(_run, case, models, progress)
    return score(run.forecasts, case.settings.tail)


def _settings(options: RiskOptions, returns: int) -> Settings:
    fitting = next((each for each in _WINDOWS if returns >= each + _LEFT_TO_TEST), _WINDOWS[-1])
    if returns < (window := options.window or fitting):
        raise InputError(
            f"A window of {window:,} needs at least {window:,} returns of all the holdings, and "
            f"there are {returns:,}.",
            remedy="window" if returns >= SHORTEST_WINDOW else "history",
        )
    dependence = options.dependence_refit or max(_DEPENDENCE_REFIT, options.refit)
    return check_settings(options.tail, window, options.refit, dependence, 0)
