from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.analysis.risk import outcome
from app.analysis.risk_words import verdict
from app.editing.series import state_closing_time
from app.web.chosen import risk_setup
from app.web.pages.risk_models import detail, headline, scorecard, synchronising, tomorrow
from core.errors import InputError
from core.risk import rolling_risk
from core.risk.registry import MODELS
from core.risk.scorecard import leader, ljung_box, score
from tests.app.steps import finished, stored, view_of, walks
from tests.helpers import daily, random_prices
from validation.backtest_rates import TAIL, forecasts, simulated

PARTS = [
    headline.headline,
    tomorrow.forecasts,
    tomorrow.shares,
    *(getattr(detail, name) for name in ("forecasts", "parameters", "diagnostics", "margins")),
    *(getattr(scorecard, name) for name in ("tests", "years", "comparison")),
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
            "10 models",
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
    assert not risk_setup(view).is_synchronised
    state_closing_time(services.workspace, "A", " 6:30 ")
    stored(services, table * 2, currency="EUR")
    assert risk_setup(view).hours == {"A": 6.5, "B": 16.5}
    assert risk_setup(view).is_synchronised
    with pytest.raises(InputError, match="'25:00' is not a time"):
        state_closing_time(services.workspace, "A", "25:00")
    state_closing_time(services.workspace, "A", "")
    assert risk_setup(view).hours["A"] == 16.5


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


def test_ljung_box_is_statsmodels(sp500):
    from statsmodels.stats.diagnostic import acorr_ljungbox

    returns = np.log(sp500).diff()[1:400]
    assert ljung_box(returns) == approx(acorr_ljungbox(returns, [10])["lb_pvalue"][10])
