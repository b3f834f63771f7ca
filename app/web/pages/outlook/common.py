"""What the parts of the Outlook page share: from the view to its case and its track records."""

from dataclasses import replace

from app.analysis.outlook import YEAR
from app.analysis.outlook_case import OutlookCase, OutlookOptions, outlook_case
from app.analysis.outlook_skill import PastForecasts, replay_settings
from app.web.chosen import FOCUS, holding
from app.web.components.background import in_background
from app.web.components.page import Page
from app.web.view import View, parse_time
from core.forecast.models import DEFAULT, MODELS
from core.forecast.simulation import FEWEST_RETURNS, PATHS, WINDOW, Simulation
from core.forecast.track_record import track_record

page = Page("/outlook", "Outlook", "binoculars", "Monitor", bar=["portfolio", "dates"])

REACHES = {str(YEAR): "1 year", str(2 * YEAR): "2 years", str(5 * YEAR): "5 years"}
HIGHS = ("5", "10", "15", "22", "65")
MODELLED = [*FOCUS, "model", "drift", "window", "seed"]
OUTLOOK = [*MODELLED, "level", "origin", "paths", "reach"]


def simulation(view: View) -> Simulation:
    """From `MODELLED` alone, so with the usual number of paths."""
    drift = view.number("drift", -90, 500)
    return Simulation(
        view.choice("model", MODELS, DEFAULT),
        "shrunk" if drift is None else drift / 100,
        view.whole("window", WINDOW, FEWEST_RETURNS, 10_000),
        seed=view.whole("seed", 0, 0, 10**9),
    )


def case_of(view: View) -> OutlookCase:
    level, origin = view.number("level", 0.01, 99.9), view.text("origin")
    options = OutlookOptions(
        replace(simulation(view), paths=view.whole("paths", PATHS, 1000, 100_000)),
        None if level is None else level / 100,
        parse_time(origin) if origin else None,
        int(view.choice("reach", REACHES, str(YEAR))),
    )
    return outlook_case(view.portfolio, view.dates, holding(view), options)


def past_forecasts(case: OutlookCase) -> PastForecasts:
    """The two track records serve every level and origin."""
    model, walk = (
        in_background(track_record, case.closes, each) for each in replay_settings(case.settings)
    )
    return PastForecasts(case, model, walk)
