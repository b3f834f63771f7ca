import io
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from dash import html
from pytest import approx

from app.analysis.limits import find_limits
from app.analysis.outlook import limit_chance
from app.analysis.outlook_case import OutlookOptions, outlook_case
from app.analysis.risk import RiskOptions, risk_setup, shortfalls
from app.analysis.sizing import sizing_sentence
from app.editing.drafts import with_stages
from app.editing.portfolios import save_portfolio
from app.web.pages.what_if import editor, headline, orders, page, sizing, sources, trade
from app.web.pages.what_if.reading import found_in, parameters_of, proposal_of
from app.web.view import View
from core.data.history import History
from core.drawdown.stress import stress_table
from core.errors import InputError, NotApplicableError
from core.portfolio.definition import Portfolio
from core.portfolio.kinds import KINDS
from core.portfolio.limits import Limit, Limits
from core.portfolio.stages import Stage
from core.scenario.trial import Proposal
from core.work import unwatched
from tests.app.steps import drawn, finished, stored, view_of, walks
from tests.app.web.pages.test_kinds import DRAFTS, PRICES
from tests.helpers import random_prices

ALL = None, None
TABS = "trade", "size", "sources"


def figures(part, view):
    inside = html.Div(drawn(part, view))._traverse()
    table = next(each for each in inside if hasattr(each, "rowData"))
    return {row["key"]: row for row in table.rowData}


def near(services, id, **others):
    """A drawdown limit three points from today's drawdown."""
    drawdown = found_in(View({"portfolio": id})).case.start().drawdown
    limits = Limits({"drawdown": Limit(drawdown + 0.03), **others})
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(id, limits)
    return limits


def of_kind(services, kind):
    stored(services, PRICES)
    with services.workspace.changing() as changes:
        frame = PRICES["A"].to_frame("close").assign(flow=0.0)
        changes.put_series(History("Fund", frame, "account"))
    id = save_portfolio(DRAFTS[kind](), None, unwatched)
    return id, near(services, id)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_starts_from_the_outlook_and_books_or_says_why_not(services, kind):
    id, limits = of_kind(services, kind)
    view = View({"portfolio": id, "scale": "60", "trade": "C:-10"})
    for part in {part for tab in TABS for part in page.parts_of(tab)}:
        finished(part, view)
    found, rows = found_in(view), figures(trade.sides, view)
    before, chance = found.case.basis.valuation().ledger.value, rows["chance-drawdown"]
    assert chance["now"] == limit_chance(found.case.basis, limits).chance != chance["then"]
    if kind not in ("weights", "units"):
        assert "nothing is booked here" in finished(orders.actions, view)
        with pytest.raises(InputError, match="nothing is booked here"):
            orders.book(view, orders.state_of(found))
        return
    wanted = proposal_of(view, found.case.start()).applied(found.case.start().weights)
    orders.book(view, orders.state_of(found))
    after = found_in(view).case
    assert after.start().weights.to_dict() == approx(wanted.to_dict())
    assert after.start().value == approx(found.case.start().value)
    assert after.basis.valuation().ledger.value.to_numpy() == approx(before.to_numpy())
    assert limit_chance(after.basis, limits).chance == approx(chance["then"], abs=1e-4)
    with pytest.raises(InputError, match="have changed since"):  # as by a second click
        orders.book(view, orders.state_of(found))


def test_a_change_dated_after_the_last_price_does_not_swallow_a_booking(services):
    view = view_of(services, PRICES, trade="A:10")
    stages = [Stage("", "weights", {"B": 1}), Stage("2030-01-02", "weights", {"A": 1})]
    save_portfolio(
        with_stages(Portfolio("P", holdings={"B": 1}), stages), view.portfolio, unwatched
    )
    orders.book(view, orders.state_of(found_in(view)))
    assert found_in(view).case.start().weights.to_dict() == approx({"A": 0.1})


def test_no_booking_in_the_past_without_a_trade_or_in_read_only(services):
    view = view_of(services, PRICES, scale="50")
    seen = orders.state_of(found_in(view))
    for changed, said in (({"to": "2021-01-04"}, "last close only"), ({"scale": ""}, "no trade")):
        with pytest.raises(InputError, match=said):
            orders.book(view.changed(**changed), seen)
    services.workspace.is_read_only = True
    assert "Book it" not in finished(orders.actions, view)
    with pytest.raises(InputError, match="read-only"):
        orders.book(view, seen)


