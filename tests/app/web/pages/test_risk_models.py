import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from app.analysis import risk
from app.analysis.risk import outcome, ten_days, tomorrows
from app.analysis.risk_words import rough_time, standing, verdict
from app.editing.series import state_closing_time
from app.web.chosen import risk_setup
from app.web.pages.risk_models import (
    detail,
    headline,
    horizon,
    moments,
    page,
    scorecard,
    synchronising,
    tomorrow,
)
from app.web.pages.risk_models.common import waiting
from app.web.view import View
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.risk import horizon as paths
from core.risk import risk_run, rolling_risk
from core.risk.registry import MODELS
from core.risk.rolling import run_models
from core.risk.scorecard import leader, ljung_box, score
from core.work import unwatched
from tests.app.steps import drawn, finished, stored, view_of, walks
from tests.app.web.pages.tabs import opened_tab, shown_after_a_refresh
from tests.helpers import daily, random_prices
from validation.backtest_rates import TAIL, forecasts, simulated

PARTS = [
    headline.headline,
    tomorrow.forecasts,
    tomorrow.verdicts,
    tomorrow.shares,
    *(getattr(detail, name) for name in ("forecasts", "parameters", "diagnostics", "margins")),
    *(getattr(scorecard, name) for name in ("tests", "years", "comparison")),
    horizon.horizon,
    moments.moments,
    synchronising.beside,
    synchronising.closes,
    synchronising.before_and_after,
]


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (walks("B", 251), {}, "too short to test"),
        (
            walks("B", 520).assign(A=lambda t: t["B"], D=1.0),
            {"model": "copula_garch"},
            "11 models",
        ),
        (
            walks("ME", 210)[["A"]],
            {"window": 100, "tail": "0.05", "model": "average"},
            "in the next month",
        ),
        (walks("B", 520), {"models": "historical", "refit": 5, "amount": 50}, "every 5 days"),
    ],
    ids=["one window", "twins and cash", "months", "one model"],
)
def test_every_part_shows_on_awkward_portfolios(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    # That test needs more exceedances than one model has in so short a history.
    blank = ["mcneil_frey"] if "models" in parameters else []
    shown = [finished(part, view, blank) for part in PARTS]
    assert said in shown[0] + shown[2]


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (walks("B", 200), {}, "at least 250 returns of all the holdings, and there are 199"),
        (daily(*[5] * 400, name="A").to_frame(), {}, "never changes"),
        (walks("B", 400), {"models": "none"}, "Tick at least one"),
        (walks("B", 400), {"models": "normal,magic"}, "'magic', which is not one of"),
        (walks("B", 400), {"window": 10**9}, "from 100 to 5,000"),
    ],
)
def test_what_cannot_be_forecast_says_why(services, table, parameters, message):
    with pytest.raises(InputError, match=message):
        finished(headline.headline, view_of(services, table, **parameters))


def test_a_new_days_prices_cost_one_days_fit(services, monkeypatch):
    table, real, seen = random_prices(2, 600), MODELS["ccc_garch"], []
    view = view_of(services, table[:-1])
    before = outcome(risk_setup(view).case, ("ccc_garch",), lambda *_: None).run

    def counting(batch, state):
        seen.extend(batch.days)
        return real.forecast(batch, state)

    monkeypatch.setitem(MODELS, "ccc_garch", replace(real, forecast=counting))
    stored(services, table)
    setup = risk_setup(view)
    after = outcome(setup.case, ("ccc_garch",), lambda *_: None).run
    assert seen == [349]
    assert after.forecasts["value_at_risk"].iloc[-1] == before.tomorrow["value_at_risk"]
    fresh = rolling_risk(setup.exposure.returns, "ccc_garch", setup.exposure.weights, window=250)
    assert after.forecasts.equals(fresh)


def watched(monkeypatch):
    """By model, the days that it is asked to forecast from now on."""
    seen = {}

    def counting(name, real, batch, state):
        seen.setdefault(name, []).extend(batch.days)
        return real.forecast(batch, state)

    for name, real in MODELS.items():
        monkeypatch.setitem(MODELS, name, replace(real, forecast=partial(counting, name, real)))
    return seen


