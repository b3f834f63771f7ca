"""What a portfolio's best weights are sought from, and the portfolio that some of them make."""

from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.portfolio import Dates, exposure_of, find_portfolio, inputs_of
from app.workspace import SeriesInfo
from core.portfolio.definition import Portfolio
from core.portfolio.exposure import Exposure


@dataclass(frozen=True)
class Holdings:
    definition: Portfolio
    exposure: Exposure
    inputs: list[SeriesInfo]

    @property
    def current_weights(self) -> pd.Series:
        return self.exposure.weights.iloc[-1]

    def reweighted(self, name: str, weights: pd.Series) -> Portfolio:
        """A new portfolio with this one's settings, and only the holdings that have a weight."""
        held = {str(holding): float(weight) for holding, weight in weights.items() if weight}
        return replace(self.definition, name=name, method="weights", holdings=held, cash=0.0)


def holdings_of(portfolio: int | None, dates: Dates) -> Holdings:
    definition, series = find_portfolio(portfolio)
    return Holdings(
        definition, exposure_of(definition, series, dates), inputs_of(definition, series)
    )
