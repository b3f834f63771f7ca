"""How often real prices raise a doubt, and how often one then holds up a portfolio."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from app.monitoring.status import statuses
from app.services import without_dashboard
from core.data.doubts import find_doubts
from core.data.history import History
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from validation.reference import reference_prices
from validation.tables import Table

_SETS = {"467 stocks": "constituents_daily", "Multi-asset": "multi_asset_daily"}


def _series(file: str) -> dict[str, pd.Series]:
    table = reference_prices(file)
    return {str(name): each.dropna() for name, each in table.items() if each.min() > 0}


def raised() -> Table:
    kinds = "split", "unit", "jump", "spike"
    rows = [["Prices", "Series-years", *map(str.capitalize, kinds), "One doubt in"]]
    for title, file in _SETS.items():
        series = _series(file).values()
        counts = Counter(doubt.kind for each in series for doubt in find_doubts(each))
        years = sum(map(len, series)) / 252
        every = f"{years / counts.total():.0f} years"
        rows.append([title, f"{years:,.0f}", *(str(counts[kind]) for kind in kinds), every])
    return rows


def holding() -> Table:
    rows = [["Prices", "Single series held up", "Portfolios of ten held up"]]
    for title, file in _SETS.items():
        series, random = _series(file), np.random.default_rng(0)
        tens = [list(random.choice(list(series), 10, replace=False)) for _ in range(100)]
        with tempfile.TemporaryDirectory() as folder, without_dashboard(Path(folder)) as using:
            with using.workspace.changing() as changes:
                for name, closes in series.items():
                    changes.put_series(History(name, closes.to_frame("close")))
                for number, names in enumerate([*([name] for name in series), *tens]):
                    weights = dict.fromkeys(map(str, names), 1 / len(names))
                    id = changes.put_portfolio(Portfolio(f"P{number}", holdings=weights))
                    changes.monitoring.put_limits(id, Limits({"drawdown": Limit(0.1, 0.08)}))
                saved = changes.portfolios()
            held = [bool(each.trust.holding) for each in statuses(saved)]
        alone, together = held[: len(series)], held[len(series) :]
        rows.append([title, *(f"{sum(each)} of {len(each)}" for each in (alone, together))])
    return rows


TABLES = [raised, holding]