def test_the_first_view_runs_one_model_and_loads_no_slow_library(services, monkeypatch):
    for name in ("arch", "arch.univariate", "arch.bootstrap"):
        monkeypatch.setitem(sys.modules, name, None)
    view, seen = view_of(services, random_prices(2, 600)), watched(monkeypatch)
    said = " ".join(finished(part, view) for part in page.parts_of())
    assert "by the default model, GJR-FHS, which" in said
    # Limits and strategies find that same run.
    risk.shortfalls(risk_setup(view), "gjr_fhs", unwatched)
    assert {name: sorted(days) for name, days in seen.items()} == {"gjr_fhs": list(range(350))}
    for asked in ({"model": "normal"}, {"models": "normal,caviar"}):
        assert "by Variance-covariance, which" in finished(headline.headline, view.changed(**asked))


@pytest.mark.parametrize(
    ("asked", "tab"),
    [
        ({"tail": "0.05", "models": "normal", "amount": "5"}, "forecasts"),
        ({"model": "caviar", "zoom": "1y"}, "forecasts"),
        ({"model": "caviar", "loss": "joint"}, "backtests"),
    ],
)
def test_an_old_link_opens_the_tab_that_it_was_for(asked, tab):
    assert opened_tab(page, asked) == tab


@pytest.mark.parametrize(("length", "refit"), [(400, 1), (377, 1), (378, 1), (400, 5)])
def test_tomorrow_from_the_last_block_is_the_whole_runs(services, length, refit):
    """The 126th new day starts a block. The run goes on from the day before's."""
    table, wanted = random_prices(2, length, "ABC"), {name: (name,) for name in risk.CHOSEN}
    view = view_of(services, table[:-1], refit=refit)
    tomorrows(risk_setup(view).case, wanted, unwatched)
    stored(services, table)
    case = risk_setup(view).case
    for name, run in tomorrows(case, wanted, unwatched).items():
        whole = run_models(name, case.inputs())
        for part in ("tomorrow", "contributions", "holdings"):
            assert getattr(run, part).equals(getattr(whole, part)), (name, part)


def test_after_a_new_day_the_verdicts_follow_at_once(services, monkeypatch):
    table = random_prices(2, 600)
    view, seen = view_of(services, table[:-1], models="ccc_garch,gjr_fhs"), watched(monkeypatch)
    said = shown_after_a_refresh(
        page, "verdicts", view, lambda: (seen.clear(), stored(services, table))
    )
    assert seen == {"ccc_garch": [349], "gjr_fhs": [349]}
    assert "Of 2 models," in said
    assert "Redo it" not in said


def test_holdings_that_drift_keep_their_last_verdicts_but_not_tomorrow(services, monkeypatch):
    """Each day's weights are new, and so is the whole past under them."""
    table = random_prices(2, 600, "AB")
    stored(services, table[:-1])
    with services.workspace.changing() as changes:
        id = changes.put_portfolio(Portfolio("P", "units", {"A": 3, "B": 5}))
    view, seen = View({"portfolio": id, "models": "ccc_garch"}), watched(monkeypatch)
    said = shown_after_a_refresh(
        page, "verdicts", view, lambda: (seen.clear(), stored(services, table))
    )
    assert ("Redo it" in said, seen) == (True, {})
    at_risk = rows(tomorrow.forecasts, view)["ccc_garch"]["at_risk"]
    assert seen == {"ccc_garch": list(range(252, 350))}
    whole = run_models("ccc_garch", risk_setup(view).case.inputs())
    assert at_risk == whole.tomorrow["value_at_risk"]


