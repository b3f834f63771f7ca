"""The risk models' runs on a portfolio, cached, and each going on from its last.

They forecast the returns that the portfolio books, from all prices up to the last chosen date. The
first chosen date changes no forecast and no verdict: it only says what is `shown`.
"""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from app.analysis.closing_times import closes_differ, closing_hours
from app.analysis.portfolio import Basis, Dates, basis_of, find_saved, inputs_of
from app.services import services
from core.data.calendar import between, frequency
from core.errors import InputError, NotApplicableError
from core.portfolio.exposure import Exposure
from core.risk import compare_models
from core.risk.engine import last_block
from core.risk.horizon import HORIZON_MODEL, HorizonRisk, next_period, past_periods
from core.risk.inputs import Inputs, check_settings, prepare
from core.risk.model import Settings
from core.risk.registry import MODELS
from core.risk.rolling import RiskRun, average, last_digest, run_models
from core.risk.scorecard import Score, score
from core.work import Progress, stage, unwatched

TAILS = {"0.01": "1%", "0.025": "2.5%", "0.05": "5%"}
AVERAGE = "average"
CHOSEN = [name for name, model in MODELS.items() if not model.is_variant]
AVERAGED = ["riskmetrics", "garch_evt", "caviar", "copula_garch"]
SHORTEST_WINDOW, LONGEST_WINDOW = 100, 5000
HORIZON = 10  # days
MOST_HOLDINGS = 12  # with more, a model that fits each holding waits to be asked
_FEW_DAYS = 10  # by which a run is brought up to date at once, without a job
NOTIONAL = 1_000_000
_WINDOWS, _LEFT_TO_TEST = (1000, 500, 250), 250
_DEPENDENCE_REFIT = 21
_LOADING = threading.Lock()  # loading takes several times the memory of what is kept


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

    def exposure(self) -> Exposure:
        return _exposure(self.basis, self.end)

    def inputs(self) -> Inputs:
        with _LOADING:
            exposure = self.exposure()
            return prepare(exposure.returns, exposure.weights, None, self.settings, 1)


@dataclass(frozen=True)
class RiskSetup:
    """A case, with what is shown beside its results. It is small, whatever the portfolio."""

    case: RiskCase
    dates: pd.Index  # of the returns
    today: Exposure  # on the last date alone
    hours: dict[str, float]  # each holding's closing hour
    start: pd.Timestamp | None  # of what is shown
    wants_synchronised: bool

    @cached_property
    def exposure(self) -> Exposure:
        return self.case.exposure()

    @property
    def settings(self) -> Settings:
        return self.case.settings

    @property
    def closes_differ(self) -> bool:
        return closes_differ(self.dates, self.today.was_intraday, self.hours)

    @property
    def has_synchronised(self) -> bool:
        """Whether synchronised figures stand beside those for the booked returns."""
        return self.wants_synchronised and self.closes_differ

    @property
    def is_daily(self) -> bool:
        return frequency(self.dates).period is None

    def seconds(self, daily: float) -> float:
        """The cost of all its forecasts, from that of one day on 1,000 returns."""
        return daily * (len(self.dates) - self.settings.window + 1) * self.settings.window / 1000

    def costs(self, models: Iterable[str]) -> dict[str, float]:
        """Of those that fit each holding: roughly the CPU seconds that all their forecasts take."""
        daily = {name: MODELS[name].cost for name in models}
        return {name: self.seconds(cost(len(self.hours))) for name, cost in daily.items() if cost}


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
    (start, end), basis, latest = dates, basis.holdings_only(), max(hours.values())
    days, today = services().cache.call(_outline, basis, end)
    case = RiskCase(basis, end, _settings(options, len(days)))
    own = {name: hours.get(name, latest) for name in today.returns.columns}
    return RiskSetup(case, days, today, own, start, options.synchronise)


def shown(table: pd.DataFrame, start: pd.Timestamp | None) -> pd.DataFrame:
    return table[between(table.index, start)]


def own_amount(exposure: Exposure) -> float:
    """The portfolio's value in money, or a notional one."""
    return NOTIONAL if exposure.money is None else float(exposure.money.iloc[-1])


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
    """None unless it is cached, or lacks only the last few days."""
    peek = services().cache.peek
    if (scored := peek(_score, case, models)) and (run := peek(_run, case, models)):
        return Outcome(run[0], scored[0])
    if all(_is_nearly_done(case, name) for name in models):
        return outcome(case, models, unwatched)
    return None


def tomorrows(
    case: RiskCase, wanted: Mapping[str, tuple[str, ...]], progress: Progress
) -> dict[str, RiskRun]:
    """For the models behind each name, the `outcome`'s run without its past. That takes the last
    block of days alone, so it is quick even if today's holdings differ from yesterday's."""
    names = list(dict.fromkeys(name for models in wanted.values() for name in models))
    runs = {}
    for at, name in enumerate(names):
        report = stage(progress, at / len(names), (at + 1) / len(names))
        runs[name] = services().cache.call(_tomorrow, case, name, report)
    return {key: average([runs[name] for name in models]) for key, models in wanted.items()}


