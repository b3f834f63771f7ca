import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from pytest import approx

from app import settings
from app.editing.series import state_closing_time
from app.monitoring.alerts import configured, post_new
from app.monitoring.limits import fields_of, limit_in, save_limits, version
from app.monitoring.status import completed, statuses
from app.services import with_services, without_dashboard
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import scope_of
from core.risk import risk_run
from core.work import unwatched
from tests.helpers import random_prices

TEN = Limit(breach=0.1, warning=0.05)


@pytest.mark.parametrize(
    ("prices", "ago", "status", "state"),
    [
        ((100, 99, 98), 0, 0, "ok"),
        ((100, 99, 95), 0, 0, "warning"),
        ((100, 99, 90), 0, 1, "breach"),
        ((100, 99, 98), 9, 2, "stale"),
        ((100, 99, 90), 9, 2, "breach"),
        ((100, 99, 9900), 0, 2, "error"),
        ((100, 99, 98), -9, 2, "error"),
    ],
)
def test_exit_status(desk, prices, ago, status, state):
    desk.start(*prices, ago=ago, drawdown=TEN)
    found, text = desk.run("check", "--json")
    assert (found, json.loads(text)["status"]) == (status, state)
    assert ("WITHIN LIMITS" in desk.run("check")[1]) == (state == "ok")


def test_nothing_to_check_is_not_all_well(desk, services):
    status, text = desk.run("check")
    assert (status, "no portfolios of your own" in text) == (2, True)


def test_one_stale_holding_makes_the_portfolio_stale(desk):
    desk.write(A=[100] * 30, B=[100] * 20 + [None] * 10)
    desk.run("import", desk.file, "--portfolio", "Both")
    status, text = desk.run("check")
    assert (status, "The last price of B is from" in text) == (2, True)


def test_a_portfolio_that_cannot_be_valued_stops_no_other(desk):
    desk.start(100, 99, 90, drawdown=TEN)
    desk.run("import", desk.file, "--name", "Gone", "--portfolio", "Broken")
    with desk.workspace.changing() as changes:
        changes.delete_series("Gone")
    status, text = desk.run("check", "--json")
    assert (status, [each["status"] for each in json.loads(text)["portfolios"]]) == (
        2,
        ["breach", "error"],
    )


def test_every_measure_and_its_share_of_the_limit(desk):
    prices = random_prices(3, 600)["A"]
    desk.start(*prices, drawdown=Limit(0.5), days=Limit(1000, 1), shortfall=Limit(0.01))
    status, text = desk.run("check", "--json")
    fall, days, shortfall = json.loads(text)["portfolios"][0]["limits"]
    expected = risk_run(prices.pct_change().dropna(), "garch_evt", window=250).tomorrow
    assert fall["used"] == approx((1 - prices.iloc[-1] / prices.max()) / 0.5)
    assert (days["value"], days["level"]) == (599 - prices.argmax(), "warning")
    assert shortfall["value"] == approx(expected["expected_shortfall"], rel=1e-4)
    assert (status, shortfall["level"]) == (1, "breach")


def test_a_breach_between_two_checks_is_logged_once_under_its_own_date(desk):
    desk.start(100, 80, 100, ago=2, drawdown=TEN)
    assert (desk.run("check")[0], desk.log()) == (0, [])
    desk.write(Fund=[100, 80, 100, 85, 99])
    desk.run("refresh")
    assert [desk.run("check")[0] for _ in range(2)] == [0, 0]
    breach, eased = desk.log()
    assert (breach.level, breach.value, breach.threshold) == ("breach", approx(0.15), 0.1)
    assert (eased.level, eased.threshold) == ("ok", 0.05)
    assert pd.Timestamp(eased.as_of) - pd.Timestamp(breach.as_of) == pd.Timedelta(days=1)


def test_notes_add_up_and_the_log_outlives_its_portfolio(desk):
    desk.start(100, 85, drawdown=TEN)
    desk.run("check")
    with desk.workspace.changing() as changes:
        for note in ("Seen", "", "Hedged"):
            changes.monitoring.acknowledge([1], note)
        changes.delete_portfolio(1)
    (entry,) = desk.log()
    assert (entry.name, entry.note, bool(entry.acknowledged)) == ("Fund", "Seen\nHedged", True)


@pytest.mark.parametrize("failure", [500, 302])
def test_each_crossing_is_posted_once_and_a_failed_post_again(desk, hook, failure):
    desk.start(100, 94, name="<!channel>", drawdown=TEN)
    hook.statuses.append((failure, {"Location": hook.address}, ""))
    status, text = desk.run("check", "--webhook", hook.address)
    assert (status, f"HTTP {failure}" in text, "secret" in text) == (2, True, False)
    assert [desk.run("check", "--webhook", hook.address)[0] for _ in range(2)] == [0, 0]
    (message,) = hook.messages
    assert message["text"] == "&lt;!channel&gt;: Drawdown reached its warning level: 6% against 5%."
    assert (message["portfolio"], message["level"]) == ("<!channel>", "warning")


def test_checks_at_the_same_time_post_nothing_twice(desk, hook):
    desk.start(100, 85, ago=9, drawdown=TEN, days=Limit(1))
    desk.run("check")
    with without_dashboard(settings.home()), ThreadPoolExecutor(4) as pool:
        list(pool.map(with_services(post_new), [configured([hook.address]) for _ in range(4)]))
    assert sorted(each["measure"] for each in hook.messages) == ["data", "days", "drawdown"]


def test_a_webhook_must_be_a_web_address(desk):
    status, text = desk.run("check", "--webhook", "hooks")
    assert (status, "http://" in text) == (2, True)


def test_the_form_round_trips_and_names_its_faults(desk):
    limits = Limits({"drawdown": Limit(0.07, 0.035), "days": Limit(90)}, stale_days=4)
    for key, limit in limits.levels.items():
        assert limit_in(fields_of(key, limit), scope_of(key)) == limit
    with pytest.raises(InputError, match="needs a breach level"):
        limit_in({"warning": "2"}, scope_of("shortfall"))
    desk.start(100, 99, 98, 97)
    with without_dashboard(settings.home()):
        with pytest.raises(InputError, match=r"cannot have a limit on One-day ES.*and has 3\."):
            save_limits(1, Limits({"shortfall": Limit(0.02)}), version(Limits()))
        save_limits(1, limits, version(Limits()))
        with pytest.raises(InputError, match="Someone has changed"):
            save_limits(1, Limits(), version(Limits()))


def test_a_limit_is_on_booked_returns_whatever_the_closing_times(desk):
    lagged = random_prices(3, 400, "A").assign(B=lambda table: table["A"].shift().bfill())
    desk.write(**lagged)
    desk.run("import", desk.file, "--portfolio", "Both")
    with without_dashboard(settings.home()) as using:
        save_limits(1, Limits({"shortfall": Limit(0.5)}), version(Limits()))
        with using.workspace.reading() as contents:
            saved = contents.portfolios()

        def shortfall():
            (status,) = using.cache.call(completed, statuses(saved), (), unwatched)
            return status.gauges["shortfall"].value

        together = shortfall()
        state_closing_time(using.workspace, "B", "6:00")
        assert shortfall() == together
