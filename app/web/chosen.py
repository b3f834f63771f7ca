"""From the parameters that several pages share to calls of `analysis`, each under the list of
those that it reads."""

from app.analysis import focus as focusing
from app.analysis import portfolio, risk, universes
from app.web.view import View
from core.portfolio.exposure import Exposure

# No stored name starts with a space.
OWN_BENCHMARK, NO_BENCHMARK, WHOLE = " own", " none", " whole"
SYNCHRONISING = {"on": "If closes differ", "off": "Never"}

SUBJECT = ["portfolio", "from", "to"]


def subject(view: View) -> portfolio.Subject:
    return portfolio.subject(view.portfolio, view.dates)


COMPARED = [*SUBJECT, "benchmark"]


def compared(view: View, *, is_today: bool = False) -> portfolio.Subject:
    """With the view's benchmark, or else the portfolio's own."""
    name = view.text("benchmark")
    benchmark = {"": None, OWN_BENCHMARK: None, NO_BENCHMARK: ""}.get(name, name)
    return portfolio.subject(view.portfolio, view.dates, benchmark, is_today=is_today)


FOCUS = [*SUBJECT, "holding"]


def holding(view: View) -> str:
    """Blank for the whole portfolio."""
    return "" if view.text("holding") == WHOLE else view.text("holding")


def focus(view: View) -> focusing.Focus:
    return focusing.focus(view.portfolio, view.dates, holding(view))


def holding_options(view: View) -> dict[str, str]:
    return {name: name for name in focusing.holding_names(view.portfolio)}


UNIVERSE = [*SUBJECT, "universe"]


def members(view: View) -> universes.Members:
    return universes.members(
        view.portfolio, view.dates, view.text("universe") or universes.HOLDINGS
    )


RISK = [*SUBJECT, "tail", "window", "refit", "dependence", "sync"]


def risk_options(view: View) -> risk.RiskOptions:
    return risk.RiskOptions(
        float(view.choice("tail", risk.TAILS, "0.01")),
        view.whole("window", 0, risk.SHORTEST_WINDOW, risk.LONGEST_WINDOW) or None,
        view.whole("refit", 1, 1, 10_000),
        view.whole("dependence", 0, 1, 10_000) or None,
        view.choice("sync", SYNCHRONISING) != "off",
    )


def risk_setup(view: View) -> risk.RiskSetup:
    return risk.risk_setup(view.portfolio, view.dates, risk_options(view))


def amount_of(view: View, exposure: Exposure) -> float:
    """The value in money: as typed under "amount", or the portfolio's own, or a notional one."""
    return view.number("amount", 0.01, 10**15) or risk.own_amount(exposure)
