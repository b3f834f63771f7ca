"""The finding, and the five measures of falling together."""

from typing import Any

from dash import html

from app.analysis.cross_section import MEASURE, CrossSection, agreement_of, closest_pair
from app.analysis.portfolio import described
from app.runtime import words
from app.web.chosen import members
from app.web.components import controls
from app.web.components.blocks import card, finding, remark, tiles
from app.web.components.headline import data_warnings, left_out_note
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.cross_section import MOST_DOTS, matrix_chart, scatter_matrix
from app.web.figures.theme import palette
from app.web.pages.cross_section.common import SECTION, cross_section, horizon, page
from app.web.view import View
from core.leadtime.association import Associations, clustered

_NAMES = {
    "pearson": "Drawdown: Pearson",
    "spearman": "Drawdown: Spearman",
    "lead_pearson": "Lead time: Pearson",
    "cramer": "Lead time: Cramér's V",
    "gamma": "Lead time: gamma",
}
_MOST_PAIRS = 2000
_HEATMAP_HOW = (
    "Each cell is a pair, on the dates that both have; alike series are placed side by side, so a "
    "block is a group that falls together. Pearson's correlation of drawdowns is ruled by the few "
    "largest; Spearman's uses ranks and is steadier. The other three compare the times since each "
    "one's high. Cramér's V has no sign, and is above zero even for unrelated series."
)
_MEASURES_HOW = (
    "Each dot is a pair of series. The diagonal shows how each measure is spread, and the figures "
    "above it are rank correlations between two measures over all pairs: near 1, both put the "
    "pairs in the same order."
)
_PAIRS_HOW = "A pair near the top adds little diversification when it is needed."


def layout() -> Any:
    measure = controls.select("measure", "Measure", _NAMES, MEASURE)
    cards = [
        card("Which fall together", _HEATMAP.render(), tools=[measure], how=_HEATMAP_HOW),
        card("The measures against each other", _MEASURES.render(), how=_MEASURES_HOW),
    ]
    tools = [download_button("pairs")]
    pairs = card("Pairs, most alike first", page.slot("pairs"), tools=tools, how=_PAIRS_HOW)
    return html.Div([html.Div(cards, className="columns"), pairs], className="comparing")


@page.section("headline", SECTION, slow=True)
def headline(view: View) -> Any:
    found, chosen = cross_section(view), members(view)
    spans, count = found.features.spans, len(found.features.table)
    facts = [
        f"As of {words.day(spans['last'].max())}",
        f"{found.step} prices from {words.day(spans['first'].min())}",
        f"{words.sources(described(chosen.series))}. Each series is in its own currency, and "
        "sizes on this page are differences of log prices.",
    ]
    notes = [data_warnings(found.warnings), left_out_note(found.left_out)]
    if isinstance(found.associations, str) or (pairs := found.associations.pairs()).empty:
        reason = found.associations if count > 1 else ""
        advice = "Choose a portfolio with more holdings, or other series under Compare."
        sentence = "There is no pair of series to compare."
        hint = remark(f"{reason} {advice}".strip() if isinstance(reason, str) else _too_few(reason))
        return [finding(sentence, " · ".join(facts)), html.Div(hint, className="alone"), *notes]
    closest, middle = closest_pair(pairs)
    sentence = (
        f"{closest['first']} and {closest['second']} fall together the most: their drawdowns have "
        f"a rank correlation of {words.number(closest[MEASURE])}"
    )
    median = words.number(middle)
    sentence += f", against {median} for the median pair." if len(pairs) > 1 else "."
    figures = [
        ("Series", f"{count:,}", words.count(len(pairs), "pair")),
        ("Median rank correlation", median, f"of drawdowns, horizon {horizon(view)}"),
        *_risk_tiles(found),
    ]
    return [finding(sentence, " · ".join(facts)), *notes, tiles(*figures)]


def heatmap(view: View) -> Drawing | html.Div:
    if isinstance(found := cross_section(view).associations, str):
        return remark(found)
    values = clustered(found.tables[view.choice("measure", _NAMES, MEASURE)])
    blank = int(values.isna().sum().sum()) // 2
    caption = "Drag to zoom." if len(values) > 40 else "Alike series are side by side."
    if blank:
        caption += f" Blank: {words.count(blank, 'pair')} with too few shared dates that vary."
    return matrix_chart(values, palette(view.is_dark)), caption


def measures(view: View) -> Drawing | html.Div:
    found = cross_section(view).associations
    if isinstance(found, str) or (agreement := agreement_of(pairs := found.pairs())) is None:
        return remark("Setting the measures against each other needs at least three series.")
    labels = {key: name.replace(": ", "<br>") for key, name in _NAMES.items()}
    sampled = f", of which a sample of {MOST_DOTS} is dotted" if len(pairs) > MOST_DOTS else ""
    caption = f"{words.count(len(pairs), 'pair')}{sampled}."
    return scatter_matrix(pairs, agreement, labels, palette(view.is_dark)), caption


@page.section("pairs", [*SECTION, "measure"], slow=True)
def pair_table(view: View) -> Any:
    if isinstance(found := cross_section(view).associations, str):
        return remark(found)
    pairs = found.pairs().sort_values(view.choice("measure", _NAMES, MEASURE), ascending=False)
    note = None
    if len(pairs) > _MOST_PAIRS:
        note = f"The {_MOST_PAIRS // 2:,} most alike and as many least alike, of {len(pairs):,}."
        pairs = pairs.iloc[[*range(_MOST_PAIRS // 2), *range(-_MOST_PAIRS // 2, 0)]]
    columns = [
        column("first", "Series", width=110),
        column("second", "With", width=110),
        *(column(key, name, "ratio", 150) for key, name in _NAMES.items()),
    ]
    rows = rows_of(pairs)
    height = 230 if len(rows) > 6 else None
    return [html.P(note, className="detail"), table("pairs", columns, rows, height=height)]


def _too_few(found: Associations) -> str:
    return f"A pair needs {found.fewest_dates} shared dates with full windows, and none has them."


def _risk_tiles(found: CrossSection) -> list[tuple[str, str, str]]:
    if isinstance(found.factors, str):
        return []
    risk, power = found.factors.summary["risk"], found.factors.summary["power"]
    return [
        ("Highest risk factor", words.number(risk.max(), 1), str(risk.idxmax())),
        ("Lowest risk factor", words.number(risk.min(), 1), str(risk.idxmin())),
        ("Power of the horizon", words.number(power.mean()), "0.50 is the square-root rule"),
    ]


_HEATMAP = LiveChart(page, "heatmap", [*SECTION, "measure"], heatmap, 440, slow=True)
_MEASURES = LiveChart(page, "measures", SECTION, measures, 440, slow=True)
