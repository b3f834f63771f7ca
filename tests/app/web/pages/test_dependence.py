import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from app.analysis import pair_table
from app.editing.series import state_closing_time
from app.web.pages.dependence import copulas, crashes, diagnostics, page, pairs, study, volatility
from app.web.view import View
from core.copulas import fit_copula
from core.errors import InputError, NotApplicableError
from core.portfolio.definition import Detail, Portfolio
from core.risk import comparison, durations
from core.risk.dependence import fit_dependence
from core.volatility.diagnostics import diagnose
from tests.app.steps import drawn, finished, stored, view_of, walks
from tests.app.web.pages.tabs import opened_tab, shown_after_a_refresh
from tests.helpers import garch_returns

PARTS = [
    crashes.headline,
    crashes.depths,
    pairs.pairs,
    copulas.ranking,
    crashes.contours,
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
    assert "130.0% in A and −30.0% in B. The last 100 days" in drawn(study.models, view)[1].children
    for part in (
        study.models,
        study.durations,
        study.forecasts,
        volatility.likelihood,
        volatility.estimates,
    ):
        finished(part, view)


def test_different_closing_times_are_a_caution(services):
    view = view_of(services, DAYS, k=1)
    state_closing_time(services.workspace, "A", "6:00")
    assert "close at different times" in finished(crashes.headline, view)


def test_from_moves_only_the_start_of_the_charts(services):
    whole = view_of(services, DAYS, k=1)
    late = whole.changed(**{"from": f"{DAYS.index[-30]:%Y-%m-%d}"})
    assert drawn(copulas.ranking, late).rowData == drawn(copulas.ranking, whole).rowData
    assert finished(pairs.pairs, late) == finished(pairs.pairs, whole)
    points = [len(drawn(volatility.components, view)[0].data[0].x) for view in (whole, late)]
    assert points == [259, 30]
    cut = whole.changed(to=f"{DAYS.index[-30]:%Y-%m-%d}")
    assert "The last 230 returns" in finished(crashes.headline, cut)


def test_the_first_view_fits_one_kind_of_margin_and_loads_no_slow_library(services, monkeypatch):
    for name in ("arch", "arch.univariate", "arch.bootstrap", "arch.unitroot"):
        monkeypatch.setitem(sys.modules, name, None)
    view = view_of(services, DAYS, k=1)
    assert "on MSM" in " ".join(finished(part, view) for part in page.parts_of())


def test_one_holding_or_a_short_history_is_no_error(services):
    view = view_of(services, DAYS)
    with services.workspace.changing() as changes:
        alone = changes.put_portfolio(Portfolio("One", holdings={"A": 1}))
    for each in (View({"portfolio": alone}), view.changed(to=f"{DAYS.index[99]:%Y-%m-%d}")):
        with pytest.raises(NotApplicableError):
            drawn(crashes.headline, each)
    assert "and has 99" in finished(pairs.pairs, view.changed(to=f"{DAYS.index[99]:%Y-%m-%d}"))
    assert "one holding" in finished(pairs.pairs, View({"portfolio": alone}))


@pytest.mark.parametrize(
    ("asked", "tab"),
    [
        ({"first": "A", "margin": "garch", "k": "2"}, "crashes"),
        ({"copula": "frank", "axes": "normal"}, "crashes"),
        ({"side": "second", "zoom": "1y"}, "volatility"),
        ({"weight": "130", "model": "frank_msm", "k": "2"}, "models"),
    ],
)
def test_an_old_link_opens_the_tab_that_it_was_for(asked, tab):
    assert opened_tab(page, asked) == tab


def test_studies_keep_their_date_after_a_refresh(services):
    view = view_of(services, DAYS[:-1], k=1)
    said = shown_after_a_refresh(page, "tests", view, lambda: stored(services, DAYS))
    assert "Redo it" in said


def test_many_holdings_pairs_wait_to_be_asked_for(services, monkeypatch):
    monkeypatch.setattr(pairs, "MOST_HOLDINGS", 3)
    view = view_of(services, DAYS)
    with monkeypatch.context() as patched:
        patched.setattr(pair_table, "shared_extremes", lambda _: pytest.fail("It did not wait"))
        said = finished(pairs.pairs, view)
    assert "6 pairs. For 4 holdings that takes under a second" in said
    assert "?upto=4" in said
    assert len(drawn(pairs.pairs, view.changed(upto=4))[-1].rowData) == 6


def test_the_pairs_say_which_returns_are_a_proxys(services):
    stored(services, DAYS.assign(B=DAYS["B"][100:]))
    plain = Portfolio("P", holdings={"A": 0.3, "B": 0.3, "C": 0.4})
    with services.workspace.changing() as changes:
        id = changes.put_portfolio(replace(plain, details={"B": Detail(proxy="A")}))
    _, warning, table = drawn(pairs.pairs, View({"portfolio": id}))
    assert "returns of B are a proxy's" in str(warning)
    said = {row["first"] + row["second"]: row["proxy"] for row in table.rowData}
    assert said == {"AB": f"B: {100 / 259:.0%}", "BC": f"B: {100 / 259:.0%}", "AC": ""}
    # A sample that starts after its own first price holds none of them.
    stored(services, DAYS.assign(B=DAYS["B"][59:]))
    assert "proxy" not in finished(pairs.pairs, View({"portfolio": id, "returns": 200})).replace(
        '"proxy":""', ""
    )
