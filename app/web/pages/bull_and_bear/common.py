"""What the parts of the Bull and bear page share."""

import pandas as pd

from app.analysis.phases import HORIZON, LEAD_TIME, RULES, dated, usual_isolation
from app.web.chosen import FOCUS
from app.web.components.page import Page
from app.web.view import LONGEST_SPAN, View
from core.errors import InputError
from core.leadtime.dating import Dating
from core.leadtime.phases import phase_table

page = Page(
    "/bull-and-bear", "Bull and bear", "arrow-down-up", "Analyse", bar=["portfolio", "dates"]
)

DATING = [*FOCUS, "horizon", "isolation"]


def chosen_rule(view: View) -> str:
    return view.choice("rule", RULES, LEAD_TIME)


def lengths(view: View) -> tuple[int, int]:
    """The horizon and the isolation."""
    horizon = view.whole("horizon", HORIZON, 1, LONGEST_SPAN)
    return horizon, view.whole("isolation", usual_isolation(horizon), 1, LONGEST_SPAN)


def dating(rule: str, prices: pd.Series, view: View) -> Dating:
    """A mistyped length stops only the rule that uses it."""
    return dated(prices, rule, *lengths(view)) if rule == LEAD_TIME else dated(prices, rule)


def by_each_rule(prices: pd.Series, view: View) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """The phases by each rule's name, and the reasons of the rules that find none."""
    phases, reasons = {}, {}
    for rule, name in RULES.items():
        try:
            phases[name] = phase_table(dating(rule, prices, view))
        except InputError as error:
            reasons[name] = str(error)
    return phases, reasons