@pytest.mark.parametrize(("id", "to"), [(3, "2008-09-30"), (7, ""), (8, "2020-03-02")])
def test_now_is_the_outlook_and_the_risk_models_figure(services, id, to):
    view = View({"portfolio": id, "to": to, "level": "30"})
    rows, options = figures(trade.sides, view), OutlookOptions(level=0.3)
    ahead = outlook_case(id, view.dates, "", options).outlook
    assert rows["chance-drawdown"]["now"] == ahead.horizons["breach"][22]
    assert -rows["ced"]["now"] == approx(ahead.horizons["ced"][22])
    assert rows["recovery"]["now"] == ahead.median_recovery
    shortfall = shortfalls(risk_setup(id, view.dates, RiskOptions()), "gjr_fhs", unwatched)
    assert -rows["shortfall"]["now"] == approx(shortfall.iloc[-1], rel=0.005)
    case = found_in(view).case
    stress = stress_table(case.basis.today().valuation(view.dates).ledger.value)["total_return"]
    assert case.losses()[1]["total_return"].to_dict() == approx(stress.to_dict())
    assert all(row["now"] == row["then"] and not row["change"] for row in rows.values())


def test_weekend_prices_count_as_the_outlook_counts_them(services):
    coin = walks("D", 600)["A"].rename("Coin")
    view = view_of(services, pd.concat([walks("B", 428)["B"], coin], axis=1, sort=True))
    limits, case = near(services, view.portfolio), found_in(view).case
    assert case.prospect().chances["drawdown"][22] == limit_chance(case.basis, limits).chance


def test_the_sizing_is_the_same_in_the_sentence_the_tab_and_the_trade(services):
    view = view_of(services, PRICES)
    limits = near(services, view.portfolio, **{"loss:day::": Limit(0.02), "days": Limit(9)})
    sized, case = figures(sizing.ways, view), found_in(view).case
    sentence = services.cache.call(sizing_sentence, case.basis, find_limits(view.portfolio)[1])
    links = drawn(sizing.ways, view)[-2].children
    for link, side in zip(links, ("scaled", "fewest"), strict=True):
        tried = view.changed(**dict(parse_qsl(link.href[1:], keep_blank_values=True)))
        assert 0.04 < figures(trade.sides, tried)["chance-any"]["then"] <= 0.05
        assert figures(trade.sides, tried)["chance-any"]["then"] == sized["chance-any"][side]
    cut = f"by {100 - int(dict(parse_qsl(links[0].href[1:]))['scale'])}%"
    assert cut in sentence
    assert cut in finished(headline.headline, view)
    assert "either of its limits" in sentence
    assert "a calculation" in sentence
    assert "No cut is needed" in sizing_sentence(case.basis, Limits({"drawdown": Limit(0.9)}))
    breached = Limits({"drawdown": Limit(1e-4)})
    for none, said in ((Limits(), "needs a limit"), (breached, "no cut can undo")):
        with pytest.raises(InputError, match=said):
            sizing_sentence(case.basis, none)
    both = replace(limits, levels=limits.levels | breached.levels)
    assert "the 2% limit on loss" in sizing_sentence(case.basis, both)


def test_a_young_hedge_shortens_both_sides(services):
    view = view_of(services, PRICES[["A", "B"]], trade="Young:-20")
    stored(services, PRICES[["A"]].iloc[-200:].set_axis(["Young"], axis=1))
    assert "both sides use that shorter history" in finished(trade.sides, view)
    volatility = figures(trade.sides, view.changed(trade="Young:-0.0001"))["volatility"]
    assert volatility["now"] == approx(volatility["then"], rel=1e-5)
    assert volatility["now"] != figures(trade.sides, view.changed(trade=""))["volatility"]["now"]
    assert figures(sources.by_holding, view)["Young"]["share_after"] < 0


