"""Limits as mandates write them, from the command line to the log and the alerts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from app import settings
from app.analysis.outlook_case import OutlookOptions, outlook_case
from app.analysis.portfolio import ALL_DATES
from app.monitoring.crossings import watching
from app.monitoring.rounds import check
from app.monitoring.wording import crossing_text
from app.services import without_dashboard
from core.forecast.simulation import Simulation
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.limits import Limit
from tests.helpers import random_prices

# Date, value after the day's flow, and that flow.
ACCOUNT = [
    ("2024-03-25", 1000, 0),
    ("2024-03-26", 1450, 500),  # -5%: the deposit hides nothing
    ("2024-03-27", 1305, 0),  # -10%, so 14.5% in all
    ("2024-03-28", 574.5, -600),  # -10%, so 23.05%
    ("2024-03-29", 574.5 * 1.06, 0),  # 18.433%
    ("2024-04-01", 308.97, -300),  # a new quarter: the withdrawal is no loss
    ("2024-04-02", 308.97 * 0.9, 0),
]


def limit(desk, *flags, name="Fund"):
    status, text = desk.run("limit", name, *flags)
    assert status == 0, text
    return text


def test_the_eu_rule_step_by_step_across_a_quarters_end_with_flows(desk, set_clock, hook):
    rows = [("2024-03-22", 1000, 0), *ACCOUNT]

    def morning(count):
        pd.DataFrame(rows[:count], columns=["Date", "Value", "Flow"]).to_csv(desk.file, index=False)
        set_clock(rows[count - 1][0])

    morning(2)
    assert desk.run("import", desk.file, "--portfolio", "Fund")[0] == 0
    limit(desk, "--preset", "eu")
    limit(desk, "loss", "--since", "quarter", "--money", "--breach", "1000")
    seen = []
    for count in range(3, 9):
        morning(count)
        desk.run("refresh")
        status, found = desk.checked("--webhook", hook.address)
        seen.append([status, *(each["value"] for each in found["limits"])])
    expected = [[0, 0.05, 50], [1, 0.145, 195], [1, 0.2305, 325.5], [1, 0.18433, 291.03]]
    assert np.array(seen) == approx(np.array([*expected, [0, 0, 0], [1, 0.1, 30.897]]), abs=1e-9)
    assert [(each["measure"], each["since"]) for each in found["limits"]] == [
        ("loss", "quarter")
    ] * 2
    inform = " To do: Inform the client by the end of the business day."
    assert [each["text"].removeprefix("Fund: ") for each in hook.messages] == [
        f"Loss this quarter breached its limit: 14.5% against 10%.{inform}",
        f"Loss this quarter reached a further step: 23.05% against 20%.{inform}",
        "A new quarter has begun, which ends the breach of Loss this quarter: 0% against 10%.",
        f"Loss this quarter breached its limit: 10% against 10%.{inform}",
    ]
    assert [each["cause"] for each in hook.messages] == ["market", "market", "period", "market"]
    assert "is back under a step, and still in breach" in crossing_text(desk.log()[2])


def test_a_bad_day_after_a_bad_day_is_a_breach_of_its_own(desk, hook):
    desk.start(100, 100, ago=2)
    limit(desk, "loss", "--since", "day", "--breach", "3")
    desk.write(Fund=(100, 100, 96, 92))
    desk.run("refresh")
    for _ in range(2):
        assert desk.checked("--webhook", hook.address)[0] == 1
    assert [(each["previous"], each["level"]) for each in hook.messages] == [("ok", "breach")] * 2


def test_a_ladder_says_what_to_do_and_a_reset_is_logged_and_can_be_undone(desk, hook):
    desk.start(100, 100, ago=2)
    limit(desk, "--preset", "ladder", "--at-breach", "Close <all>")
    desk.write(Fund=(100, 100, 94, 88))
    desk.run("refresh")
    assert "To do: Close <all>." in desk.checked("--webhook", hook.address)[1]["message"]
    assert [each["text"].split("To do: ")[1] for each in hook.messages] == [
        "Halve the risk.",
        "Close &lt;all&gt;.",
    ]
    assert "Give the reason" in desk.run("limit", "Fund", "drawdown", "--reset", " ")[1]
    assert "reset on" in limit(desk, "drawdown", "--reset", "New manager")
    status, found = desk.checked()
    assert (status, found["limits"][0]["value"], found["drawdown"]) == (0, 0, approx(0.12))
    reset, ended = desk.log()[-2:]
    assert (reset.cause, "The reason: New manager." in crossing_text(reset)) == ("reset", True)
    assert crossing_text(ended).startswith("The limit was changed. That alone ends the breach")
    assert "reset on" in limit(desk, "drawdown", "--breach", "11")  # a new level keeps it
    limit(desk, "drawdown", "--undo-reset", "A mistake")
    assert desk.checked()[0] == 1


def with_benchmark(desk, name="Index"):
    with desk.workspace.changing() as changes:
        saved = changes.portfolio(1)
        changes.put_portfolio(replace(saved.definition, benchmark=name), 1)


def test_a_relative_limit_needs_its_benchmark_in_order_and_hides_no_other(desk):
    desk.write(Fund=[100] * 20 + [99, 98], Index=[50] * 20 + [52, 55])
    desk.run("import", desk.file)
    desk.run("import", desk.file, "--column", "Fund", "--replace", "--portfolio", "Fund")
    assert "no benchmark" in desk.run("limit", "Fund", "relative", "--breach", "10")[1]
    with_benchmark(desk)
    limit(desk, "relative", "--breach", "10")
    status, found = desk.checked()
    assert (status, found["limits"][0]["value"]) == (1, approx(1 - 0.98 / 1.1))

    limit(desk, "relative", "--breach", "30")
    with desk.workspace.changing() as changes:
        changes.put_failure("Index", "It timed out.")
    status, found = desk.checked()
    assert (status, "The refresh of Index failed" in found["message"]) == (2, True)

    limit(desk, "drawdown", "--breach", "1")
    with_benchmark(desk, "")
    found = desk.checked()[1]
    assert (found["status"], found["data"]) == ("breach", "error")
    assert "against the benchmark cannot be measured" in found["message"]
    assert "relative" not in limit(desk, "relative", "--remove")


def test_a_stale_benchmark_counts_only_for_a_limit_against_it(desk):
    desk.start(*range(100, 130), drawdown=Limit(0.1))
    desk.file = desk.folder / "index.csv"
    desk.write(ago=9, Index=[50 + n / 9 for n in range(21)])
    desk.run("import", desk.file)
    with_benchmark(desk)
    assert desk.checked()[0] == 0
    limit(desk, "relative", "--breach", "50")
    status, found = desk.checked()
    assert (status, "The last price of Index" in found["message"]) == (2, True)


def test_the_worst_holding_is_named(desk, hook):
    desk.write(ago=1, A=(100, 101), B=(50, 49))
    desk.run("import", desk.file, "--portfolio", "Fund")
    limit(desk, "holding", "--breach", "10")
    limit(desk, "holding", "--of", "A", "--breach", "10")
    desk.write(A=(100, 101, 103), B=(50, 49, 44))
    desk.run("refresh")
    found = desk.checked("--webhook", hook.address)[1]
    assert [(each["of"], each["value"]) for each in found["limits"]] == [
        (None, approx(0.12)),
        ("A", 0),
    ]
    assert hook.messages[0]["text"].endswith("12% against 10%. The worst is B.")


@pytest.mark.parametrize("measure", ["holding", "group"])
def test_each_that_breaches_beside_the_worst_has_one_alert(desk, hook, measure):
    prices = {
        "A": (100, 100, 88, 87, 86, 85, 84, 83),
        "B": (100, 100, 99, 89, 90.5, 89, 95, 89),  # at 9.5% its breach is still open
        "C": (100, 100, 99, 98, 89.5, 96, 97, 98),  # comes and goes between two checks
        "D": (100, 89, 89, 89, 89, 89, 89, 89),  # in breach before the limit was set
    }

    def write(count):
        desk.write(8 - count, **{name: each[:count] for name, each in prices.items()})

    write(2)
    desk.run("import", desk.file, "--portfolio", "Fund")
    with desk.workspace.changing() as changes:
        groups = {name: Detail(name) for name in prices}
        changes.put_portfolio(replace(changes.portfolio(1).definition, details=groups), 1)
    limit(desk, measure, "--breach", "10", "--at-breach", "Review", "--stale", "30")
    for count in (2, 3, 4, 4, 6, 7, 8):
        write(count)
        desk.run("refresh")
        assert desk.checked("--webhook", hook.address)[0] == 1
    assert [(each["of"], each["value"], each["cause"]) for each in hook.messages[1:]] == [
        (name, approx(value), "market")
        for name, value in [("A", 0.12), ("B", 0.11), ("C", 0.105), ("B", 0.11)]
    ]
    assert hook.messages[0]["text"].endswith("The worst is D. To do: Review.")
    assert hook.messages[2]["text"] == (
        "Fund: Drawdown of B breached its limit: 11% against 10%. To do: Review."
    )


def test_a_crash_of_many_holdings_is_one_message_beside_the_worst(desk, hook):
    prices = {name: (100, 100, 80 + n) for n, name in enumerate("ABCDEFGH")}
    desk.write(1, **{name: each[:2] for name, each in prices.items()})
    desk.run("import", desk.file, "--portfolio", "Fund")
    limit(desk, "holding", "--breach", "10", "--stale", "30")
    desk.write(**prices)
    desk.run("refresh")
    for _ in range(2):
        desk.checked("--webhook", hook.address)
    worst, rest = (each["text"] for each in hook.messages)
    assert worst.endswith("The worst is A.")
    assert rest.count("breached its limit") == 5
    assert rest.endswith("And 2 more: see the log.")


def test_only_an_alert_says_the_date_that_a_list_has_beside_it(desk, hook):
    desk.start(100, 100, ago=2, drawdown=Limit(0.1, at_breach="Stop"))
    desk.write(Fund=(100, 100, 89, 88))
    desk.run("refresh")
    assert "11% against 10%. To do: Stop." in desk.run("check", "--webhook", hook.address)[1]
    assert "11% against 10%. That was on " in hook.messages[0]["text"]


def test_a_limit_that_is_removed_names_the_incident_that_was_open(desk):
    desk.start(100, 100, ago=2, drawdown=Limit(0.1))
    desk.write(Fund=(100, 100, 89, 90.5))
    desk.run("refresh")
    limit(desk, "drawdown", "--remove")
    assert "was removed, with its breach still open." in desk.run("check")[1]


def test_another_benchmark_is_no_correction_of_prices(desk):
    desk.write(Fund=[100] * 20 + [99, 98], Index=[50] * 20 + [52, 55], Easy=[50] * 20 + [49, 48])
    desk.run("import", desk.file)
    desk.run("import", desk.file, "--column", "Fund", "--replace", "--portfolio", "Fund")
    with_benchmark(desk)
    limit(desk, "relative", "--breach", "10")
    with without_dashboard(settings.home()), watching(1):
        with_benchmark(desk, "Easy")
    assert "The limit was changed. That alone ends the breach" in desk.run("check")[1]


def test_a_split_that_flatters_a_members_short_position_holds_up_the_book(desk):
    wiggle = 1 + 0.002 * np.sin(np.arange(80))
    long = np.r_[np.linspace(100, 85, 30), np.linspace(85, 88, 50)]
    desk.write(Long=long * wiggle, Short=np.repeat([100, 50], 40) * wiggle)
    desk.run("import", desk.file)
    member = Portfolio("Hedged", holdings={"Long": 1.0, "Short": -0.5}, rebalance="daily")
    with desk.workspace.changing() as changes:
        changes.put_portfolio(member)
        changes.put_portfolio(Portfolio("Book", "book", {"1": 1000}, members=(member,)))
    limit(desk, "drawdown", "--breach", "10", name="Book")
    found = desk.checked("--portfolio", "Book")[1]
    assert (found["status"], found["data"]) == ("breach", "error")


def test_the_outlook_and_the_early_warning_follow_the_nearest_limit(desk):
    value = random_prices(5, 700)["A"].to_numpy()
    desk.start(*value)
    depth = 1 - value[-1] / value.max()
    assert "needs a limit on" in desk.run("limit", "Fund", "chance", "--breach", "20")[1]
    limit(desk, "drawdown", "--breach", str(100 * depth + 30))
    limit(desk, "loss", "--since", "day", "--breach", "3")
    limit(desk, "chance", "--breach", "5")
    status, found = desk.checked()
    with without_dashboard(settings.home()) as using:
        case = outlook_case(1, ALL_DATES, "", OutlookOptions())
        chance = case.outlook.chances["breach"][30]
        walk = outlook_case(1, ALL_DATES, "", OutlookOptions(Simulation("random_walk", 0.0)))
        plain = walk.outlook.chances["breach"][30]
        with using.workspace.reading() as contents:
            saved = contents.portfolios()
        (checked,), _ = check(saved, with_chances=True)
    assert case.level_name == checked.chance.of == "the 3% limit on loss on the day"
    assert (status, found["limits"][2]["value"], checked.chance.chance) == (1, chance, chance)
    a_day = norm.cdf(np.log(0.97) / np.diff(np.log(value)).std())
    assert plain == approx(1 - (1 - a_day) ** 30, abs=0.012)


def test_one_set_goes_on_many_portfolios_or_on_none(desk):
    desk.start(100, 99, 98, drawdown=Limit(0.1))
    for name in ("Second", "Third"):
        desk.run("import", desk.file, "--name", name, "--portfolio", name)
    limit(desk, "days", "--breach", "90", name="Second")
    limit(desk, "holding", "--of", "Fund", "--breach", "5")
    status, text = desk.run("limit", "Fund", "--copy-to", "Second", "Third")
    assert (status, "Nothing was changed. Second:" in text) == (2, True)
    limit(desk, "holding", "--remove", "--copy-to", "Second", "Third")
    assert limit(desk, name="Second") == "drawdown: breach at 10%\ndays: breach at 90 days\n"
    assert limit(desk, name="Third") == limit(desk)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("drawdown --money --breach 5", "no value in money"),
        ("days --since year --breach 5", "cannot be counted this year"),
        ("loss --since 2999-01-01 --breach 5", "Its last price is of"),
        ("loss --since day --breach 5", "weekly, which is too seldom"),
        ("holding --of Nobody --breach 5", "never held 'Nobody'"),
        ("loss --breach 5 --step 0", "a step is from"),
        ("loss --breach 5 --at-warning Sell", "needs a warning level"),
        ("loss --step 5", "Pass --breach"),
        ("loss --reset Why", "has no limit on loss"),
        ("drawdown --reset Why --on 1999-01-01", "Its prices run from"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_refused(desk, flags, said):
    dates = pd.date_range(end=pd.Timestamp.today().normalize(), periods=9, freq="W", name="Date")
    pd.DataFrame({"Fund": range(100, 109)}, dates).to_csv(desk.file)
    desk.run("import", desk.file, "--portfolio", "Fund")
    before = limit(desk, "drawdown", "--breach", "10")
    status, text = desk.run("limit", "Fund", *flags.split())
    assert (status, said in text, limit(desk)) == (2, True, before), text
