"""Risk figures are for the returns that the portfolio books, wherever they are shown."""

import json

import pytest
from pytest import approx

from app.analysis.limits import find_limits, offered
from app.analysis.portfolio import ALL_DATES
from app.analysis.risk import RiskOptions, outcome, risk_setup
from app.analysis.risk_synchronised import synchronised_risk
from app.editing.series import state_closing_time
from app.monitoring.status import unjudged
from app.report import tables
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.work import unwatched
from tests.app.steps import stored
from tests.helpers import random_prices


@pytest.mark.parametrize(
    ("weights", "booked", "exceedances", "synchronised"),
    [((1, -1), 0.042, 47, 0.025), ((0.5, 0.5), 0.022, 57, 0.042)],
    ids=["hedged", "half each"],
)
def test_tokyo_and_new_york(services, reference_table, weights, booked, exceedances, synchronised):
    prices = reference_table("multi_asset_daily")
    yen = (prices["eurjpy"] / prices["eurusd"]).ffill()
    stored(services, (prices["nikkei225"] / yen).to_frame("Nikkei"))
    stored(services, prices[["SPY"]])
    state_closing_time(services.workspace, "Nikkei", "6:00")
    with services.workspace.changing() as changes:
        holdings = dict(zip(["Nikkei", "SPY"], weights, strict=True))
        id = changes.put_portfolio(Portfolio("P", holdings=holdings))
        changes.monitoring.put_limits(id, Limits({"shortfall": Limit(0.1)}))
    setup = risk_setup(id, ALL_DATES, RiskOptions())
    found = outcome(setup.case, ("garch_evt",), unwatched)
    at_risk, shortfall = found.run.tomorrow[["value_at_risk", "expected_shortfall"]]
    assert (at_risk, found.score.exceedances) == (approx(booked, abs=6e-4), exceedances)
    own = (setup.exposure.returns * setup.exposure.weights.shift()).sum(axis=1)
    assert found.run.forecasts["realised"].to_numpy() == approx(own[1000:].to_numpy())
    beside = synchronised_risk(setup.case, setup.hours, ("garch_evt",))
    assert beside["value_at_risk"] == approx(synchronised, abs=6e-4)

    with services.workspace.reading() as contents:
        (status,) = unjudged(contents, [contents.portfolio(id)])
    assert status.evidence().expected_shortfall().iloc[-1] == shortfall
    printed = tables.risk(status.evidence().risk_setup(), {"garch_evt": found}).rows
    assert printed[0][:3] == ["GARCH-EVT", at_risk, shortfall]
    assert [row[0] for row in printed[1:]] == ["GJR-FHS, synchronised", "GJR-FHS, 10 days"]


def test_a_new_limit_gets_the_default_model_and_a_stored_one_keeps_its_own(desk):
    def model_after(*flags):
        assert desk.run("limit", "Fund", *flags)[0] == 0
        with desk.workspace.reading() as contents:
            return contents.monitoring.limits()[1].model

    # As the release stored a drawdown limit: with a model that nobody chose.
    desk.start(*random_prices(3, 300)["A"], drawdown=Limit(0.5))
    assert model_after() == "garch_evt"
    assert model_after("shortfall", "--breach", 5) == "gjr_fhs"
    assert model_after("--model", "garch_evt") == "garch_evt"
    assert model_after("shortfall", "--breach", 6) == "garch_evt"
    assert model_after("drawdown", "--breach", 20) == "garch_evt"
    model_after("shortfall", "--remove")
    model_after("--model", "normal")
    assert model_after("shortfall", "--breach", 5) == "normal"


def test_a_stored_limit_that_names_no_model_is_on_garch_evt(services):
    stored(services, random_prices(3, 300, "A"))
    with services.workspace.changing() as changes:
        id = changes.put_portfolio(Portfolio("P", holdings={"A": 1}))
        assert offered(Limits()).model == "gjr_fhs"
        text = json.dumps({"levels": {"shortfall": {"breach": 0.05}}})
        changes.monitoring._database.execute("INSERT INTO limits VALUES (?, ?)", (id, text))
    assert offered(find_limits(id)[1]).model == "garch_evt"
