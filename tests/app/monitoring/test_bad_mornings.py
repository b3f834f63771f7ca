"""Ordinary mishaps, as a user at the command line meets them. A warning is 8% and a breach 10%."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app.editing.fetching import download
from app.editing.portfolios import save_portfolio
from app.editing.refresh import refresh
from app.workspace import clock
from app.workspace.actor import actor
from core.data.exchanges import session_closes
from core.data.reader import files
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.work import unwatched

DAYS = pd.bdate_range(end="2025-09-30", periods=160, name="Date")
# Up to a peak of 100 on row 60, and a little down from there, with a wobble so that none is frozen.
CALM = pd.Series(np.interp(range(160), [0, 60, 159], [90, 100, 96]), DAYS)
CALM = (CALM - 0.3 * (np.arange(160) % 2)).round(2)
FALLEN = (CALM * np.interp(range(160), [0, 60, 130, 159], [1, 1, 0.875, 0.875])).round(2)


@pytest.fixture
def fund(desk, set_clock, hook, monkeypatch):
    """`fund(prices)` is the morning after their last date: it returns what `check` then says."""
    monkeypatch.setenv("DRAWDOWN_WEBHOOK", hook.address)

    def morning(prices, text=None, flags=(), today=None):
        table = prices.to_frame("Fund") if isinstance(prices, pd.Series) else prices
        set_clock(today or table.index[-1] + pd.offsets.BDay())
        is_first = not desk.file.exists()
        desk.file.write_text(table.to_csv(float_format="%.2f") if text is None else text)
        if is_first:
            assert desk.run("import", desk.file, "--portfolio", "P", *flags)[0] == 0
            assert desk.run("limit", "P", "drawdown", "--breach", 10, "--warning", 8)[0] == 0
        desk.refreshed = desk.run("refresh")
        return desk.checked()

    return morning


def outcome(checked):
    return checked[0], checked[1]["status"], checked[1]["data"]


def sent(hook):
    return [(m["level"], m["as_of"], m["cause"]) for m in hook.messages if m["measure"] != "data"]


def changed(prices, row, factor):
    prices = prices.copy()
    prices.iloc[row] = np.round(prices.iloc[row] * factor, 2)
    return prices


def test_a_file_cut_to_its_ends_loses_no_date_and_no_breach(fund, desk):
    fund(FALLEN[:139])
    assert outcome(fund(pd.concat([FALLEN[:5], FALLEN[137:140]]))) == (1, "breach", "ok")
    assert desk.closes() == FALLEN[:140].tolist()


def test_another_funds_file_waits_for_a_decision(fund, desk):
    fund(FALLEN[:139])
    other = CALM.sort_values().set_axis(DAYS) + np.arange(160) / 100
    assert outcome(fund(other[:140])) == (2, "breach", "error")
    assert desk.closes() == FALLEN[:139].tolist()
    assert "drawdown revisions 1" in desk.run("review")[1]
    assert desk.run("revisions", 1, "--refuse")[0] == 0
    assert (outcome(fund(other[:141])), len(desk.closes())) == ((2, "breach", "error"), 139)
    assert outcome(fund(FALLEN[:141])) == (1, "breach", "ok")


def test_a_restatement_that_is_accepted_withdraws_the_breach_and_can_be_undone(fund, desk, hook):
    fund(FALLEN[:139])
    fund(CALM[:140])
    assert desk.run("revisions", 1, "--accept")[0] == 0
    assert (outcome(desk.checked()), desk.closes()) == ((0, "ok", "ok"), CALM[:140].tolist())
    assert "withdraws a breach" in " ".join(hook.texts)
    assert desk.run("revisions", 1, "--undo")[0] == 0
    assert (desk.checked()[1]["status"], desk.closes()) == ("breach", FALLEN[:139].tolist())


def test_a_price_that_comes_a_day_late_is_judged_under_its_own_date(fund, hook):
    true = pd.DataFrame({"A": CALM, "B": changed(CALM, 140, 0.83)})
    fund(true[:140])
    status, said = fund(true[:141].assign(B=true["B"][:140]))
    assert (status, said["data"], "B has no price for 2025-09-03" in said["message"]) == (
        2,
        "stale",
        True,
    )
    assert outcome(fund(true[:142])) == (0, "ok", "ok")
    assert sent(hook) == [("breach", "2025-09-03", "data"), ("ok", "2025-09-04", "market")]


def test_a_corrected_past_price_is_logged_and_sent_and_its_undoing_lasts(fund, desk, hook):
    fund(CALM[:140])
    fund(changed(CALM, 130, 0.89)[:141])
    assert sent(hook) == [("breach", "2025-08-20", "data"), ("ok", "2025-08-21", "market")]
    assert "20 Aug 2025" in hook.texts[0]
    assert f"{CALM.iloc[130]:g}" in desk.run("revisions", 1, "--undo")[1]
    assert outcome(fund(changed(CALM, 130, 0.89)[:142])) == (0, "ok", "ok")
    assert desk.closes() == CALM[:142].tolist()


@pytest.mark.parametrize(
    "spoil",
    [lambda text: text + "2025-09-03,55\n", lambda text: text + "2025-09-04,0\n", lambda _: "\0"],
    ids=["two rows", "zero", "unreadable"],
)
def test_a_failed_refresh_is_bad_data_everywhere_until_one_works(fund, desk, hook, spoil):
    fund(CALM[:140])
    text = spoil(CALM[:141].to_frame("Fund").to_csv())
    assert outcome(fund(CALM[:141], text)) == (2, "error", "error")
    assert desk.run("morning", "--output", page := desk.folder / "report.html")[0] == 2
    assert "The refresh of Fund failed" in page.read_text("utf-8")
    assert outcome(fund(CALM[:141])) == (0, "ok", "ok")
    assert [each["level"] for each in hook.messages] == ["error", "ok"]


def test_pounds_to_pence_never_clears_a_breach(fund, desk, hook):
    fund(FALLEN[:135])
    pence = changed(FALLEN, slice(135, None), 100)
    for length in (136, 140, 160):
        status, said = fund(pence[:length])
        assert (status, said["status"], said["drawdown"]) == (2, "breach", approx(0.15, abs=0.015))
    assert desk.run("review", "Fund", "--adjust")[0] == 0
    assert outcome(fund(pence)) == (1, "breach", "ok")
    assert (desk.closes(), len(sent(hook))) == (approx(FALLEN.tolist()), 1)


@pytest.mark.parametrize(("ratio", "move"), [(4, 1), (1.5, 1), (10, 0.96)])
def test_an_unadjusted_split_stays_in_doubt_and_one_action_adjusts_it(
    fund, desk, hook, ratio, move
):
    fund(CALM[:100])
    split = changed(CALM, slice(100, None), move / ratio)
    assert [fund(split[:length])[1]["data"] for length in (101, 105, 150)] == ["error"] * 3
    assert desk.run("review", "Fund", "--adjust", "--note", "Seen in the notice")[0] == 0
    assert outcome(fund(split[:151])) == (0, "ok", "ok")
    assert desk.closes()[:100] == approx((CALM[:100] / ratio).tolist())
    assert [level for level, *_ in sent(hook)] == ["breach", "ok"]
    assert "Seen in the notice" in desk.run("review", "--all")[1]
    assert desk.run("review", "--undo", 1)[0] == 0
    assert (desk.checked()[1]["data"], desk.closes()) == ("error", split[:151].tolist())


def test_a_real_fall_by_half_is_a_breach_at_once_and_one_action_confirms_it(fund, desk, hook):
    fund(CALM[:140])
    halved = changed(CALM, slice(140, None), 0.5)
    status, said = fund(halved[:141])
    assert (status, said["status"], said["limits"][0]["unconfirmed"]) == (2, "breach", True)
    assert "BREACH, UNCONFIRMED" in desk.run("check")[1]
    assert hook.messages[0]["unconfirmed"]
    assert desk.run("review", "Fund", "--real")[0] == 0
    assert outcome(fund(halved[:142])) == (1, "breach", "ok")


@pytest.mark.parametrize("lost", [2, 4, 5])
def test_a_file_that_is_cut_inside_its_last_number_is_a_doubt(fund, lost):
    fund(CALM[:140])
    text = CALM[:141].to_frame("Fund").to_csv(float_format="%.2f")[:-lost]
    status, said = fund(CALM[:141], text)
    assert (status, "ends inside that number" in said["message"]) == (2, True)
    assert outcome(fund(CALM[:141])) == (0, "ok", "ok")


@pytest.mark.parametrize("answer", [["--drop"], ["--correct", CALM.iloc[140]]])
def test_a_typo_that_becomes_the_peak_is_a_doubt(fund, desk, answer):
    fund(CALM[:140])
    typo = changed(CALM, 140, 1.4)
    assert [fund(typo[:length])[1]["data"] for length in (141, 142, 150)] == ["error"] * 3
    assert desk.run("review", "Fund", "2025-09-03", *answer)[0] == 0
    assert outcome(fund(typo[:151])) == (0, "ok", "ok")


def test_a_frozen_price_is_stale(fund, desk):
    frozen = CALM.where(DAYS[134] >= DAYS).ffill()
    assert outcome(fund(frozen)) == (2, "stale", "stale")
    assert desk.run("review", "Fund", "--real")[0] == 0
    assert desk.checked()[0] == 0


@pytest.mark.parametrize(
    ("exchange", "last", "reopens", "late"),
    [
        ("XTKS", "2019-04-26", "2019-05-07", "2019-05-08"),
        ("XHKG", "2025-01-28", "2025-02-03", "2025-02-04"),
        ("XSHG", "2024-09-30", "2024-10-08", "2024-10-09"),
        ("XFRA", "2024-12-23", "2024-12-27", "2024-12-30"),
    ],
)
def test_a_holiday_is_not_stale_and_one_missed_day_is(fund, exchange, last, reopens, late):
    days = session_closes(exchange, int(last[:4]))[:last].index[-160:]
    prices = CALM.set_axis(days.rename("Date"))
    assert fund(prices, flags=["--exchange", exchange], today=reopens)[0] == 0
    status, said = fund(prices, today=late)
    assert (status, f"no price for {reopens}" in said["message"]) == (2, True)


def test_a_hovering_value_is_one_incident_and_the_log_has_every_crossing(fund, desk, hook):
    prices = pd.Series([100, 97, 94, *[89.95, 90.05] * 10, 90.5, 91.5], DAYS[:25])
    for length in range(3, 24):
        fund(prices[:length])
    assert (len(desk.log()), [level for level, *_ in sent(hook)]) == (20, ["breach"])
    assert "stays open until it is under 9%" in desk.log()[-1].detail
    fund(prices)
    assert (len(sent(hook)), "The breach has ended" in hook.texts[-1]) == (2, True)


def test_one_refused_alert_blocks_no_other(fund, desk, hook):
    fund(CALM[:140])
    hook.refuses = "breached"
    hook.slow_down("0")
    assert fund(changed(CALM, [140, 141], 0.92)[:143])[0] == 2
    assert [level for level, *_ in sent(hook)] == ["ok"]
    assert desk.log()[0].failure.endswith("HTTP 400")
    hook.refuses = None
    assert (desk.checked()[0], len(sent(hook))) == (0, 2)


def test_a_changed_limit_or_changed_holdings_never_read_as_a_recovery(fund, desk, hook):
    fund(pd.DataFrame({"A": FALLEN, "B": FALLEN * 1.1, "C": CALM}).round(2))
    token = actor.set("j.desk")
    desk.run("limit", "P", "drawdown", "--breach", 20)
    actor.reset(token)
    desk.checked()
    desk.run("limit", "P", "drawdown", "--breach", 10)
    desk.checked()
    (book := desk.folder / "book.csv").write_text("Ticker,Weight\nA,10%\nC,90%\n")
    desk.run("import", book, "--portfolio", "P", "--replace")
    desk.checked()
    assert [(level, cause) for level, _, cause in sent(hook)] == [
        *[("breach", "market"), ("ok", "limit"), ("breach", "limit"), ("ok", "holdings")]
    ]
    assert "The limit was changed by j.desk" in hook.texts[1]
    assert "The holdings were changed" in hook.texts[3]
    assert "back within" not in " ".join(hook.texts)


def test_removing_a_limit_in_breach_is_logged(fund, desk, hook):
    fund(FALLEN)
    assert desk.run("limit", "P", "drawdown", "--remove") == (0, "P has no limits.\n")
    assert desk.checked()[1]["status"] == "unset"
    assert "was removed, with its breach still open" in hook.texts[-1]


def test_a_mistyped_future_date_can_be_corrected(fund, desk):
    fund(CALM[:140])
    text = CALM[:141].to_frame("Fund").to_csv().replace("2025-09-03", "2052-09-03")
    assert outcome(fund(CALM[:141], text)) == (2, "error", "error")
    assert (outcome(fund(CALM[:142])), desk.closes()) == ((0, "ok", "ok"), CALM[:142].tolist())


def test_a_real_crash_of_long_ago_holds_nothing_but_an_old_split_does(fund, desk):
    days = pd.bdate_range(end="2025-09-30", periods=800, name="Date")
    walk = pd.Series(np.linspace(100, 110, 800) + np.arange(800) % 2, days)
    table = pd.DataFrame({"A": changed(walk, slice(99, None), 0.6), "B": walk})
    assert fund(table)[1]["data"] == "ok"
    desk.file.write_text(table.assign(B=changed(walk, slice(99, None), 0.25)).to_csv())
    desk.run("import", desk.file, "--replace")
    assert "likely a 4-for-1 split" in desk.checked()[1]["message"]


def test_a_file_that_is_still_being_written_is_not_taken(fund, desk, monkeypatch):
    fund(CALM[:140])
    monkeypatch.setattr(files, "QUIET_SECONDS", 0.01)

    def writer_goes_on(_):
        with desk.file.open("a") as file:
            file.write("\n")

    monkeypatch.setattr(files.time, "sleep", writer_goes_on)
    status, said = fund(CALM[:141])
    assert (status, "still being written" in said["message"], len(desk.closes())) == (2, True, 140)


@pytest.fixture
def listed(desk, services, fake_yahoo, set_clock, monkeypatch):
    """The portfolio P, of Yahoo's X; `listed(prices)` is the morning after their last date."""

    def morning(prices, **details):
        set_clock(prices.index[-1] + pd.offsets.BDay())
        monkeypatch.setattr("time.time", clock.moment().timestamp)
        fake_yahoo.list("X", prices, **details)
        with services.workspace.changing() as changes:
            is_first = not changes.info("X")
        if is_first:
            download([("X", "1d")], unwatched)
            with services.workspace.changing() as changes:
                changes.put_portfolio(Portfolio("P", holdings={"X": 1}))
            desk.run("limit", "P", "drawdown", "--breach", 10, "--warning", 8)
        refresh(unwatched)
        return desk.checked()

    return morning


