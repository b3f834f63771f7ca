"""The rule that keeps a drawdown limit at the least cost, and how choosing it has worked out."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from dash import html

from app.analysis.protection import cheapest, limit_of
from app.analysis.protection_words import in_full, level, verdict
from app.analysis.risk_words import title
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.protection import search_chart
from app.web.figures.theme import palette
from app.web.pages.protection.common import (
    MARKET,
    UnaskedError,
    asking,
    chosen_market,
    chosen_model,
    chosen_trading,
    forecast,
    page,
    to_path,
)
from app.web.view import View
from core.data.calendar import label
from core.errors import InputError
from core.protection.least_cost import SEARCHED, LeastCost
from core.protection.strategy import SCALE, Market, Strategy

SEARCH = [*MARKET, "limit"]
_WHOSE = {
    "own": "The limit is this portfolio's own.",
    "assumed": "This portfolio has no drawdown limit, so one is assumed: type your own.",
    "typed": "",
}
_HOW = (
    "At each year's end every rule is run on the earlier prices, and again with each move doubled. "
    "Of those that kept the limit both times, the one that grew most is followed for the next "
    "year. As a backstop, the account never holds more than DPPI would at a scale of "
    f"{SCALE:g}, with its floor at the limit. So every figure is out of sample, and after costs. "
    "Drawdown counts from the account's own peak, whatever the From date. Pick a year to see its "
    "rule alone, over the whole history."
)


def layout() -> Any:
    tools = [
        controls.number("limit", "Drawdown limit, %", placeholder="own", step="any"),
        download_button("rivals"),
    ]
    choices = html.Details(
        [html.Summary("The choice of each year"), download_button("choices"), page.slot("choices")]
    )
    body = page.slot("search", "own-bar"), _CHART.render(), choices
    title = "Keep me within my limit at the least cost"
    return html.Div(card(title, *body, tools=tools, how=_HOW), className="one-bar")


def searched(
    draw: Callable[[View, LeastCost], Any], says_why: bool = False
) -> Callable[[View], Any]:
    """A part that shows the search. Where the history is too short for one, one part says so."""

    @wraps(draw)
    def part(view: View) -> Any:
        def with_market(market: Market) -> Any:
            return draw(view, cheapest(market, limit, trading))

        (limit, _), trading = _limit(view), chosen_trading(view)
        try:
            return forecast(view, chosen_market(view, whole=True)[1], with_market)
        except InputError as error:
            if not error.remedy or (says_why and isinstance(error, UnaskedError)):
                raise
            return remark(str(error)) if says_why else html.Div()

    return part


@page.section("search", SEARCH, slow=True)
@asking
@partial(searched, says_why=True)
def summary(view: View, found: LeastCost) -> Any:
    own, account = found.figures.T[SEARCHED], found.searched
    breaches, limit = int(own["breaches"]), level(found.limit)
    times = "once" if breaches == 1 else f"{breaches} times"
    kept = f"breached the {limit} limit {times}" if breaches else f"kept within the {limit} limit"
    sentence = (
        f"Choosing on earlier data only, the search {kept}, with a worst fall of "
        f"{words.percent(own['max_drawdown'])}. {verdict(found.rival)}"
    )
    first, last = (words.day(each) for each in account.value.index[[0, -1]])
    rule = in_full(account.choices[-1].rule)
    detail = (
        f"Its rule now: {rule[0].lower()}{rule[1:]}. From the close of {last} it holds "
        f"{words.percent(account.exposure.iloc[-1])}. Out of sample since {first}, among "
        f"{account.rules} rules; in cash on {words.percent(found.locked_share)} of dates. "
        f"Forecasts by {title(chosen_model(view))}. {_WHOSE[_limit(view)[1]]}"
    )
    columns = [
        column("key", "Out of sample", width=270, strong=True),
        column("annual_return", "Return, a year", "percent", 110),
        column("max_drawdown", "Max. drawdown", "percent", 110),
        column("breaches", "Breaches", "count"),
        column("beyond", "Dates past the limit", "percent", 130),
    ]
    rows = rows_of(found.figures.assign(max_drawdown=-found.figures["max_drawdown"]))
    return [
        html.P(sentence, className="verdict fw-semibold mb-1"),
        html.P(detail, className="detail"),
        table("rivals", columns, rows, row_height=28),
    ]


@searched
def chart(view: View, found: LeastCost) -> Drawing:
    return search_chart(found, view.dates[0], palette(view.is_dark))


@page.section("choices", SEARCH, slow=True)
@searched
def choice_table(view: View, found: LeastCost) -> Any:
    columns = [
        column("key", "Chosen on", "date", 104),
        column("rule", "Rule", width=440, tooltipField="rule"),
        column("fitting", "Rules within the limit", "count", 80),
        column("before", "Its worst fall until then", "percent", 100),
        column("earned", "Return in the next year", "percent"),
        column("drawdown", "Deepest drawdown in it", "percent"),
    ]
    rows = [
        {"key": label(each.made), "rule": in_full(each.rule), "fitting": each.fitting}
        | {"before": -each.max_drawdown, "earned": year.earned, "drawdown": -year.drawdown}
        | _link(each.rule)
        for each, (_, year) in zip(found.searched.choices, found.years.iterrows(), strict=True)
    ]
    start = view.dates[0]
    earlier = 0 if start is None else max(int((found.years.index <= start).sum()) - 1, 0)
    return table("choices", columns, rows[earlier:][::-1], row_height=28)


def _link(rule: Strategy) -> dict[str, Any]:
    """To the rule on its own. A fixed share is already beside every rule."""
    percent = f"{100 * rule.level:g}"
    floor = {"floor": percent, "reset": rule.reset}
    settings = {
        "target": {"target": percent},
        "cppi": floor | {"multiplier": str(rule.multiplier)},
        "dppi": floor | {"scale": f"{rule.scale:g}", "most": ""},
    }
    if rule.kind not in settings:
        return {}
    chosen = {"strategy": rule.kind, "measure": rule.measure, **settings[rule.kind]}
    return {"go": to_path(**chosen)}


def _limit(view: View) -> tuple[float, str]:
    return limit_of(view.portfolio, view.fraction("limit", 0.1, 99))


_CHART = LiveChart(page, "searched", SEARCH, chart, 380, slow=True)
