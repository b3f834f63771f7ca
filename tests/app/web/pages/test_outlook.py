import json

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly
from pytest import approx

from app.analysis.outlook import breach_chance, chance_text
from app.analysis.outlook_skill import record_of
from app.runtime import words
from app.web.components.background import without_starting
from app.web.pages.outlook import chances, experiment, fan, headline, page, tails
from app.web.pages.outlook import record as record_tab
from app.web.pages.outlook.common import case_of, past_forecasts
from app.web.pages.overview import listing
from app.web.view import View
from core.errors import InputError
from core.forecast import outlook
from core.forecast import track_record as record
from core.forecast.simulation import Simulation
from core.portfolio.limits import Limit, Limits
from tests.app.steps import finished, stored, view_of, walks
from tests.helpers import daily, until
from validation.forecast_samples import smooth_funds

# The table of the experiment gives its reason as an error, which the page hides.
PARTS = [part for part in page.parts if part is not experiment.experiment_table]
# With too few separate cases.
NO_SKILL = [f"{event}_{name}" for event in ("breach", "recovery") for name in ("skill", "error")]


def rows(part, view, blank=()):
    shown = json.loads(finished(part, view, blank))
    table = shown[-1] if isinstance(shown, list) else shown
    return {row["key"]: row for row in table["props"]["rowData"]}


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (
            walks("B", 70),
            {},
            ["A simpler model stands in", "needs 751 days", "at least 622"],
        ),
        (walks("B", 300), {"level": "0.01", "reach": "500"}, ["already beyond"]),
        (
            walks("h", 2000),
            {"model": "random_walk", "drift": "-90"},
            ["last bar", "beyond the"],
        ),
        (
            daily(*range(100, 860), name="A").to_frame(),
            {"model": "ewma", "drift": "0", "uncertainty": "off", "autocorrelation": "off"},
            ["At its peak", "nothing to regain", "never fell", "itself the benchmark"],
        ),
        (walks("ME", 90), {}, ["within 1 month", "Within, months", "in 1 month (DaR)"]),
        (walks("W", 70), {}, ["within 4 weeks", "needs 157 weeks"]),
        (walks("QE", 30), {}, ["within 1 quarter", "A year is 4 quarters"]),
        (walks("D", 99), {}, ["within 30 days", "A year is 365 days"]),
    ],
    ids=["short", "breached", "hours", "rising", "months", "weeks", "quarters", "seven days"],
)
def test_every_part_shows_or_says_why_not(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    shown = " ".join(finished(part, view, NO_SKILL) for part in PARTS)
    assert "Mean" in finished(fan.chart, view.changed(peak="22"))
    assert [words for words in said if words not in shown] == []


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (walks("ME", 30), {}, "at least 37 months of prices, and there are 30"),
        (walks("B", 15), {}, "at least 61 days of prices, and there are 15"),
        (walks("B", 99), {"origin": "1990-02-05"}, "the earliest is from 25 Apr 1990"),
        (walks("B", 99), {"level": "100"}, "level must be a number from 0.01 to 99.9"),
        (walks("B", 99), {"paths": "1e9"}, "paths must be a number from 1,000 to 100,000"),
        (walks("B", 99), {"reach": "99999"}, "not one of 250"),
    ],
)
def test_what_does_not_apply_is_named(services, table, parameters, message):
    with pytest.raises(InputError, match=message):
        headline.headline(view_of(services, table, **parameters))


def test_the_tables_hold_the_librarys_figures(services):
    prices = walks("B", 300)[["A"]]
    view = view_of(services, prices, level="40", drift="5", paths="2000", seed="3")
    expected = outlook(prices["A"], 0.4, seed=3, drift=0.05, paths=2000, uncertainty=True).horizons
    breach, risk = (rows(part, view) for part in (chances.breach_table, tails.tail_table))
    assert 0 < expected["breach"][250] < 1
    assert [row["chance"] for row in breach.values()] == approx(list(expected["breach"]))
    assert [-row["ced"] for row in risk.values()] == approx(list(expected["ced"]))


def test_the_experiment_depends_on_no_level_origin_or_number_of_paths(services):
    view = view_of(services, walks("B", 630)[["A"]], model="random_walk")
    spoiled = view.changed(level="?", origin="?", paths="?", reach="?")
    assert rows(experiment.experiment_table, spoiled) == rows(experiment.experiment_table, view)