def shortfalls(setup: RiskSetup, model: str, progress: Progress) -> pd.Series:
    """By date, the ES forecast then for the next day. It runs no backtest."""
    run = services().cache.call(_run, setup.case, (model,), progress)
    values = np.append(run.forecasts["expected_shortfall"], run.tomorrow["expected_shortfall"])
    return pd.Series(values, setup.dates[-len(values) :])


def next_ten_days(setup: RiskSetup) -> tuple[float, float] | None:
    """The VaR and the ES. None unless the prices are daily."""
    return services().cache.call(_next_ten_days, setup.case) if setup.is_daily else None


def ten_days(setup: RiskSetup) -> HorizonRisk | None:
    """The same with the record of past periods."""
    if (figures := next_ten_days(setup)) is None:
        return None
    return HorizonRisk(HORIZON, *figures, services().cache.call(_past_ten_days, setup.case))


def resumed(
    purpose: object, case: RiskCase, model: str, inputs: Inputs, progress: Progress
) -> RiskRun:
    """A run that goes on from the last for that purpose. The engine checks how much still holds."""
    using, lineage = services(), _lineage(purpose, case, model)
    previous = using.cache.hint(lineage)
    run = run_models(model, inputs, previous, using.jobs.workers, progress)
    if previous is None or case.end is None or len(run.forecasts) >= len(previous.forecasts):
        using.cache.keep_hint(lineage, run)
    return run


def _lineage(purpose: object, case: RiskCase, model: str) -> object:
    """What stays the same when a day is added."""
    return purpose, case.basis.definition, case.settings, model


def _exposure(basis: Basis, end: pd.Timestamp | None) -> Exposure:
    return basis.exposure() if end is None else basis.exposure().during(None, end)


def _outline(basis: Basis, end: pd.Timestamp | None) -> tuple[pd.Index, Exposure]:
    whole = _exposure(basis, end)
    return whole.returns.index, replace(
        whole,
        returns=whole.returns.iloc[-1:].copy(),
        weights=whole.weights.iloc[-1:].copy(),
        money=None if whole.money is None else whole.money.iloc[-1:],
    )


def _run(case: RiskCase, models: tuple[str, ...], progress: Progress) -> RiskRun:
    if len(models) > 1:
        return average([services().cache.call(_run, case, (name,), progress) for name in models])
    return resumed("whole", case, models[0], case.inputs(), progress)


def _is_nearly_done(case: RiskCase, model: str) -> bool:
    cache = services().cache
    previous = cache.hint(_lineage("whole", case, model))
    return previous is not None and last_digest(previous) in cache.call(_recent_digests, case)


def _recent_digests(case: RiskCase) -> list[str]:
    inputs = case.inputs()
    return list(inputs.digests(range(inputs.days - _FEW_DAYS, inputs.days + 1)).values())


def _tomorrow(case: RiskCase, model: str, progress: Progress) -> RiskRun:
    call = services().cache.call
    if MODELS[model].revise:
        run = call(_run, case, (model,), progress)
    else:
        run = resumed("last block", case, model, call(_last_block, case), progress)
    past = {"forecasts": run.forecasts.iloc[:0], "parameters": run.parameters.iloc[-1:]}
    return RiskRun(**vars(run) | past | {"_checkpoints": ()})


def _last_block(case: RiskCase) -> Inputs:
    return last_block(case.inputs())


def _next_ten_days(case: RiskCase) -> tuple[float, float]:
    run = services().cache.call(_run, case, (HORIZON_MODEL,), unwatched)
    return next_period(run, case.inputs(), HORIZON)


def _past_ten_days(case: RiskCase) -> pd.DataFrame:
    cache, lineage = services().cache, _lineage("ten days", case, HORIZON_MODEL)
    run, inputs = cache.call(_run, case, (HORIZON_MODEL,), unwatched), case.inputs()
    days, digest, known = cache.hint(lineage) or (0, "", None)
    holds = inputs.digests([days]).get(days) == digest
    found = past_periods(run, inputs, HORIZON, known if holds else None)
    if case.end is None or inputs.days >= days:
        cache.keep_hint(lineage, (inputs.days, last_digest(run), found))
    return found


def _score(case: RiskCase, models: tuple[str, ...], progress: Progress) -> Score | None:
    run = services().cache.call(_run, case, models, progress)
    return score(run.forecasts, case.settings.tail)


def usual_window(returns: int) -> int:
    return next((each for each in _WINDOWS if returns >= each + _LEFT_TO_TEST), _WINDOWS[-1])


def _settings(options: RiskOptions, returns: int) -> Settings:
    if returns < SHORTEST_WINDOW:
        raise NotApplicableError(
            f"A risk model needs at least {SHORTEST_WINDOW} returns of all the holdings, and has "
            f"{returns}. It takes a longer history, or more frequent prices.",
            remedy="history",
        )
    if returns < (window := options.window or usual_window(returns)):
        raise (InputError if options.window else NotApplicableError)(
            f"A window of {window:,} needs at least {window:,} returns of all the holdings, and "
            f"there are {returns:,}.",
            remedy="window",
        )
    dependence = options.dependence_refit or max(_DEPENDENCE_REFIT, options.refit)
    return check_settings(options.tail, window, options.refit, dependence, 0)
