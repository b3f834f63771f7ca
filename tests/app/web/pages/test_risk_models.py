from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from app.analysis.risk import outcome
from app.analysis.risk_words import verdict
from app.editing.series import state_closing_time
from app.web.chosen import risk_setup
from app.web.pages.risk_models import (
    detail,
    headline,
    horizon,
    moments,
    scorecard,
    synchronising,
    tomorrow,
)
from core.errors import InputError
from core.risk import risk_run, rolling_risk
from core.risk.registry import MODELS
from core.risk.scorecard import leader, ljung_box, score
from tests.app.steps import drawn, finished, stored, view_of, walks
from tests.helpers import daily, random_prices
from validation.backtest_rates import TAIL, forecasts, simulated

PARTS = [
    headline.headline,
    tomorrow.forecasts,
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
    assert said in shown[0]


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
    assert "Synchronised VaR" in finished(headline.headline, view)
    assert "Synchronised VaR" not in finished(headline.headline, view.changed(sync="off"))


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


def test_ljung_box_is_statsmodels(sp500):
    from statsmodels.stats.diagnostic import acorr_ljungbox

    returns = np.log(sp500).diff()[1:400]
    assert ljung_box(returns) == approx(acorr_ljungbox(returns, [10])["lb_pvalue"][10])