def test_the_overviews_chance_is_the_pages_own(services):
    view = View({"portfolio": "1", "level": "12"})
    case = case_of(view)
    prices, drawdown = case.focus.prices, case.drawdown
    found = breach_chance(prices, 0.12, drawdown)
    assert 0.01 < found.chance < 0.5
    assert (found.chance, found.error) == tuple(
        case.outlook.horizons.loc[22, ["breach", "breach_error"]]
    )
    assert (found.model, found.drift) == ("GJR, resampled", case.outlook.drift)
    assert f"22 trading days is {found.text}." in finished(headline.headline, view)
    assert breach_chance(prices, 0.01, drawdown).text == "already there"
    assert "simpler" in breach_chance(prices[:100], 0.1, 0).model
    with pytest.raises(InputError, match="needs a price every month"):
        breach_chance(prices.resample("QE").last(), 0.1, 0)


@pytest.mark.parametrize(
    ("step", "within", "steps"), [("D", "30 days", 30), ("W", "4 weeks", 4), ("ME", "1 month", 1)]
)
def test_a_month_is_a_month_and_a_year_a_year_on_any_calendar(services, step, within, steps):
    case = case_of(view_of(services, walks(step, 100)[["A"]], reach="500"))
    found = breach_chance(case.closes, case.level, case.drawdown)
    assert (found.within, found.chance) == (within, case.outlook.chances["breach"][steps])
    assert (case.dates[steps - 1] - case.closes.index[-1]).days == approx(30, abs=2)
    assert (case.dates[-1] - case.closes.index[-1]).days == approx(730, abs=2)


def test_smooth_prices_are_named_and_widen_the_outlook(services):
    (prices,) = smooth_funds(1, 900).values()
    view = view_of(services, prices.to_frame("A"))
    said = f"Prices are smooth (autocorrelation {np.log(prices).diff().autocorr():.2f})"
    assert said in finished(headline.headline, view)
    assert "smooth prices" in breach_chance(prices, 0.2, 0).model
    plain = view.changed(autocorrelation="off")
    assert "smooth" not in finished(headline.headline, plain)
    ours, theirs = (case_of(each).outlook.horizons["fresh_dar"][65] for each in (view, plain))
    assert ours > 1.3 * theirs


def test_tlt_is_in_breach_whatever_the_from_date(services, reference):
    table = pd.read_csv(reference / "multi_asset_daily.csv.gz", index_col=0, parse_dates=True)
    view = view_of(services, table[["TLT"]].dropna(), **{"from": "2023-01-01"})
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(view.portfolio, Limits({"drawdown": Limit(0.25)}))
    assert "Down 40.7%, already beyond the 25% limit." in finished(headline.headline, view)
    overview = finished(listing.portfolios, view)
    assert "1 in breach" in overview
    assert "40.7" in overview
    assert "already there" in overview


def test_from_only_chooses_what_is_shown_and_to_cuts_the_data(services, sp500):
    whole = View({"portfolio": "5", "to": "2002-04-30", "level": "40"})
    late = whole.changed(**{"from": "2002-04-01"})
    expected = outlook(sp500[:"2002-04-30"], 0.4, autocorrelation=True, uncertainty=True)
    for view in (whole, late):
        assert case_of(view).outlook.horizons.to_numpy() == approx(expected.horizons.to_numpy())
    assert pd.Timestamp(fan.chart(late).data[0].x[0]) == pd.Timestamp("2002-04-01")
    assert "nothing to score" in finished(record_tab.track_record, late, [*NO_SKILL, "exceeded"])
    assert "the chosen ones hold 0" in finished(experiment.chart, late)
    later = whole.changed(**{"from": "2001-09-01"})
    every, some = (past_forecasts(case_of(view)).model.breaches(0.4, 22) for view in (whole, later))
    assert 0 < len(some) < len(every)
    assert some.equals(every["2001-09-01":])


def test_the_level_is_the_limit_unless_one_is_typed_or_a_holding_chosen(services):
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(1, Limits({"drawdown": Limit(0.125, 0.08)}))
    assert "touching the 12.5% limit" in finished(headline.headline, View({"portfolio": "1"}))
    others = {"level": "20"}, {"holding": "KO (demo)"}, {"portfolio": "4"}
    sources = [case_of(View({"portfolio": "1", **each})).level_source for each in others]
    assert sources == ["typed", "default", "default"]


def test_a_peak_within_a_day_counts_as_it_does_for_a_limit(services):
    bars = walks("6h", 400)[["A"]]
    bars.iloc[41] = 2 * bars["A"].max()
    view, real = view_of(services, bars, level="45"), 1 - bars["A"].iloc[-1] / bars["A"].max()
    assert case_of(view).outlook.drawdown == approx(real)
    assert case_of(view).fan(None, 1)["q50"].iloc[0] == approx(real, abs=0.02)
    assert breach_chance(bars["A"], 0.45, real).is_breached