def test_a_foreign_holding_is_converted_and_booked(services):
    stored(services, PRICES[["A"]], currency="USD")
    stored(services, PRICES[["B"]], currency="EUR")
    id = save_portfolio(Portfolio("P", "units", {"A": 100}), None, unwatched)
    view = View({"portfolio": id, "trade": "B:25"})
    with pytest.raises(InputError, match="no exchange rate from EUR to USD"):
        drawn(trade.sides, view)
    stored(services, (PRICES["C"] / 50).to_frame("EURUSD"), kind="fx")
    a, b, c = PRICES.iloc[-1]
    (order,) = pd.read_csv(io.StringIO(orders.orders_text(view))).to_dict("records")
    assert (order["side"], order["units"]) == ("buy", approx(25 * a / (b * c / 50)))
    orders.book(view, orders.state_of(found_in(view)))
    assert found_in(view).case.start().weights.to_dict() == approx({"A": 1, "B": 0.25})


def test_clear_messages(services):
    view = view_of(services, PRICES[["A", "B"]])
    others = {"New": PRICES["C"][-30:], "Old": PRICES["C"][:-30], "Slow": PRICES["C"][::-21][::-1]}
    stored(services, pd.DataFrame(others))
    for parameters, said in (
        ({"trade": "Nope:5"}, "'Nope' is neither held nor stored"),
        ({"trade": "New:5"}, "too little common history"),
        ({"trade": "Old:5"}, "prices of Old end on"),
        ({"trade": "Slow:5"}, "Slow has monthly prices"),
        ({"trade": "A:nan"}, "must be a number"),
        ({"trade": "A"}, "must read like"),
        ({"trade": "A:-1000;B:1000"}, "lose all their value"),
        ({"closed": "é"}, "other holdings"),
    ):
        with pytest.raises(InputError, match=said):
            drawn(trade.sides, view.changed(**parameters))
    with pytest.raises(InputError, match="0% cannot be a goal"):
        drawn(sizing.ways, view.changed(goal="0"))
    assert "Its status is stale" in finished(headline.headline, view)
    short = view.changed(to=f"{PRICES.index[40]:%Y-%m-%d}")
    assert "As of" in finished(headline.headline, short)
    with pytest.raises(NotApplicableError, match="needs 61 prices"):
        drawn(trade.sides, short)
    assert figures(trade.sides, view.changed(scale="0"))["chance-drawdown"]["then"] == 0


def test_monthly_prices(services):
    view = view_of(services, walks("ME", 80), scale="50")
    shown = " ".join(finished(part, view) for tab in TABS for part in page.parts_of(tab))
    assert "within 1 month" in shown
    assert "too short" in shown


def test_names_survive_the_link_and_stay_text_in_the_orders(services):
    names = ["=cmd|x", "a;b:c%3B"]
    view = view_of(services, random_prices(1, 100, names))
    start = found_in(view).case.start()
    proposal = editor.edited(Proposal(scale=0.9), start, 1000, names[1], "amount", 250)
    assert proposal == Proposal({names[1]: 0.25}, 0.9)
    view = view.changed(**parameters_of(proposal, start))
    assert proposal_of(view, start) == proposal
    table = pd.read_csv(io.StringIO(orders.orders_text(view)), index_col="holding")
    assert table["amount"]["'=cmd|x"] == approx(1e5 * start.weights[names[0]], abs=0.01)
    sold = editor.edited(proposal, start, 1000, names[0], "trade", -100).weights[names[0]]
    assert sold == approx(start.weights[names[0]] - 0.1)
    assert editor.edited(proposal, start, 1000, names[1], "then", None) == Proposal(scale=0.9)

    many = replace(start, weights=pd.Series(1 / 2000, [f"Holding {n}" for n in range(2000)]))
    closing = Proposal(dict.fromkeys(many.weights.index[::3], 0.0) | {"Holding 1": 0.0002})
    link = View(parameters_of(closing, many))
    assert proposal_of(link, many) == closing
    with pytest.raises(InputError, match="other holdings"):
        proposal_of(link, replace(many, weights=many.weights.rename({"Holding 5": "Other"})))
    with pytest.raises(InputError, match="more weights than a link"):
        parameters_of(Proposal(dict.fromkeys(many.weights.index, 0.1)), many)


def test_shares_of_holdings_and_groups_sum_to_the_whole(services):
    view = View({"portfolio": 8})
    holdings, groups = figures(sources.by_holding, view), drawn(sources.by_group, view).rowData
    assert np.sum([row["share"] for row in holdings.values()]) == approx(1)
    by_name = {row["key"]: row["share"] for row in groups}
    assert sum(by_name.values()) == approx(1)
    assert by_name["Banks"] == approx(sum(holdings[f"{n} (demo)"]["share"] for n in ("JPM", "BAC")))
