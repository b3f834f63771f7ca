"""What the parts of the Outlook page share: from the view to its case and its track records."""

from dataclasses import replace

from app.analysis.outlook_case import Event, OutlookCase, OutlookOptions, outlook_case
from app.analysis.outlook_skill import PastForecasts, record_of, replay_settings
from app.runtime import words
from app.web.chosen import FOCUS, holding
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.components.tables import Row, column
from app.web.view import View
from core.data.calendar import SPANS
from core.forecast.horizons import FEWEST_RETURNS
from core.forecast.models import DEFAULT, MODELS
from core.forecast.simulation import PATHS, WINDOW, Simulation

page = Page("/outlook", "Outlook", "binoculars", "Monitor", bar=["portfolio", "dates"])

# A URL names a span by its trading days, whatever the prices' own calendar.
YEARS = {"250": 1, "500": 2, "1250": 5}
SPAN_OF = {"5": "1w", "22": "1m", "65": "3m", "250": "1y"}
REACHES = {key: words.count(years, "year") for key, years in YEARS.items()}
SPAN_NAMES = {key: SPANS[span][0] for key, span in SPAN_OF.items()}
HIGHS = {steps: f"Of the last {steps} steps" for steps in ("5", "10", "15", "22", "65")}
EVENTS: dict[Event, str] = {"breach": "A breach", "recovery": "Regaining the peak"}
AUTOCORRELATION = {"on": "If smooth", "off": "Never"}
UNCERTAINTY = {"on": "Uncertain", "off": "Known"}
MODELLED = [*FOCUS, "model", "drift", "window", "seed", "autocorrelation", "uncertainty"]
OUTLOOK = [*MODELLED, "level", "origin", "paths", "reach"]


def simulation(view: View) -> Simulation:
    """From `MODELLED` alone, so with the usual number of paths."""
    drift = view.fraction("drift", -90, 500)
    return Simulation(
        view.choice("model", MODELS, DEFAULT),
        "shrunk" if drift is None else drift,
        view.whole("window", WINDOW, FEWEST_RETURNS, 10_000),
        seed=view.whole("seed", 0, 0, 10**9),
        autocorrelation=view.choice("autocorrelation", AUTOCORRELATION) != "off",
        uncertainty=view.choice("uncertainty", UNCERTAINTY) != "off",
    )


def case_of(view: View) -> OutlookCase:
    options = OutlookOptions(
        replace(simulation(view), paths=view.whole("paths", PATHS, 1000, 100_000)),
        view.fraction("level", 0.01, 99.9),
        view.time("origin"),
        YEARS[view.choice("reach", REACHES, "250")],
    )
    return outlook_case(view.portfolio, view.dates, holding(view), options)


def past_forecasts(case: OutlookCase) -> PastForecasts:
    """The two track records serve every level, origin and From date."""
    model, walk = (
        record_of(case.closes, each, in_background) for each in replay_settings(case.settings)
    )
    return PastForecasts(case, model.since(case.start), walk.since(case.start))


def horizon_column(case: OutlookCase) -> Row:
    return column("days", f"Within, {case.unit}s", "count", 66)
