"""How often holdings crash together: the finding, the pair by depth, and every pair."""

from typing import Any

from dash import html

from app.analysis.portfolio import exposure_of, find_portfolio
from app.runtime import words
from app.web.components.blocks import card, finding, remark, tiles
from app.web.components.headline import data_warnings
from app.web.components.tables import Row, column, download_button, rows_of, table
from app.web.pages.dependence.common import (
    FEWEST_RETURNS,
    FITS,
    MARGINS,
    SAMPLE,
    Fitted,
    fitted,
    page,
    sample_size,
)
from app.web.view import View
from core.copulas.copula import FAMILIES
from core.data.calendar import frequency
from core.risk.dependence import chances_together, joint_extremes

_BAD, _TAILS = 0.05, (0.1, 0.05, 0.01, 0.001)
_FEWEST_COUNTED, _MOST_PAIRS = 5, 1000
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
    fit = fitted(view)
    pair, best = fit.pair, fit.best
    seen = joint_extremes(pair.returns, _BAD).iloc[0]
    days, title = seen["days"], FAMILIES[best.family].title
    sentence = (
        f"On {words.chance(seen['crashes'] / days)} of the worst {pair.periods} for "
        f"{seen['first']}, {seen['second']} had one of its worst too; chance alone would give "
        f"{_BAD:.0%}. {_outlook(fit)}"
    )
    notes = [f"The last {len(pair.returns):,} returns of both; 'worst' is the lowest {_BAD:.0%}."]
    if pair.outsiders:
        notes.append(f"The portfolio does not hold {words.listed(pair.outsiders)}.")
    counted = f"of the {days:,} {{}} {pair.periods}"
    return [
        finding(sentence, words.provenance(pair.returns.index, pair.sources, *notes)),
        data_warnings(_cautions(fit)),
        tiles(
            *(
                (label, words.chance(count / days), f"{count:,} {counted.format(which)}")
                for label, count, which in (
                    ("Crash together", seen["crashes"], "worst"),
                    ("Rally together", seen["rallies"], "best"),
                )
            ),
            ("Correlation", words.number(seen["correlation"]), "of the returns"),
            (
                "Lower tail dependence",
                words.chance(best.tail_dependence[0]),
                f"{title}, on {MARGINS[fit.margin]}",
            ),
        ),
    ]


@page.section("depths", [*FITS, "margin", "copula"], slow=True)
def depths(view: View) -> Any:
    fit, rows = fitted(view), []
    samples = {"returns": fit.pair.returns, "shocks": fit.found.uniforms[fit.margin]}
    for side, (word, kind) in enumerate((("Worst", "crashes"), ("Best", "rallies"))):
        for tail in _TAILS:
            row: Row = {"key": f"{word} {100 * tail:g}%"}
            for name, sample in samples.items():
                seen = joint_extremes(sample, tail).iloc[0]
                row[name] = seen[kind] / seen["days"] if seen["days"] >= _FEWEST_COUNTED else None
            for name, family in (("picked", None), ("gaussian", "gaussian")):
                row[name] = chances_together(fit.copula(family), tail)[side]
            rows.append(row)
        limit = fit.copula().tail_dependence[side]
        rows.append({"key": f"{word}, limit", "picked": limit, "gaussian": 0})
    columns = [
        column("key", "Among the", width=124, cellClass="strong"),
        column("returns", "Returns, as seen", "whole", 70),
        column("shocks", "Shocks, as seen", "whole", 70),
        column("picked", f"{FAMILIES[fit.family].title} copula", "whole", 96),
    ]
    columns += [column("gaussian", "Gaussian copula", "whole", 76)] * (fit.family != "gaussian")
    return table("depths", columns, rows, row_height=28)


@page.section("pairs", SAMPLE)
def pairs(view: View) -> Any:
    definition, series = find_portfolio(view.portfolio)
    if len(definition.held) < 2:
        return remark("The portfolio has one holding, so it has no pairs of its own.")
    returns = exposure_of(definition, series, view.dates).returns.iloc[-sample_size(view) :]
    if len(returns) < FEWEST_RETURNS:
        return remark(
            f"This needs {FEWEST_RETURNS} returns of all the holdings, and has {len(returns)}."
        )
    found = joint_extremes(returns, _BAD).sort_values("crashes", ascending=False, kind="stable")
    found[["crashes", "rallies"]] /= found["days"].iloc[0]
    rows = rows_of(found.iloc[:_MOST_PAIRS])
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


def _outlook(fit: Fitted) -> str:
    best = fit.best
    if best.bic > 0:  # which independence has
        return "With volatility taken out, no copula fits clearly better than independence."
    shared = words.chance(chances_together(best, 0.01)[0])
    return (
        f"With volatility taken out, the {FAMILIES[best.family].title} copula fits best: by it, "
        f"a 1-in-100 fall in one is shared {shared} of the time."
    )


def _cautions(fit: Fitted) -> list[str]:
    cautions = [*fit.pair.warnings]
    if fit.pair.closes:
        cautions.append(
            "The two close at different times, so one crash can fall on two dates and these "
            "figures understate it. Only the comparison of 22 models synchronises them."
        )
    for name, returns in fit.pair.returns.items():
        if (unchanged := (returns == 0).mean()) > 0.1:
            cautions.append(
                f"{name} is unchanged on {unchanged:.0%} of the dates, which neither volatility "
                "model allows for: the fits are unreliable."
            )
        elif not fit.found.msm[name].converged:
            cautions.append(f"The MSM fit of {name} did not converge.")
    return cautions
