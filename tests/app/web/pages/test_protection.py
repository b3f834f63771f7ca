import shutil

import numpy as np
import pandas as pd
import pytest

from app.web.components import risk_progress
from app.web.pages.drawdown import headline as drawdown_page
from app.web.pages.protection import across, headline, instruction, page, path, search
from app.web.pages.protection.common import STRATEGY
from app.web.view import View
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.risk import rolling
from tests.app.steps import drawn, finished, stored, view_of, walks

PARTS = [headline.headline, *(part for part in page.parts if part is not headline.headline)]


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (
            walks("B", 620),
            {"reset": "peak", "floor": "90", "basis": "years"},
            "of the running peak",
        ),
        (walks("B", 300), {"strategy": "cppi", "lag": "day", "rate": "3"}, "that is hindsight"),
        (
            walks("B", 300),
            {"strategy": "target", "measure": "volatility", "model": "average"},
            "10% in vol",
        ),
        (
            walks("ME", 160)[["A"]],
            {"window": "100", "floor": "100", "rate": "30"},
            "A floor at 100%",
        ),
    ],
    ids=["peak", "late", "volatility", "months"],
)
def test_every_part_shows(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    shown = [finished(part, view) for part in PARTS]
    assert said in shown[0]


def test_the_ledger_reads_only_what_its_button_declares(services):
    view = view_of(services, walks("B", 300)).only(STRATEGY)
    name, ledger = drawn(path.ledger_file, view)
    assert (name, len(ledger)) == ("ledger", 49)


def test_cppi_needs_no_forecasts_and_the_others_say_what_they_need(services):
    view = view_of(services, walks("B", 60))
    assert "worst fall" in finished(
        headline.headline, View({**view.parameters, "strategy": "cppi"})
    )
    with pytest.raises(
        InputError, match="needs at least 100 returns of all the holdings, and has 59"
    ):
        finished(headline.headline, view)


def test_a_new_floor_target_or_cost_fits_nothing_again(services, monkeypatch):
    view = view_of(services, walks("B", 400))
    before = [finished(part, view) for part in PARTS]
    monkeypatch.setattr(rolling, "run_model", lambda *_: pytest.fail("A model was run again"))
    for change in ({"floor": "99"}, {"cost": "50"}, {"strategy": "target", "target": "1"}):
        after = [part(View({**view.parameters, **change})) for part in PARTS]
        assert finished(lambda _, shown=after[0]: shown, view) != before[0]


def test_across_portfolios_leaves_out_those_too_short_and_names_them(services):
    view = view_of(services, walks("B", 300), across="portfolios", window="280", to="1991-03-01")
    shown = finished(across.grid, view)
    assert '"headerName":"P"' in shown
    assert "NASDAQ Composite: The chosen dates hold fewer than two" in shown


def portfolio_of(services, table, weights, **parameters):
    stored(services, table[list(weights)])
    with services.workspace.changing() as changes:
        id = changes.put_portfolio(Portfolio("P", holdings=weights))
    return View({"portfolio": id, "model": "riskmetrics", **parameters})


def test_the_worst_fall_from_2007_is_the_drawdown_pages(services, reference_table):
    prices, weights = reference_table("multi_asset_daily"), {"SPY": 0.6, "AGG": 0.4}
    view = portfolio_of(services, prices, weights, **{"from": "2007-01-01"})
    assert "−35.8%" in str(drawn(drawdown_page.headline, view))
    assert "worst fall from 35.8%" in finished(headline.headline, view)
    # Where the model's window takes up the fall, the page still gives it.
    shown = finished(headline.headline, view.changed(window="2000"))
    assert "worst fall from 21.6%" in shown
    assert "the worst fall unprotected is 35.8%" in shown


def test_at_the_pages_defaults_dppi_stays_above_its_floor(services):
    view = View({"portfolio": 5, "model": "riskmetrics"})
    ledger = drawn(path.ledger_file, view)[1]
    assert (ledger["value"] >= ledger["floor"]).all()
    assert ledger["cash"].iloc[-1] > 1.15  # on the demo's Treasury bills
    papers = drawn(path.ledger_file, view.changed(scale="1", cushion="whole"))[1]
    assert papers["multiplier"].to_numpy() == pytest.approx(4 * ledger["multiplier"].to_numpy())
    assert (papers["value"] < papers["floor"]).mean() > 0.05


def test_from_chooses_what_is_shown_and_to_cuts_the_data(services):
    view = View({"portfolio": 5, "model": "riskmetrics", "reset": "peak", "floor": "80"})
    late, early = view.changed(**{"from": "2009-03-01"}), view.changed(to="2012-06-29")
    whole, shown, cut = (drawn(path.ledger_file, each)[1] for each in (view, late, early))
    assert shown["exposure"].equals(whole["exposure"]["2009-03-03":])
    assert cut["exposure"].to_numpy() == pytest.approx(whole["exposure"][:"2012-06"].to_numpy())
    for part in (instruction.instruction, search.summary):
        assert finished(part, late) == finished(part, view) != finished(part, early)
    choices = finished(search.choice_table, late)
    assert ("2008-12-31" in choices, "2007-12-31" in choices) == (True, False)
    afresh = drawn(path.ledger_file, late.changed(begin="from"))[1]
    assert afresh["exposure"].iloc[0] > 5 * shown["exposure"].iloc[0]


def test_the_search_takes_the_typed_limit_then_the_portfolios_own(services):
    view = View({"portfolio": 5, "model": "riskmetrics"})
    assert "one is assumed" in finished(search.summary, view)
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(5, Limits({"drawdown": Limit(0.12)}))
    assert "kept within the 12% limit" in finished(search.summary, view)
    assert "the 25% limit" in finished(search.summary, view.changed(limit="25"))
    assert '"name":"Limit"' in finished(search.chart, view)
    assert "at least 2 years" in finished(search.summary, view.changed(to="2003-01-01"))


def test_a_sliver_of_a_seven_day_asset_leaves_a_volatility_target_met(services, reference_table):
    days = pd.date_range("2000-01-03", "2025-04-28")
    coin = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.03, len(days)).cumsum()), days)
    table = pd.concat(
        {"SPY": reference_table("multi_asset_daily")["SPY"], "coin": coin}, axis=1, sort=True
    )
    target = {"strategy": "target", "measure": "volatility"}
    view = portfolio_of(services, table, {"SPY": 0.999, "coin": 0.001}, **target)
    value = drawn(path.ledger_file, view)[1]["value"]
    a_year = len(value) / ((value.index[-1] - value.index[0]).days / 365.25)
    assert value.pct_change().std() * a_year**0.5 == pytest.approx(0.1, abs=0.005)
    length = int(drawn(path.years, view)[1].split(", ")[1].split()[0])
    assert length == pytest.approx(a_year, rel=0.02)