SESSIONS = session_closes("XNYS", 2025)[:"2025-09-30"].index[-160:]


def test_yahoo_drops_the_day_that_was_the_peak(listed):
    prices = changed(FALLEN, 60, 1.05).set_axis(SESSIONS)
    before = listed(prices)
    assert (before[0], listed(prices.drop(SESSIONS[60]))) == (1, before)


def test_yahoo_sends_yesterday_without_prices(listed):
    prices = changed(CALM, 159, 0.85).set_axis(SESSIONS)
    assert listed(prices[:159])[0] == 0
    status, said = listed(changed(prices, 159, np.nan))
    assert (status, "X has no price for 2025-09-30" in said["message"]) == (2, True)
    assert outcome(listed(prices)) == (1, "breach", "ok")


@pytest.mark.parametrize("trouble", ["timeouts", "limited"])
def test_one_symbol_of_forty_fails_alone(services, fake_yahoo, trouble):
    names = [f"S{number}" for number in range(40)]
    for name in names:
        fake_yahoo.list(name, [100, 101, 99])
    getattr(fake_yahoo, trouble)["S7"] = 1000
    with pytest.raises(InputError, match=r"^S7: .*\nThe portfolio was not saved"):
        save_portfolio(Portfolio("P", holdings=dict.fromkeys(names, 0.025)), None, unwatched)
    with services.workspace.reading() as contents:
        assert set(names) - contents.series().keys() == {"S7"}


def test_yahoos_dividends_and_splits_are_kept_and_adjust_without_a_question(listed, desk, services):
    prices = CALM.set_axis(SESSIONS)
    listed(prices[:159])
    paid = pd.Series([2.0], SESSIONS[159:])
    adjusted = changed(prices, slice(159), 1 - 2 / prices.iloc[158])
    assert listed(prices, adjusted=adjusted, dividends=paid)[0] == 0
    with services.workspace.reading() as contents:
        (event,) = contents.history(contents.series()["X"]).events
    assert event == ("2025-09-30", "dividend", approx(2, abs=0.02))
    assert "as after a split or a dividend" in desk.run("revisions")[1]
