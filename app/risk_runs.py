"""From a view to the risk models' runs: those that are cached, and a job for the rest."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from app.analysis import chosen_portfolio, content_key, exposure_of
from app.closing_times import closes_differ, closing_hour
from app.editing import inputs_of
from app.services import Services, services
from app.view import View
from app.workspace import SeriesInfo
from core.data.checks import Floats
from core.errors import InputError
from core.portfolio.exposure import Exposure
from core.risk.inputs import Inputs, check_settings, prepare
from core.risk.model import Settings
from core.risk.rolling import RiskRun, average, run_models
from core.risk.scorecard import Score, score
from core.work import Progress

RISK = ["portfolio", "from", "to", "tail", "window", "refit", "dependence", "sync"]
TAILS = {"0.01": "1%", "0.025": "2.5%", "0.05": "5%"}
SYNCHRONISING = {"on": "If closes differ", "off": "Never"}
AVERAGE = "average"
_NOTIONAL = 1_000_000
_WINDOWS, _LEFT_TO_TEST = (1000, 500, 250), 250
_SHORTEST_WINDOW, _LONGEST_WINDOW = 100, 5000


@dataclass(frozen=True)
class Outcome:
    run: RiskRun
    score: Score | None


@dataclass(frozen=True)
class RiskSetup:
    """A portfolio and the settings with which its risk is forecast."""

    exposure: Exposure
    settings: Settings
    hours: dict[str, float]  # each holding's closing time
    is_synchronised: bool
    sources: list[SeriesInfo]
    lineage: object  # what stays the same when a day is added
    content: object  # the rest of what the results depend on

    @property
    def closes_differ(self) -> bool:
        return closes_differ(self.exposure.returns.index, self.exposure.was_intraday, self.hours)

    def inputs(self) -> Inputs:
        closes = self.hours if self.is_synchronised else None
        return prepare(self.exposure.returns, self.exposure.weights, closes, self.settings, 1)

    def key(self, models: tuple[str, ...]) -> object:
        """Of one model's outcome, or of the average of several."""
        return "risk", self.lineage, self.content, models


def risk_setup(view: View) -> RiskSetup:
    definition, series = chosen_portfolio(view)
    definition, using = replace(definition, name="-", benchmark=""), services()
    sources = inputs_of(definition, series)
    chosen, content = exposure_of(definition, series, view), content_key(definition, sources)
    with using.workspace.reading() as contents:
        stated = contents.closing_hours()
    hours = {name: closing_hour(series[name], stated) for name in definition.held}
    setup = RiskSetup(
        chosen, _settings(view, len(chosen.returns)), hours, False, sources, None, None
    )
    is_synchronised = setup.closes_differ and view.choice("sync", SYNCHRONISING) != "off"
    lineage = definition, view.dates[0], setup.settings, hours if is_synchronised else None
    return replace(
        setup, is_synchronised=is_synchronised, lineage=lineage, content=(content, view.dates[1])
    )


def amount_of(view: View, exposure: Exposure) -> float:
    """The value in money: as typed, or the portfolio's own, or a notional one."""
    own = _NOTIONAL if exposure.money is None else float(exposure.money.iloc[-1])
    return view.number("amount", 0.01, 10**15) or own


def cached_outcome(setup: RiskSetup, models: tuple[str, ...]) -> Outcome | None:
    entry = services().cache.lookup(setup.key(models))
    return entry[0] if entry else None


def outcome(
    using: Services, setup: RiskSetup, models: tuple[str, ...], progress: Progress
) -> Outcome:
    """From the cache, or else going on from the model's last run on this portfolio."""
    return using.cache.remember(
        setup.key(models), partial(_compute, using, setup, models, progress)
    )


def shortfalls(using: Services, setup: RiskSetup, model: str, progress: Progress) -> Floats:
    """Each day's ES, and then the next day's. A limit needs no backtest, whose libraries take a
    second to load."""

    def compute() -> Floats:
        run = _continued(using, setup, (model,), progress)
        return np.append(run.forecasts["expected_shortfall"], run.tomorrow["expected_shortfall"])

    return using.cache.remember(("shortfalls", setup.key((model,))), compute)


def _compute(
    using: Services, setup: RiskSetup, models: tuple[str, ...], progress: Progress
) -> Outcome:
    if len(models) > 1:
        run = average([outcome(using, setup, (name,), progress).run for name in models])
    else:
        run = _continued(using, setup, models, progress)
    return Outcome(run, score(run.forecasts, setup.settings.tail))


def _continued(
    using: Services, setup: RiskSetup, models: tuple[str, ...], progress: Progress
) -> RiskRun:
    latest = "latest risk run", setup.lineage, models
    (previous,) = using.cache.lookup(latest) or (None,)
    run = run_models(models, setup.inputs(), previous, using.jobs.workers, progress)
    if previous is None or len(run.forecasts) >= len(previous.forecasts):
        using.cache.put(latest, run)
    return run


def _settings(view: View, returns: int) -> Settings:
    fitting = next((each for each in _WINDOWS if returns >= each + _LEFT_TO_TEST), _WINDOWS[-1])
    window = view.whole("window", fitting, _SHORTEST_WINDOW, _LONGEST_WINDOW)
    if returns < window:
        advice = (
            f"Set a shorter one, of {_SHORTEST_WINDOW} or more."
            if returns >= _SHORTEST_WINDOW
            else ""
        )
        raise InputError(
            f"A window of {window:,} needs at least {window:,} returns of all the holdings, and "
            f"there are {returns:,}. {advice or f'The shortest is {_SHORTEST_WINDOW}.'}"
        )
    refit = view.whole("refit", 1, 1, 10_000)
    dependence = view.whole("dependence", max(21, refit), 1, 10_000)
    return check_settings(float(view.choice("tail", TAILS, "0.01")), window, refit, dependence, 0)