def test_the_scale_is_varied_for_a_floor_only(services):
    view = view_of(services, walks("B", 300), across="scales", shown="edge", scale="5")
    assert [each["headerName"] for each in drawn(across.grid, view)[1].columnDefs[1:]] == list(
        "1234568"
    )
    assert "Only DPPI" in finished(across.grid, view.changed(strategy="target"))


@pytest.mark.parametrize(
    ("asked", "opened"),
    [
        ({"strategy": "cppi", "floor": "90", "model": "normal"}, "path"),
        ({"zoom": "1y"}, "path"),
        ({"floor": "90", "held": "60"}, "instruction"),
        ({"limit": "8"}, "search"),
        ({"basis": "years"}, "models"),
        ({"basis": "years", "across": "scales"}, "grid"),
    ],
)
def test_an_old_link_opens_the_tab_that_it_is_about(asked, opened):
    ids = set(map(str, page.render(asked)))
    names = "path", "instruction", "search", "models", "grid"
    assert [name for name in names if page.id(name) in ids] == [opened]


def test_after_restated_prices_the_models_tab_keeps_its_study(services, monkeypatch):
    monkeypatch.setattr(across, "CHOSEN", ["normal"])
    table = walks("B", 300)
    view = view_of(services, table, model="normal")
    before, asked = finished(across.by_model, view), {**view.parameters, "redo": ""}
    page.attempt("models", across.by_model, asked)
    stored(services, table**2)
    note, kept = page.attempt("models", across.by_model, asked)
    assert "Redo it" in str(note)
    assert finished(lambda _: kept, view) == before


def test_the_first_view_runs_one_model_and_no_search(services, monkeypatch):
    run, models = rolling.run_model, []
    monkeypatch.setattr(rolling, "run_model", lambda *a: models.append(a[0].title) or run(*a))
    view = view_of(services, walks("B", 300))
    assert len([finished(part, view) for part in page.parts_of()]) == 2
    assert models == ["GJR-FHS"]


def test_models_that_fit_each_holding_state_their_cost_and_wait(services, monkeypatch):
    monkeypatch.setattr(risk_progress, "MOST_HOLDINGS", 3)
    view = view_of(services, walks("B", 260))
    assert "CCC-GARCH" not in finished(across.by_model, view)
    for part in (across.waiting, across.grid_waiting):
        assert "Not run yet: CCC-GARCH" in finished(part, view)
        assert drawn(part, view.changed(upto="4")) is None
    chosen = view.changed(model="ccc_garch")
    for part in (headline.headline, search.summary):
        assert "?upto=4" in finished(part, chosen)
    assert "worst fall" in finished(headline.headline, chosen.changed(upto="4"))


def test_forecasts_that_have_left_the_cache_are_made_again(services):
    view = view_of(services, walks("B", 300))
    before = finished(headline.headline, view)
    shutil.rmtree(services.workspace.path.parent / "cache")
    assert finished(headline.headline, view) == before
