"""A kept status is what a fresh look would give, and so is one that another process made."""

import os
import shutil
from dataclasses import replace

import pytest

from app import settings
from app.monitoring import rounds
from app.monitoring.board import board
from app.monitoring.status import statuses
from app.monitoring.summaries import summary_of
from app.services import without_dashboard
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from tests.app.steps import stored
from tests.helpers import history, random_prices

PRICES = random_prices(2, 80)
LAST = PRICES.index[-1]
LIMITS = Limits({"drawdown": Limit(0.04, 0.02), "loss:month::": Limit(0.01, step=0.01)})


def fill(using, count):
    stored(using, PRICES)
    with using.workspace.changing() as changes:
        for n in range(count):
            holdings = {"ABCD"[n % 4]: 0.5, "ABCD"[(n + 1) % 4]: 0.1 * n}
            id = changes.put_portfolio(Portfolio(f"P{n}", holdings=holdings))
            changes.monitoring.put_limits(id, LIMITS)
        return changes.portfolios()


def test_a_kept_status_goes_with_anything_that_could_change_it(set_clock):
    set_clock(LAST)
    with without_dashboard(settings.home()) as using:
        saved = fill(using, 2)

        def outdated():
            """And each that is not, is checked against a fresh one. Then all are made anew."""
            entries = board()
            for entry, fresh in zip(
                entries, statuses([e.bare.saved for e in entries]), strict=True
            ):
                assert entry.summary in (None, summary_of(fresh, False))
            rounds.check([each.bare.saved for each in entries])
            return [each.bare.name for each in entries if not each.summary]

        assert (outdated(), outdated()) == (["P0", "P1"], [])
        set_clock("2020-03-04")
        assert outdated() == []  # a night alone changes nothing
        with using.workspace.changing() as changes:
            changes.put_failure("C", "It timed out.")
        assert outdated() == ["P1"]
        with using.workspace.changing() as changes:
            changes.monitoring.put_limits(saved[0].id, replace(LIMITS, stale_days=3))
        assert outdated() == ["P0"]
        with using.workspace.changing() as changes:
            changes.put_series(history("B", PRICES["B"] * PRICES["A"]))
        assert "P1" in outdated()
        for day in range(5, 12):
            set_clock(f"2020-03-{day:02}")
            outdated()
        assert [each.summary.data for each in board()] == ["stale", "error"]


@pytest.fixture
def twins(tmp_path):
    """Checks the same workspace here, and as set up afterwards."""
    with without_dashboard(tmp_path / "here") as using:
        saved = fill(using, 6)
    shutil.copytree(tmp_path / "here", tmp_path / "there")

    def checked(name):
        with without_dashboard(tmp_path / name) as using:
            found, new = rounds.check(saved, with_chances=True)
            with using.workspace.reading() as contents:
                assert len(contents.monitoring.crossings()) == len(new) > 0
            assert all(each.summary.is_complete for each in board())
        return found, [replace(each, id=None, found="") for each in new]

    return checked("here"), lambda: checked("there")


def test_processes_give_what_one_does(twins, monkeypatch):
    monkeypatch.setattr(rounds, "MANY", 2)
    monkeypatch.setattr(rounds, "_cores", lambda: 2)
    monkeypatch.setattr(rounds, "completed", None)  # so that none is checked here
    assert twins[1]() == twins[0]


def test_if_a_process_dies_the_check_is_still_made(twins, monkeypatch):
    monkeypatch.setattr(rounds, "MANY", 2)
    monkeypatch.setattr(rounds, "_cores", lambda: 2)
    monkeypatch.setattr(rounds, "_elsewhere", lambda _: os._exit(1))
    assert twins[1]() == twins[0]


def test_a_worker_that_cannot_see_the_workspace_leaves_it_alone(tmp_path):
    assert rounds._elsewhere(rounds._Piece(tmp_path / "home" / "round", [], False)) is None
    assert not (tmp_path / "home").exists()
