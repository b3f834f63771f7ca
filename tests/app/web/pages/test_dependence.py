import numpy as np
import pandas as pd
import pytest

from app.editing.series import state_closing_time
from app.web.pages.dependence import copulas, crashes, diagnostics, study, volatility
from core.copulas import fit_copula
from core.errors import InputError
from core.risk import comparison, durations
from core.risk.dependence import fit_dependence
from core.volatility.diagnostics import diagnose
from tests.app.steps import drawn, finished, view_of, walks
from tests.helpers import garch_returns

PARTS = [
    crashes.headline,
    crashes.depths,
    crashes.pairs,
    copulas.ranking,
    copulas.contours,
    volatility.components,
    volatility.outlook,
    diagnostics.facts,
    diagnostics.tests,
]
DAYS = walks("B", 260)


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (walks("ME", 205), {"k": 1, "axes": "normal", "copula": "sjc"}, "worst months for A"),
        (DAYS.assign(D=1.0), {"margin": "garch", "side": "second"}, "better than independence"),
        (DAYS.assign(B=DAYS["B"].where(np.arange(260) % 9 == 0).ffill()), {}, "B is unchanged on"),
        (DAYS.assign(B=DAYS["B"] ** 0.02 / DAYS["A"]), {"k": 6}, "On 0% of the worst days"),
    ],
    ids=["months", "unrelated", "stale", "opposite"],
)
def test_every_quick_part_shows_on_awkward_pairs(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    shown = [finished(part, view) for part in PARTS]
    assert said in shown[0]


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (DAYS[["A"]], {}, "between two series, and P has fewer"),
        (DAYS[:16], {}, "at least 200 returns, and A and B have 15 together"),
        (DAYS.assign(B=3 * DAYS["A"]), {}, "'A' and 'B' are perfectly dependent"),
        (DAYS.assign(B=7.0), {}, "'B' never changes"),
        (DAYS, {"first": "C", "second": "C"}, "C is perfectly dependent on itself"),
        (DAYS, {"first": "gone"}, "no prices named 'gone'"),
        (DAYS, {"k": 11}, "from 1 to 10"),
        (DAYS, {"returns": 10**6}, "from 200 to 5,000"),
        (DAYS, {"tested": 200}, "at most 159 can be tested"),
        (DAYS, {"weight": "inf"}, "from -500 to 500"),
    ],
)
def test_what_cannot_be_shown_says_why(services, table, parameters, message):
    with pytest.raises(InputError, match=message):
        finished(study.models, view_of(services, table, **parameters))


def test_the_tables_hold_the_librarys_figures(services):
    view = view_of(services, DAYS, first="C", second="A", k=1, margin="garch")
    returns = DAYS[["C", "A"]].pct_change()[1:]
    fits = fit_dependence(returns, 1)
    ranked = {row["key"]: row for row in drawn(copulas.ranking, view).rowData}
    expected = fit_copula(fits.uniforms["garch"], "frank")
    assert ranked["frank"]["aic"] == pytest.approx(expected.aic, abs=1e-3)
    tested = {row["key"]: row for row in drawn(diagnostics.tests, view).rowData}["A arch_5"]
    assert tested["p_value"] == pytest.approx(diagnose(returns["A"])["p_value"]["arch_5"])
    after = diagnose(fits.shocks("garch")["A"])["p_value"]["arch_5"]
    assert tested["garch"] == pytest.approx(after, abs=1e-3)


def test_the_slow_parts_show(services, monkeypatch):
    monkeypatch.setattr(comparison, "_RESAMPLES", 20)
    monkeypatch.setattr(durations, "SIMULATIONS", 49)
    # Without spells of volatility, the parameters of MSM would have no standard errors.
    returns, _ = garch_returns(np.random.default_rng(1).normal(size=(260, 2)), alpha=0.3, beta=0.65)
    prices = np.exp(returns.cumsum(axis=0) / 100)
    table = pd.DataFrame(prices, DAYS.index, ["A", "B"])
    view = view_of(services, table, k=1, returns=200, weight=130)
    assert "130.0% in A and \\u221230.0% in B. The last 100 days" in finished(study.models, view)
    for part in (study.durations, study.forecasts, volatility.likelihood, volatility.estimates):
        finished(part, view)


def test_different_closing_times_are_a_caution(services):
    view = view_of(services, DAYS, k=1)
    state_closing_time(services.workspace, "A", "6:00")
    assert "close at different times" in finished(crashes.headline, view)


def test_from_moves_only_the_start_of_the_charts(services):
    whole = view_of(services, DAYS, k=1)
    late = whole.changed(**{"from": f"{DAYS.index[-30]:%Y-%m-%d}"})
    assert drawn(copulas.ranking, late).rowData == drawn(copulas.ranking, whole).rowData
    assert finished(crashes.pairs, late) == finished(crashes.pairs, whole)
    points = [len(drawn(volatility.components, view)[0].data[0].x) for view in (whole, late)]
    assert points == [259, 30]
    cut = whole.changed(to=f"{DAYS.index[-30]:%Y-%m-%d}")
    assert "The last 230 returns" in finished(crashes.headline, cut)