def test_the_ten_day_record_goes_on_unless_the_past_has_changed(services, monkeypatch):
    monkeypatch.setattr(paths, "PATHS", 1000)
    table, real, calls = random_prices(2, 402, "AB"), paths.compounded, []
    view = view_of(services, table[:-11])
    ten_days(risk_setup(view))
    monkeypatch.setattr(paths, "compounded", lambda *given: calls.append(1) or real(*given))
    restated = table.assign(A=table["A"].where(table.index != table.index[260], table["A"] * 0.9))
    for prices, periods in ((table, 1), (restated, 15)):
        stored(services, prices)
        calls.clear()
        found, inputs = ten_days(risk_setup(view)), risk_setup(view).case.inputs()
        assert len(calls) == 1 + periods
        fresh = paths.horizon_risk(run_models("gjr_fhs", inputs), inputs, 10)
        assert found.forecasts.equals(fresh.forecasts)
        assert found.value_at_risk == fresh.value_at_risk


def test_models_that_fit_each_holding_wait_to_be_asked_for(services, monkeypatch):
    table, seen = random_prices(2, 260, "ABCDEFGHIJKLM"), watched(monkeypatch)
    view = view_of(services, table, models="normal,riskmetrics,ccc_garch,caviar")
    view = view.changed(average="normal,ccc_garch")
    assert list(rows(tomorrow.verdicts, view)) == ["normal", "riskmetrics", "caviar"]
    assert list(rows(tomorrow.forecasts, view)) == ["normal", "riskmetrics", "caviar"]
    for said in (
        finished(waiting, view),
        finished(headline.headline, view.changed(model="average")),
    ):
        assert "Not run yet: CCC-GARCH, which fits every holding on every date." in said
        assert "The average waits too." in said
        assert "For 13 holdings that takes under a second" in said
        assert "?upto=13" in said
    for part in page.parts:
        drawn(part, view.changed(models="ccc_garch"))
    assert "ccc_garch" not in seen
    assert drawn(waiting, view.changed(upto=13)) is None
    assert {"ccc_garch", "average"} < set(rows(tomorrow.forecasts, view.changed(upto=13)))
    assert [rough_time(each) for each in (1.2, 37, 104, 9000)] == [
        f"about {each}" for each in ("1 second", "40 seconds", "2 minutes", "2 hours")
    ]


def test_closing_times_start_from_the_currency_and_outlive_a_download(services):
    table = random_prices(3, 300, "AB")
    view = view_of(services, table)
    assert not risk_setup(view).has_synchronised
    state_closing_time(services.workspace, "A", " 6:30 ")
    stored(services, table * 2, currency="EUR")
    assert risk_setup(view).hours == {"A": 6.5, "B": 16.5}
    assert risk_setup(view).has_synchronised
    with pytest.raises(InputError, match="'25:00' is not a time"):
        state_closing_time(services.workspace, "A", "25:00")
    state_closing_time(services.workspace, "A", "")
    assert risk_setup(view).hours["A"] == 16.5


def rows(part, view):
    found = drawn(part, view)
    return {row["key"]: row for row in (found[-1] if isinstance(found, list) else found).rowData}


def test_from_chooses_what_is_shown_and_to_cuts_the_data(services):
    table = random_prices(4, 900, "AB")
    start, end = (f"{day:%Y-%m-%d}" for day in table.index[[-200, -51]])
    whole = view_of(services, table, models="historical,gjr_fhs", tail="0.05", to=end)
    late = whole.changed(**{"from": start})
    for part in (tomorrow.forecasts, horizon.horizon):
        assert rows(part, late) == rows(part, whole)
    own = risk_run(table[:end].pct_change(), "gjr_fhs", tail=0.05, window=500)
    name, shown = drawn(detail._forecast_file, late.changed(model="gjr_fhs"))
    assert (len(shown), shown.index[0]) == (150, table.index[-200])
    # The weights drift between rebalancings, so the library's equal ones are only near.
    at_risk = rows(tomorrow.forecasts, late)[name]["at_risk"]
    assert at_risk == approx(own.tomorrow["value_at_risk"], rel=0.05)
    years = rows(scorecard.years, late)[name]
    exceedances = (-shown["realised"] > shown["value_at_risk"]).sum()
    assert sum(count for year, count in years.items() if year.isdigit()) == exceedances
    assert rows(scorecard.comparison, late) != rows(scorecard.comparison, whole)
    last_day = whole.changed(**{"from": end})
    assert rows(tomorrow.forecasts, last_day) == rows(tomorrow.forecasts, whole)
    for part in (detail.forecasts, scorecard.tests, scorecard.comparison, moments.moments):
        assert "earlier From date" in finished(part, last_day)


