"""CDaR and CUaR over horizon and level for one series, and the factorisation for all."""

from typing import Any

from dash import html

from app.analysis import universes
from app.analysis.cross_section import factors_of
from app.analysis.focus import focus, stored_focus
from app.analysis.portfolio import ALL_DATES, described
from app.runtime import words
from app.web.chosen import UNIVERSE, WHOLE, members
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.many_series import EACH, computed, unasked
from app.web.components.studies import REDO
from app.web.figures.surfaces import MOST_CURVES, contour_chart, factor_chart
from app.web.figures.theme import palette
from app.web.pages.cross_section.common import COMPARED, compared, page
from app.web.view import View
from core.errors import InputError
from core.leadtime.surface import tail_surface

_CONTOURS_HOW = (
    "CDaR is the conditional drawdown at risk. At a level of 0 the figure is the mean drawdown "
    "within the horizon; at 90% it is the mean of the worst tenth. Each line joins equal sizes, "
    "and lines that crowd towards the top mean a heavy tail. CUaR is the same for rises from the "
    "window's low."
)
_FACTORS_HOW = (
    "Each series' CDaR surface, in logs as in the paper, is close to one number, its risk factor, "
    "times a curve over the horizon and a curve over the level. The factor compares overall risk. "
    "The horizon profile is close to a power of the horizon: above 0.5, risk grows faster than the "
    "square root of time. A level profile that ends steeply has its risk in the tail."
)


def member_options(view: View) -> dict[str, str]:
    """The same for any dates, so it reads none."""
    found = universes.members(
        view.portfolio, ALL_DATES, view.text("universe") or universes.HOLDINGS
    )
    return {ref.name: ref.name for ref in found.series}


_member = page.varying_select(
    "member", "Series", (WHOLE, "Whole portfolio"), ["portfolio", "universe"], member_options
)


def layout() -> list[Any]:
    member = html.Div(_member(), id=page.id("member"))  # so that its options come with the tab
    title = "Tail risk by horizon and level"
    return [
        card(title, _CONTOURS.render(), tools=[member], how=_CONTOURS_HOW, id=page.id("surfaces")),
        card("One risk factor for each series", _FACTORS.render(), how=_FACTORS_HOW),
    ]


def contours(view: View) -> Drawing:
    among = members(view)
    infos = {info.name: info for info in described(among.series)}
    if (name := view.text("member")) in ("", WHOLE):
        chosen = focus(view.portfolio, view.dates).on_calendar()
    elif name in infos:
        chosen = stored_focus(infos[name], among.dates)
    else:
        raise InputError(f"'{name[:80]}' is not among these series: choose again.")
    down, up = (
        tail_surface(chosen.prices, drawup=drawup, in_logs=False) for drawup in (False, True)
    )
    dates = chosen.prices.index
    caption = f"{chosen.name}, {words.day(dates[0])} to {words.day(dates[-1])}."
    return contour_chart(down, up, chosen.axis_unit, palette(view.is_dark)), caption


def factors(view: View) -> Drawing | html.Div:
    if waiting := unasked(view, compared(view)[0], EACH):
        return waiting
    section = computed(factors_of, *compared(view))
    if isinstance(found := section.found, str):
        return remark(found)
    risk, power, fit = (found.summary[name] for name in ("risk", "power", "fit"))
    spread = f" on average, with a deviation of {power.std():.2f}" if len(power) > 1 else ""
    extremes = (risk.min(), risk.idxmin()), (risk.max(), risk.idxmax())
    ends = [f"{words.number(size, 1)} for {name}" for size, name in extremes]
    span = f"runs from {ends[0]} to {ends[1]}" if len(risk) > 1 else f"is {ends[0]}"
    caption = (
        f"The risk factor {span}. Risk grows as the horizon to the power "
        f"{words.number(power.mean())}{spread}; 0.50 is the square-root rule. The factor and its "
        f"two curves explain at least {int(1000 * fit.min()) / 10}% of each series' tail risk."
    )
    if len(risk) > MOST_CURVES:
        caption += " An even sample of the curves is drawn."
    unit = "trading days" if section.step == "daily" else "prices"
    return factor_chart(found, view.text("member"), unit, palette(view.is_dark)), caption


_CONTOURS = LiveChart(page, "contours", [*UNIVERSE, "member"], contours, 330)
_FACTORS = LiveChart(page, "factors", [*COMPARED, EACH, REDO, "member"], factors, 300, slow=True)
