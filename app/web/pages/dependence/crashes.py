"""How often holdings crash together: the finding, the shocks under a copula, and by depth."""

from typing import Any

from dash import html

from app.analysis.pair import WORST, shared_extremes
from app.analysis.pair_copulas import cautions, copula_verdict
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, finding, tiles
from app.web.components.headline import data_warnings
from app.web.components.live_chart import Drawing, LiveChart
from app.web.components.tables import column, download_button, rows_of, table
from app.web.figures.dependence import copula_chart
from app.web.figures.theme import palette
from app.web.pages.dependence.common import (
    BEST,
    COPULAS,
    MARGINS,
    chosen_family,
    fitted,
    page,
)
from app.web.view import View
from core.copulas.copula import FAMILIES
from core.risk.dependence import chances_together

_SCALES = {"uniform": "Uniform", "normal": "Normal"}
_DEPTHS_HOW = (
    "When one has such a return, the chance that the other has too. Unrelated series would give "
    "only the row's own share. Returns coincide partly because both are wild at the same time; "
    "shocks are returns with that volatility taken out, and are what the copula describes. A good "
    "copula is near the shocks where they can be counted, and carries on where they cannot."
)
_CONTOURS_HOW = (
    "A dot is a date: where each return fell among those that its volatility model expected, from "
    "0 for the worst to 1 for the best. Joint crashes are at the bottom left. The lines should "
    "enclose 50%, 90% and 98% of the dots. The normal scale stretches the corners."
)


def layout() -> Any:
    titles = {BEST: "Best fit"} | {name: family.title for name, family in FAMILIES.items()}
    tools = [controls.select("copula", "Copula", titles), controls.segments("axes", _SCALES)]
    depths, download = page.slot("depths", "aside"), [download_button("depths")]
    return html.Div(
        [
            card("Shocks and the copula", _CONTOURS.render(), tools=tools, how=_CONTOURS_HOW),
            card("The chance that the other follows", depths, tools=download, how=_DEPTHS_HOW),
        ],
        className="columns wide-left",
    )


@page.section("headline", COPULAS, slow=True)
def headline(view: View) -> Any:
    pair, found = fitted(view)
    best, seen = found.fit(), shared_extremes(pair.returns).iloc[0]
    days, title = seen["days"], FAMILIES[best.family].title
    sentence = (
        f"On {words.chance(seen['crashes'])} of the worst {pair.periods} for "
        f"{seen['first']}, {seen['second']} had one of its worst too; chance alone would give "
        f"{WORST:.0%}. {copula_verdict(best)}"
    )
    notes = [f"The last {len(pair.returns):,} returns of both; 'worst' is the lowest {WORST:.0%}."]
    notes.append("These are the two series' own returns, and not the record.")
    if view.dates[0] is not None:
        notes.append("From only chooses where the charts over time start.")
    if pair.outsiders:
        notes.append(f"The portfolio does not hold {words.listed(pair.outsiders)}.")
    counted = f"of the {days:,} {{}} {pair.periods}"
    return [
        finding(sentence, words.provenance(pair.returns.index, pair.sources, *notes)),
        data_warnings(cautions(pair, found.fits)),
        tiles(
            *(
                (label, words.chance(share), f"{count:,} {counted.format(which)}")
                for label, share, count, which in (
                    ("Crash together", seen["crashes"], seen["crash_count"], "worst"),
                    ("Rally together", seen["rallies"], seen["rally_count"], "best"),
                )
            ),
            ("Correlation", words.number(seen["correlation"]), "of the returns"),
            (
                "Share a 1-in-100 fall",
                words.chance(chances_together(best, 0.01)[0]),
                f"by the {title} copula",
            ),
        ),
    ]


@page.section("depths", [*COPULAS, "copula"], slow=True)
def depths(view: View) -> Any:
    picked, found = chosen_family(view), fitted(view)[1]
    family, rows = found.fit(picked).family, rows_of(found.by_depth(picked))
    columns = [
        column("key", "When one is among its", width=140),
        column("returns", "Returns, as seen", "whole", 62),
        column("shocks", "Shocks, as seen", "whole", 62),
        column("picked", f"{FAMILIES[family].title} copula", "whole", 66),
    ]
    columns += [column("gaussian", "Gaussian copula", "whole", 72)] * (family != "gaussian")
    return table("depths", columns, rows, row_height=28)


def contours(view: View) -> Drawing:
    family, normal = chosen_family(view), view.choice("axes", _SCALES) == "normal"
    found = fitted(view)[1]
    points, axis, shares = found.contours(family, normal=normal)
    title = FAMILIES[found.fit(family).family].title
    caption = f"{title} copula, on {MARGINS[found.margin]} margins. Joint crashes are bottom left."
    return copula_chart(points, axis, shares, normal, palette(view.is_dark)), caption


_CONTOURS = LiveChart(page, "contours", [*COPULAS, "copula", "axes"], contours, 340, slow=True)
