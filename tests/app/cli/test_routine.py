"""The commands that set up and run the morning without a browser."""

import pytest

from app.workspace.backups import backups
from core.portfolio.limits import Limit
from tests.receivers import MailServer, Teams


def test_limits_are_set_listed_and_removed(desk):
    desk.start(100, 99, 91)
    desk.run("limit", "Fund", "days", "--breach", 90)
    listed = "drawdown: breach at 10%, warning at 7.5%\ndays: breach at 90 days\n"
    assert desk.run("limit", "Fund", "drawdown", "--breach", "10%", "--warning", 7.5) == (0, listed)
    assert desk.run("limit", "Fund") == (0, listed)
    assert [each["level"] for each in desk.checked()[1]["limits"]] == ["warning", "ok"]
    assert desk.run("limit", "Fund", "drawdown", "--remove") == (0, "days: breach at 90 days\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Other"], "no portfolio named 'Other'"),
        (["Fund", "beta", "--breach", 1], "one of drawdown, loss, relative"),
        (["Fund", "--breach", 1], "Name the measure"),
        (["Fund", "drawdown"], "Pass --breach"),
        (["Fund", "days", "--remove"], "no limit on days"),
        (["Fund", "drawdown", "--breach", 5, "--warning", 6], "below the breach level"),
        (["Fund", "drawdown", "--breach", "ten"], "must be a plain number"),
        (["Fund", "shortfall", "--breach", 2], "cannot have a limit on One-day ES"),
    ],
)
def test_a_bad_limit_names_its_fault_and_changes_nothing(desk, arguments, message):
    desk.start(100, 99, 91, drawdown=Limit(0.2))
    status, said = desk.run("limit", *arguments)
    assert (status, message in said) == (2, True)
    assert desk.run("limit", "Fund")[1] == "drawdown: breach at 20%\n"


@pytest.mark.parametrize(("last", "expected"), [(98, 0), (88, 1), ("x", 2)])
def test_one_command_does_it_all_and_exits_with_the_worst(desk, hook, last, expected):
    desk.start(100, 99, ago=1, drawdown=Limit(0.1))
    desk.write(Fund=[100, 99, last])
    status, _ = desk.run("morning", "--output", desk.folder / "out", "--webhook", hook.address)
    assert (status, len(hook.messages)) == (expected, bool(expected))
    assert sorted(path.suffix for path in (desk.folder / "out").iterdir()) == [".html", ".xlsx"]
    assert len(backups(desk.workspace.path.parent)) == 1


def test_the_digest_goes_out_once_a_day_even_when_all_is_well(desk, hook, set_clock):
    set_clock("2025-03-04")
    desk.start(100, 99, 98, drawdown=Limit(0.1))
    for day in ("2025-03-04", "2025-03-04", "2025-03-05"):
        set_clock(day)
        assert desk.run("check", "--digest", "--webhook", hook.address)[0] == 0
    assert [each["digest"] for each in hook.messages] == ["2025-03-04", "2025-03-05"]
    assert "1 of 1 within limits" in hook.texts[0]


def test_each_address_gets_an_alert_once_whatever_the_others_do(desk, hook, monkeypatch):
    desk.start(100, 85, drawdown=Limit(0.1))
    with Teams() as teams, MailServer() as mail:
        monkeypatch.setenv("DRAWDOWN_WEBHOOK", f"{hook.address} {teams.address} {mail.address}")
        hook.statuses.append(500)
        assert [desk.run("check")[0] for _ in range(3)] == [1, 1, 1]
        assert [len(each.messages) for each in (hook, teams, mail)] == [1, 1, 1]
        assert desk.run("test-alert")[0] == 0
        assert all("This is a test" in each.texts[-1] for each in (hook, teams, mail))


def test_a_test_alert_needs_an_address(desk):
    assert desk.run("test-alert") == (
        2,
        "drawdown: No address is set for alerts: set DRAWDOWN_WEBHOOK.\n",
    )


def test_a_truncated_workspace_is_restored_from_its_backup(desk):
    desk.start(100, 85, drawdown=Limit(0.1))
    desk.run("refresh")
    path = desk.workspace.path
    path.write_bytes(path.read_bytes()[:5000])
    status, said = desk.run("check")
    assert (status, "drawdown restore" in said) == (2, True)
    assert "The damaged workspace is in" in desk.run("restore", *backups(path.parent))[1]
    assert desk.run("check")[0] == 1
