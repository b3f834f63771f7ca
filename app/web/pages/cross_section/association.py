"""The finding, and the five measures of falling together."""

from typing import Any

from dash import html

from app.analysis.cross_section import MEASURE, MOST_PAIRS, Pairs, Together, falling_together
from app.analysis.portfolio import described
from app.runtime import words
from app.web.chosen import members
from app.web.components import controls
from app.web.components.blocks import card, finding, link_button, remark, tiles
from app.web.components.headline import data_warnings, left_out_note
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.many_series import PAIRED, computed, unasked
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.cross_section import matrix_chart, scatter_matrix
from app.web.figures.theme import palette
from app.web.pages.cross_section.common import SECTION, compared, horizon, page
from app.web.view import View

_PAIRS = [*SECTION, PAIRED]
_NAMES = {
    "pearson": "Drawdown: Pearson",
    "spearman": "Drawdown: Spearman",
    "lead_pearson": "Time since high: Pearson",
    "cramer": "Time since high: Cramér's V",
    "gamma": "Time since high: gamma",
}
_HEATMAP_HOW = (
    "Each cell is a pair, on the dates that both have; alike series are placed side by side, so a "
    "block is a group that falls together. A drawdown here is the fall from the high within the "
    "horizon. Pearson's correlation of drawdowns is ruled by the few largest; Spearman's uses "
    "ranks and is steadier. The other three compare the times since each one's high. Cramér's V "
    "has no sign, and is above zero even for unrelated series."
)
_MEASURES_HOW = (
    "Each dot is a pair of series. The diagonal shows how each measure is spread, and the figures "
    "above it are rank correlations between two measures over all pairs: near 1, both put the "
    "pairs in the same order."
)
_PAIRS_HOW = "A pair near the top adds little diversification when it is needed."


def layout() -> Any:
    body = _HEATMAP.render()
    chart = card("How alike their falls are", body, tools=[_measure()], how=_HEATMAP_HOW)
    return html.Div(chart, className="comparing")


def pairs_layout() -> Any:
    tools = [_measure(), download_button("pairs")]
    cards = [
        card("Pairs, most alike first", page.slot("pairs"), tools=tools, how=_PAIRS_HOW),
        card("Do the five measures agree?", _MEASURES.render(), how=_MEASURES_HOW),
    ]
    return html.Div(cards, className="comparing")


@page.section("headline", _PAIRS, slow=True)
def headline(view: View) -> Any:
    if waiting := unasked(view, compared(view)[0], PAIRED):
        return [finding("These series have not been compared yet."), _alone(waiting)]
    found, chosen = _together(view), members(view)
    facts = [
        f"As of {words.day(found.span[1])}",
        f"{found.step} prices from {words.day(found.span[0])}",
        f"{words.sources(described(chosen.series))}. Each series is in its own currency, and its "
        f"drawdown is from its highest of the last {horizon(view) + 1} prices.",
    ]
    notes = [data_warnings(found.warnings), left_out_note(found.left_out)]
    if isinstance(pairs := found.pairs, str):
        reason = f"{pairs} " if len(chosen.series) > 1 else ""
        advice = "Choose a portfolio with more holdings, or other series under Compare. "
        hint = remark([reason + advice, link_button("See its tail risk", "?tab=tails")])
        sentence = "There is no pair of series to compare."
        return [finding(sentence, " · ".join(facts)), _alone(hint), *notes]
    closest, furthest = (pairs.ranked[MEASURE].iloc[end] for end in (0, -1))
    sentence = (
        f"{closest['first']} and {closest['second']} fall together the most: their drawdowns have "
        f"a rank correlation of {words.number(closest[MEASURE])}"
    )
    median, (loner, mean) = words.number(pairs.median), pairs.least_alike
    sentence += f", against {median} for the median pair." if pairs.count > 1 else "."
    figures = [
        ("Series", f"{pairs.series:,}", words.count(pairs.count, "pair")),
        ("Median pair", median, "rank correlation of drawdowns"),
    ]
    if pairs.count > 1:
        names = f"{furthest['first']} and {furthest['second']}"
        figures += [
            ("Least alike pair", words.number(furthest[MEASURE]), names),
            ("Least like the others", words.number(mean), f"{loner}, on average"),
        ]
    return [finding(sentence, " · ".join(facts)), *notes, tiles(*figures)]


def heatmap(view: View) -> Drawing | html.Div:
    if not (pairs := _pairs(view)):
        return html.Div()
    measure = view.choice("measure", _NAMES, MEASURE)
    caption = "Drag to zoom." if pairs.series > 40 else "Alike series are side by side."
    if pairs.cell > 1:
        caption += f" Each row and column is the mean of up to {pairs.cell} alike series."
    if blank := pairs.blank[measure]:
        caption += f" Blank: {words.count(blank, 'pair')} with too few shared dates that vary."
    values, colours = pairs.heatmaps[measure], palette(view.is_dark)
    return matrix_chart(values, colours, figures=pairs.series <= 12), caption


def measures(view: View) -> Drawing | html.Div:
    if not (pairs := _pairs(view)) or pairs.agreement is None:
        return remark("Setting the measures against each other needs at least three series.")
    labels = {key: name.replace(": ", "<br>") for key, name in _NAMES.items()}
    dotted = len(pairs.dots)
    sampled = f", of which a sample of {dotted} is dotted" if pairs.count > dotted else ""
    colours = palette(view.is_dark)
    chart = scatter_matrix(pairs.dots, pairs.histograms, pairs.agreement, labels, colours)
    return chart, f"{words.count(pairs.count, 'pair')}{sampled}."


@page.section("pairs", [*_PAIRS, "measure"], slow=True)
def pair_table(view: View) -> Any:
    if not (pairs := _pairs(view)):
        return html.Div()
    note = None
    if pairs.count > MOST_PAIRS:
        note = f"The {MOST_PAIRS // 2:,} most alike and as many least alike, of {pairs.count:,}."
    columns = [
        column("first", "Series", width=110),
        column("second", "With", width=110),
        *(column(key, name, "ratio", 120) for key, name in _NAMES.items()),
    ]
    rows = rows_of(pairs.ranked[view.choice("measure", _NAMES, MEASURE)])
    return [html.P(note, className="detail"), table("pairs", columns, rows, most_rows=10)]


def _measure() -> Any:
    return controls.select("measure", "Measure", _NAMES, MEASURE)


def _alone(message: html.Div) -> html.Div:
    """In the headline, it hides the cards of the class `comparing`."""
    return html.Div(message, className="alone")


def _together(view: View) -> Together:
    return computed(falling_together, *compared(view), horizon(view))


def _pairs(view: View) -> Pairs | None:
    """None where the headline says why."""
    if unasked(view, compared(view)[0], PAIRED):
        return None
    return None if isinstance(pairs := _together(view).pairs, str) else pairs


_HEATMAP = LiveChart(page, "heatmap", [*_PAIRS, "measure"], heatmap, 480, slow=True)
_MEASURES = LiveChart(page, "measures", _PAIRS, measures, 600, slow=True)