def test_a_past_origin_sees_no_later_price_and_shows_what_followed(services, sp500):
    dates = {"portfolio": "5", "level": "30", "from": "2008-01-01"}
    then = View({**dates, "origin": "2008-09-13", "to": "2009-01-30"})
    ended = View({**dates, "to": "2008-09-12"})
    assert case_of(then).outlook.chances.equals(case_of(ended).outlook.chances)
    outcomes = [row["outcome"] for row in rows(chances.breach_table, then).values()]
    assert outcomes == ["No", "Yes", "Yes", "Yes"]
    outcomes = [row["outcome"] for row in rows(chances.recovery_table, then).values()]
    assert outcomes == ["No", "No", "No", "Open"]
    assert rows(tails.tail_table, then)["22"]["outcome"] == approx(899.22 / 1565.15 - 1)
    happened = next(each for each in fan.chart(then).data if each.name == "What happened")
    assert happened.y == approx((sp500["2008-09-12":][:66] / sp500["2007-10-09"] - 1).to_numpy())
    assert pd.Timestamp(happened.x[1]) == pd.Timestamp("2008-09-15")


def test_a_new_level_or_origin_replays_nothing(services, monkeypatch):
    dates = {"portfolio": "5", "to": "2002-04-30"}
    before = rows(record_tab.track_record, View({**dates, "level": "60"}), NO_SKILL)
    monkeypatch.setattr(record, "follow", lambda *_: pytest.fail("The past was replayed"))
    after = rows(
        record_tab.track_record, View({**dates, "level": "30", "origin": "2001-01-26"}), NO_SKILL
    )
    assert before["22"]["breach_cases"] == 0 < after["22"]["breach_cases"]


@pytest.mark.parametrize(
    ("asked", "tab"),
    [
        ({"level": "20", "origin": "2001-05-21", "peak": "22", "steps": "250"}, "paths"),
        ({"level": "20", "breach_days": "65"}, "record"),
        ({"model": "ewma", "horizon": "5"}, "study"),
    ],
)
def test_a_link_without_a_tab_opens_the_one_that_reads_it(asked, tab):
    assert page.render(asked).children[-1].children[1].children.key == tab


def test_only_the_record_and_the_study_start_a_job(services):
    with without_starting():
        for tab in ("paths", "chances", "depth"):
            for part in page.parts_of(tab):
                part(View({"portfolio": "5"}))


def test_new_prices_replay_only_new_origins_and_give_the_record_made_afresh(services, monkeypatch):
    prices, settings = walks("B", 800)["A"], Simulation(uncertainty=True)
    follow, replayed = record.follow, []
    monkeypatch.setattr(record, "follow", lambda o, n: replayed.append(len(o.logs)) or follow(o, n))
    counts = []
    for length in (770, 771, 772):
        found = record_of(prices[:length], settings, services.cache.call)
        counts.append(len(replayed))
    assert counts == [53, 53 + 4, 53 + 4]  # a new origin, with the three others of its block
    afresh = record.track_record(prices[:772], settings)
    for name in ("logs", "rows", "deepest", "regained", "fallback"):
        assert np.array_equal(getattr(found, name), getattr(afresh, name))
    replayed.clear()
    record_of(prices[:772].where(np.arange(772) != 9, 50), settings, services.cache.call)
    assert len(replayed) == 54


def test_after_restated_prices_the_record_and_the_study_keep_their_date(services):
    prices = walks("B", 760)[["A"]]
    view = view_of(services, prices.iloc[:-1], model="random_walk")
    values = {**view.parameters, "redo": None}
    parts = {"record": record_tab.track_record, "coverage": experiment.coverage_table}

    def shown(name, **changed):
        def attempt():
            content = page.attempt(name, parts[name], values | changed)
            text = to_json_plotly(content)
            return None if "data-job" in text else text

        return until(attempt)

    before = {name: shown(name) for name in parts}
    prices.iloc[9] *= 1.01
    stored(services, prices)
    for name, text in before.items():
        assert json.loads(shown(name))[1] == json.loads(text)
        assert f"up to {words.day(prices.index[-2])}" in shown(name)
    assert words.day(prices.index[-1]) in finished(headline.headline, view)
    redone = shown("record", redo=f"{prices.index[-2]:%Y-%m-%d}")
    assert "Studied on" not in redone
    assert f"Given on {words.day(prices.index[-1])}" in redone


def test_a_simulated_chance_never_claims_certainty():
    texts = [chance_text(each) for each in (0, 0.0123, 0.456, 0.995, 1)]
    assert texts == ["under 0.1%", "1.2%", "46%", "99.5%", "over 99.9%"]
