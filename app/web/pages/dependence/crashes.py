"""How often holdings crash together: the finding, the pair by depth, and every pair."""

from typing import Any

from dash import html

from app.analysis.pair import WORST, holdings_returns, shared_extremes
from app.analysis.pair_copulas import Copulas, cautions, copula_verdict
from app.runtime import words
from app.web.components.blocks import card, finding, remark, tiles
from app.web.components.headline import data_warnings
from app.web.components.tables import column, download_button, rows_of, table
from app.web.pages.dependence.common import (
    FITS,
    MARGINS,
    SAMPLE,
    chosen_family,
    chosen_margin,
    fitted,
    page,
    sample_size,
)
from app.web.view import View
from core.copulas.copula import FAMILIES
from core.data.calendar import frequency

_MOST_PAIRS = 1000
_DEPTHS_HOW = (
    "When one has such a return, the chance that the other has too. Unrelated series would give "
    "only the row's own share. Returns coincide partly because both are wild at the same time; "
    "shocks are returns with that volatility taken out, and are what the copula describes. A good "
    "copula is near the shocks where they can be counted, and carries on where they cannot."
)
_PAIRS_HOW = (
    "Of the worst 5% of returns of one holding, the share that fell on the same dates as the "
    "other's; and the same for the best. Pairs at the top protect each other least. Pick a row to "
    "study that pair."
)


def layout() -> Any:
    return html.Div(
        [
            card(title, page.slot(name), tools=[download_button(name)], how=how)
            for title, name, how in (
                ("How often they crash together", "depths", _DEPTHS_HOW),
                ("Every pair of holdings", "pairs", _PAIRS_HOW),
            )
        ],
        className="columns",
    )


@page.section("headline", [*FITS, "margin"], slow=True)
def headline(view: View) -> Any:
    margin, (pair, fits) = chosen_margin(view), fitted(view)
    best, seen = Copulas(fits, margin).fit(), shared_extremes(pair.returns).iloc[0]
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
        data_warnings(cautions(pair, fits)),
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
                "Lower tail dependence",
                words.chance(best.tail_dependence[0]),
                f"{title}, on {MARGINS[margin]}",
            ),
        ),
    ]


@page.section("depths", [*FITS, "margin", "copula"], slow=True)
def depths(view: View) -> Any:
    margin, picked = chosen_margin(view), chosen_family(view)
    found = Copulas(fitted(view)[1], margin)
    family, rows = found.fit(picked).family, rows_of(found.by_depth(picked))
    columns = [
        column("key", "Among the", width=124, cellClass="strong"),
        column("returns", "Returns, as seen", "whole", 70),
        column("shocks", "Shocks, as seen", "whole", 70),
        column("picked", f"{FAMILIES[family].title} copula", "whole", 96),
    ]
    columns += [column("gaussian", "Gaussian copula", "whole", 76)] * (family != "gaussian")
    return table("depths", columns, rows, row_height=28)


@page.section("pairs", SAMPLE)
def pairs(view: View) -> Any:
    returns = holdings_returns(view.portfolio, view.dates, sample_size(view))
    if isinstance(returns, str):
        return remark(returns)
    found = shared_extremes(returns)
    rows = rows_of(found.iloc[:_MOST_PAIRS].drop(columns=["crash_count", "rally_count"]))
    for row in rows:
        row["go"] = {"set": {"first": row["first"], "second": row["second"]}}
    columns = [
        column("first", "Holding", width=104, tooltipField="first"),
        column("second", "With", width=104, tooltipField="second"),
        column("crashes", "Crash together", "whole", 72),
        column("rallies", "Rally together", "whole", 72),
        column("correlation", "Correlation", "ratio", 88),
    ]
    cut = f"the first {len(rows):,} of " if len(found) > len(rows) else ""
    caption = (
        f"{len(returns):,} {words.periods(frequency(returns.index).name)} to "
        f"{words.day(returns.index[-1])}; {cut}{words.count(len(found), 'pair')}."
    )
    height = 304 if len(rows) > 9 else None
    return [
        html.P(caption, className="detail"),
        table("pairs", columns, rows, height=height, row_height=28),
    ]