def test_moments_and_risk_before_and_after_synchronising(services):
    own = random_prices(5, 600, "AB").pct_change().fillna(0)
    returns = own.assign(A=own["A"] + 0.8 * own["B"].shift(fill_value=0))
    view = view_of(services, (1 + returns).cumprod(), models="normal,gjr_fhs")
    assert set(rows(moments.moments, view)) == {"traded A", "traded B", "traded  portfolio"}
    booked = rows(tomorrow.forecasts, view)
    state_closing_time(services.workspace, "A", "6:00")
    assert rows(tomorrow.forecasts, view) == booked
    early, late = returns[1:].to_numpy().T
    slope = early[1:] @ late[:-1] / (late[:-1] @ late[:-1])
    found = rows(moments.moments, view)
    for kind, values in (
        ("traded A", early),
        ("synchronised A", early + slope * np.diff(late, prepend=late[0])),
        ("synchronised B", late),
    ):
        names = ["mean", "minimum", "standard deviation", "skewness", "kurtosis"]
        shape = stats.skew(values), stats.kurtosis(values, fisher=False)
        expected = [values.mean(), values.min(), values.std(), *shape]
        assert [found[kind][name] for name in names] == approx(expected)
    exposure = risk_setup(view).exposure
    for model, row in rows(synchronising.beside, view).items():
        closes = {"A": 6, "B": 21}
        run = risk_run(exposure.returns, model, exposure.weights, window=250, closes=closes)
        assert row["synchronised_value_at_risk"] == approx(run.tomorrow["value_at_risk"])
        assert row["value_at_risk"] == booked[model]["at_risk"]
    assert "under Closing times" in finished(headline.headline, view)
    assert "under Closing times" not in finished(headline.headline, view.changed(sync="off"))
    said = drawn(synchronising.beside, view.changed(upto=1))
    assert "Not run yet on every date: GJR-FHS." in str(said[1])
    assert [row["key"] for row in said[-1].rowData] == ["normal"]


def test_the_verdict_names_each_kind_of_fault():
    (returns,), (volatility,) = simulated(1, seed=2)
    dates, scores = pd.bdate_range("2020-01-01", periods=len(returns)), {}
    for case in ("VaR a fifth too low", "Ignores volatility", "ES a fifth too low", "Right"):
        table = forecasts(case, returns, volatility).assign(realised=returns).set_axis(dates)
        scores[case] = score(table, TAIL)
    assert [verdict(each)[:27] for each in scores.values()] == [
        "Fails: exceeded too often (",
        "Fails: exceedances come in ",
        "Fails: losses beyond the Va",
        f"Holds up: exceeded {scores['Right'].exceedances} times"[:27],
    ]
    assert leader(scores) == "Right"
    as_good = replace(scores["Right"], quantile_loss=2 * scores["Right"].quantile_loss)
    assert leader(scores | {"gjr_fhs": as_good}) == "gjr_fhs"
    assert leader(scores | {"gjr_fhs": scores["Ignores volatility"]}) == "Right"
    assert leader({"gjr_fhs": None, "caviar": None}) == "gjr_fhs"
    right, poor = scores["Right"], scores["Ignores volatility"]
    for default, other, said in (
        (right, right, "Of 2 models, 2 hold up. GJR-FHS, the default, is one of them."),
        (poor, right, "Of 2 models, one holds up: CAViaR."),
        (poor, poor, "Of 2 models, none holds up. The least faulty is GJR-FHS."),
    ):
        assert standing({"gjr_fhs": default, "caviar": other}, is_complete=True) == said


def test_ljung_box_is_statsmodels(sp500):
    from statsmodels.stats.diagnostic import acorr_ljungbox

    returns = np.log(sp500).diff()[1:400]
    assert ljung_box(returns) == approx(acorr_ljungbox(returns, [10])["lb_pvalue"][10])
