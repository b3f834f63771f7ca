"""What the parts of the Bull and bear page share."""

import pandas as pd

from app.analysis.focus import Focus, warmed_focus
from app.analysis.phases import HORIZON, LEAD_TIME, RULES, dated, usual_isolation
from app.web.chosen import FOCUS, holding
from app.web.components.page import Page
from app.web.view import LONGEST_SPAN, View
from core.errors import InputError
from core.leadtime.dating import Dating
from core.leadtime.phases import phase_table

page = Page(
    "/bull-and-bear", "Bull and bear", "arrow-down-up", "Analyse", bar=["portfolio", "dates"]
)

DATING = [*FOCUS, "horizon", "isolation"]


def series_of(view: View) -> tuple[Focus, Focus]:
    """On the dates shown, and with all earlier prices, on which the turns are dated."""
    return warmed_focus(view.portfolio, view.dates, holding(view))


def chosen_rule(view: View) -> str:
    return view.choice("rule", RULES, LEAD_TIME)


def lengths(view: View) -> tuple[int, int]:
    """The horizon and the isolation."""
    horizon = view.whole("horizon", series_of(view)[1].usual_steps(HORIZON), 1, LONGEST_SPAN)
    return horizon, view.whole("isolation", usual_isolation(horizon), 1, LONGEST_SPAN)


def dating(rule: str, view: View) -> Dating:
    """A mistyped length stops only the rule that uses it."""
    prices = series_of(view)[1].prices
    return dated(prices, rule, *lengths(view)) if rule == LEAD_TIME else dated(prices, rule)


def shown_phases(found: Dating, view: View) -> pd.DataFrame:
    """Those that reach into the dates shown, each whole and under its number among all."""
    table, first = phase_table(found), series_of(view)[0].prices.index[0]
    return pd.DataFrame(table[table["end"] > first])


def by_each_rule(view: View) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """The phases by each rule's name, and the reasons of the rules that find none."""
    phases, reasons = {}, {}
    for rule, name in RULES.items():
        try:
            phases[name] = shown_phases(dating(rule, view), view)
        except InputError as error:
            reasons[name] = str(error)
    return phases, reasons
