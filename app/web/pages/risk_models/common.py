"""What the parts of the Risk models page share: the models that have finished so far."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import pandas as pd

from app.analysis.risk import AVERAGE, AVERAGED, CHOSEN, Outcome, RiskSetup, shown
from app.analysis.risk_words import title
from app.runtime import words
from app.web.chosen import RISK, amount_of, risk_setup
from app.web.components.page import Page
from app.web.components.risk_progress import as_they_finish
from app.web.components.tables import Row, column
from app.web.view import View
from core.data.calendar import frequency
from core.errors import InputError
from core.risk.registry import MODELS
from core.risk.scorecard import leader

page = Page("/risk-models", "Risk models", "speedometer", "Protect", bar=["portfolio", "dates"])

STUDY = [*RISK, "models", "average"]


@dataclass(frozen=True)
class Study:
    view: View
    setup: RiskSetup
    wanted: dict[str, tuple[str, ...]]  # the models behind each row: several for the average
    outcomes: dict[str, Outcome]

    @property
    def is_complete(self) -> bool:
        return len(self.outcomes) == len(self.wanted)

    @property
    def leader(self) -> str:
        return leader({name: each.score for name, each in self.outcomes.items()})

    @property
    def picked(self) -> str:
        name = self.view.text("model")
        return name if name in self.outcomes else self.leader

    @property
    def amount(self) -> float:
        return amount_of(self.view, self.setup.exposure)

    @property
    def period(self) -> str:
        found = frequency(self.setup.exposure.returns.index)
        return words.period(found.name if found.period else "daily")

    def shown(self, name: str) -> pd.DataFrame:
        """That model's forecasts from the first chosen date on."""
        return shown(self.outcomes[name].run.forecasts, self.setup.start)

    def risk_columns(self) -> list[Row]:
        currency = self.setup.exposure.currency or "money"
        return [
            column("at_risk", "VaR", "percent", 64),
            column("shortfall", "ES", "percent", 64),
            column("at_risk_money", f"VaR, {currency}", "count", 88),
            column("shortfall_money", f"ES, {currency}", "count", 88),
        ]

    def money(self, fraction: float) -> str:
        return words.money(fraction * self.amount, self.setup.exposure.currency)


def so_far(draw: Callable[[Study], Any]) -> Callable[[View], Any]:
    """A part that shows the finished models, and is drawn again as each of the others finishes."""

    @wraps(draw)
    def part(view: View) -> Any:
        setup, wanted = risk_setup(view), _wanted(view)
        return as_they_finish(
            {name: (title(name), setup, models) for name, models in wanted.items()},
            lambda found: draw(Study(view, setup, wanted, found)),
        )

    return part


def _wanted(view: View) -> dict[str, tuple[str, ...]]:
    chosen = view.several("models", MODELS, CHOSEN)
    if not chosen:
        raise InputError("Tick at least one model under Models and refits.")
    averaged = tuple(name for name in view.several("average", MODELS, AVERAGED) if name in chosen)
    return {name: (name,) for name in chosen} | ({AVERAGE: averaged} if len(averaged) > 1 else {})
