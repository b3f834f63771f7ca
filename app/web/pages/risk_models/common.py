"""What the parts of the Risk models page share: the models that are wanted, and their results."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any

import pandas as pd

from app.analysis.risk import (
    AVERAGE,
    AVERAGED,
    CHOSEN,
    Outcome,
    RiskSetup,
    shown,
    tomorrows,
)
from app.analysis.risk_words import title
from app.runtime import words
from app.web.chosen import RISK, amount_of, risk_setup
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.components.risk_progress import (
    UP_TO,
    Rows,
    as_they_finish,
    ask_to_run,
    waiting_rows,
)
from app.web.components.tables import Row, column
from app.web.view import View
from core.data.calendar import frequency
from core.errors import InputError
from core.risk.registry import DEFAULT_MODEL, MODELS
from core.risk.rolling import RiskRun

page = Page("/risk-models", "Risk models", "speedometer", "Protect", bar=["portfolio", "dates"])

COMPARED = [*RISK, "models", "average", UP_TO]
PICKED = [*COMPARED, "model"]


@dataclass(frozen=True)
class Study:
    view: View
    setup: RiskSetup
    wanted: Rows
    waiting: Rows = field(default_factory=dict)  # to be asked for
    outcomes: dict[str, Outcome] = field(default_factory=dict)

    @property
    def is_complete(self) -> bool:
        return len(self.outcomes) == len(self.wanted)

    @property
    def first(self) -> str:
        """Of those that have finished: the only one, if one was picked."""
        return next(iter(self.outcomes))

    @property
    def holdings(self) -> int:
        return len(self.setup.hours)

    @property
    def amount(self) -> float:
        return amount_of(self.view, self.setup.today)

    @property
    def period(self) -> str:
        found = frequency(self.setup.dates)
        return words.period(found.name if found.period else "daily")

    def shown(self, name: str) -> pd.DataFrame:
        """That model's forecasts from the first chosen date on."""
        return shown(self.outcomes[name].run.forecasts, self.setup.start)

    def tomorrows(self) -> dict[str, RiskRun]:
        return in_background(tomorrows, self.setup.case, self.wanted)

    def risk_columns(self) -> list[Row]:
        currency = self.setup.today.currency or "money"
        return [
            column("at_risk", "VaR", "percent", 64),
            column("shortfall", "ES", "percent", 64),
            column("at_risk_money", f"VaR, {currency}", "count", 88),
            column("shortfall_money", f"ES, {currency}", "count", 88),
        ]

    def money(self, fraction: float) -> str:
        return words.money(fraction * self.amount, self.setup.today.currency)

    def request(self) -> Any:
        return ask_to_run(self.waiting, [self.setup])


def compared(view: View) -> Study:
    """The models that are ticked, and their average."""
    return _study(view, _ticked(view))


def picked(view: View) -> Study:
    """One model alone, or the average."""
    name = picked_name(view)
    return _study(view, {name: _ticked(view).get(name, (name,))})


def picked_name(view: View) -> str:
    ticked, name = _ticked(view), view.text("model")
    if name in MODELS or name in ticked:
        return name
    return DEFAULT_MODEL if DEFAULT_MODEL in ticked else next(iter(ticked))


def finished(study: Study, draw: Callable[[Study], Any]) -> Any:
    """`draw` of the models that have finished, again as each of the others does. None if all are
    waiting to be asked for."""
    if not study.wanted:
        return None
    return as_they_finish(
        {name: (title(name), study.setup, models) for name, models in study.wanted.items()},
        lambda found: draw(replace(study, outcomes=found)),
    )


def once_run(
    choose: Callable[[View], Study],
) -> Callable[[Callable[[Study], Any]], Callable[[View], Any]]:
    """Makes a part out of a function of the `finished` models."""

    def decorate(draw: Callable[[Study], Any]) -> Callable[[View], Any]:
        @wraps(draw)
        def part(view: View) -> Any:
            return finished(choose(view), draw)

        return part

    return decorate


@page.section("waiting", COMPARED)
def waiting(view: View) -> Any:
    return compared(view).request()


def _study(view: View, rows: Rows) -> Study:
    setup = risk_setup(view)
    slow = waiting_rows(view, rows, [setup])
    return Study(view, setup, {key: row for key, row in rows.items() if key not in slow}, slow)


def _ticked(view: View) -> Rows:
    chosen = view.several("models", MODELS, CHOSEN)
    if not chosen:
        raise InputError("Tick at least one model under Models and refits.")
    averaged = tuple(name for name in view.several("average", MODELS, AVERAGED) if name in chosen)
    return {name: (name,) for name in chosen} | ({AVERAGE: averaged} if len(averaged) > 1 else {})
