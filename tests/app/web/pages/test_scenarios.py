"""The scenarios' tabs, on a workspace without the demo."""

from dataclasses import replace

import pytest
from pytest import approx

from app.analysis.saved_scenarios import SETTING, entries
from app.editing.drafts import with_transactions
from app.editing.portfolios import save_portfolio
from app.editing.scenarios import save_scenario
from app.services import without_dashboard
from app.web.pages.what_if import stress_all, stress_replay, stress_reverse, stress_shock
from app.web.pages.what_if.stress_common import parameters_of
from app.web.view import View
from core.data import transactions
from core.data.history import History
from core.errors import InputError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.kinds import KINDS
from core.portfolio.limits import Limit, Limits
from core.scenario.replay import Period
from core.scenario.shocks import Shock
from core.work import unwatched
from tests.app.steps import drawn, finished, stored
from tests.app.web.pages.test_kinds import DAYS, DRAFTS, PRICES

TO = {"to": DAYS[-1]}  # or the prices would be stale
PARTS = stress_replay.replay, stress_shock.shock, stress_reverse.reverse
PLAIN = Portfolio("P", holdings={"A": 0.6, "B": 0.4}, rebalance="daily")


@pytest.fixture
def using(tmp_path):
    with without_dashboard(tmp_path) as using:
        stored(using, PRICES)
        yield using


def limited(using, draft, **levels):
    id = save_portfolio(draft, None, unwatched)
    with using.workspace.changing() as changes:
        changes.monitoring.put_limits(id, Limits(levels))
    return View({"portfolio": id, **TO})


def rows(content, name):
    parts = [
        part for each in content if hasattr(each, "_traverse") for part in (each, *each._traverse())
    ]
    return next(e for e in parts if getattr(e, "className", "") == f"table-{name}").rowData


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_portfolio(using, kind):
    with using.workspace.changing() as changes:
        changes.put_series(
            History("Fund", PRICES["A"].to_frame("close").assign(flow=0.0), "account")
        )
    view = limited(using, DRAFTS[kind](), drawdown=Limit(0.6, 0.01), days=Limit(999))
    for part in PARTS:
        shown = finished(part, view)
        assert "Today's holdings" in shown
        assert "Time under water" in shown
    assert "standard deviations over 22 trading days" in shown


def test_foreign_cash_moves_and_a_holding_without_prices_is_never_safe(using):
    stored(using, PRICES[["A"]], currency="USD")
    stored(using, (PRICES[["C"]] / PRICES["C"].iloc[-1]).set_axis(["EURUSD"], axis=1), kind="fx")
    trades = [
        {"type": "deposit", "amount": 500, "currency": "EUR"},
        {"type": "deposit", "amount": 1000, "currency": "USD"},
        {"type": "buy", "symbol": "A", "units": 9, "price": PRICES["A"].iloc[0], "currency": "USD"},
        {"type": "buy", "symbol": "Own", "units": 1, "price": 100, "currency": "USD"},
    ]
    table = transactions.table_of(
        [transactions.signed({"date": DAYS[0], **each}) for each in trades]
    )
    settings = replace(PLAIN, currency="USD", details={"Own": Detail(pricing="trades")})
    view = limited(using, with_transactions(settings, "P", table, ""), drawdown=Limit(0.9))
    still = view.changed(**parameters_of(Shock({"Own": -0.5}, {"EUR": -0.1}, False)))
    amounts = {
        e["key"]: e["amount"] for e in rows(drawn(stress_shock.shock, still), "shock-holdings")
    }
    assert amounts == approx({"Cash in EUR": -50, "Own": -50, "A": 0})
    for part in PARTS[:2]:
        shown = finished(part, view.changed(shock_prices='{"A":-5}'))
        assert "any current prices: Own" in shown
        assert "Not certain" in shown


def test_the_table_says_why_one_cannot_be_run_and_calls_only_a_full_test_safe(using):
    limited(using, PLAIN, drawdown=Limit(0.9))
    limited(using, replace(PLAIN, name="Tight"), **{"loss:day::": Limit(0.05)})
    limited(using, replace(PLAIN, name="ES"), drawdown=Limit(0.9), shortfall=Limit(0.5))
    limited(using, replace(PLAIN, name="Free"))
    limited(using, Portfolio("Other", holdings={"C": 1}), drawdown=Limit(0.9))
    with using.workspace.changing() as changes:
        changes.put_setting(SETTING, [*entries(changes), {"name": "Broken"}])
    save_scenario("Fall", Shock({"A": -0.1}, follows=False))
    save_scenario("Long ago", Period("1999-01-04", "1999-06-01"))
    found = rows(drawn(stress_all.everywhere, View({"scenarios_run": "saved", **TO})), "scenarios")
    verdicts = ["Breach", "Within limits", "Not certain", "No limits set"]
    assert [each["verdict"] for each in found] == verdicts + ["Not run"] * 11
    assert all(each["remark"] for each in found if each["verdict"].startswith("Not"))
    assert found[0]["total"] == approx(-0.06)
    assert found[0]["remark"] == "Loss on the day: breach."
    opened = finished(stress_shock.shock, View(found[0]["go"]["set"]))
    assert "It would lose 6.0%" in opened
    stale = rows(drawn(stress_all.everywhere, View({"scenarios_run": "one:Fall"})), "scenarios")
    assert [each["verdict"] for each in stale[:2]] == ["Breach", "Not certain"]


def test_todays_breach_is_said_even_if_the_scenario_ends_it(using):
    view = limited(using, PLAIN, drawdown=Limit(0.001))
    shown = finished(stress_shock.shock, view.changed(shock_prices='{"A":200}'))
    assert "Drawdown is in breach today. It would reach no warning" in shown


def test_without_a_limit_the_reverse_takes_a_round_drawdown(using):
    view = limited(using, PLAIN)
    assert "next round drawdown" in finished(stress_reverse.reverse, view)
    assert "drawdown to 55%" in finished(stress_reverse.reverse, view.changed(reverse_level="55"))


def test_bad_links(using):
    view = limited(using, PLAIN)
    for part, parameters, message in [
        (1, {"shock_prices": '{"X":-5}'}, "named 'X'"),
        (1, {"shock_prices": '{"A":-100}'}, "cannot move by -100%"),
        (1, {"shock_prices": '{"A":NaN}'}, "finite"),
        (1, {"shock_prices": "[1]"}, "in percent"),
        (1, {"shock_prices": "{}"}, "Add a move"),
        (1, {"shock_currencies": '{"eur":5}'}, "three capitals"),
        (1, {"shock_currencies": '{"EUR":5}'}, "no base currency"),
        (0, {"replay_period": "dates"}, "Choose the first"),
        (0, {"replay_period": "1987-08-25"}, "fewer than two prices"),
        (2, {"reverse_limit": "loss"}, "no such limit"),
        (2, {"to": DAYS[5]}, "too little common history"),
    ]:
        with pytest.raises(InputError, match=message):
            drawn(PARTS[part], view.changed(**parameters))
