"""What the parts of the Bull and bear page share."""

import pandas as pd

from app.services import services
from app.web.chosen import FOCUS
from app.web.components.page import Page
from app.web.view import LONGEST_SPAN, View
from core.errors import InputError
from core.leadtime.dating import Dating, lead_time_dating
from core.leadtime.phases import phase_table
from core.leadtime.rules import pagan_sossounov, twenty_percent_rule

page = Page(
    "/bull-and-bear", "Bull and bear", "arrow-down-up", "Analyse", bar=["portfolio", "dates"]
)

HORIZON = 65
LEAD_TIME = "lead"
RULES = {LEAD_TIME: "Lead times", "twenty": "20% rule", "monthly": "Pagan-Sossounov"}
DATING = [*FOCUS, "horizon", "isolation"]


def chosen_rule(view: View) -> str:
    return view.choice("rule", RULES, LEAD_TIME)


def lengths(view: View) -> tuple[int, int]:
    """The horizon, and the isolation: unless given, a third of it, as the paper advises."""
    horizon = view.whole("horizon", HORIZON, 1, LONGEST_SPAN)
    return horizon, view.whole("isolation", max(round(horizon / 3), 1), 1, LONGEST_SPAN)


def dating(rule: str, prices: pd.Series, view: View) -> Dating:
    if rule == LEAD_TIME:
        return lead_time_dating(prices, *lengths(view))
    function = twenty_percent_rule if rule == "twenty" else pagan_sossounov
    return services().cache.call(function, prices)


def by_each_rule(prices: pd.Series, view: View) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """The phases by each rule's name, and the reasons of the rules that find none."""
    phases, reasons = {}, {}
    for rule, name in RULES.items():
        try:
            phases[name] = phase_table(dating(rule, prices, view))
        except InputError as error:
            reasons[name] = str(error)
    return phases, reasons
