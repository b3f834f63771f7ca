"""Slow results, computed ahead in a process of their own."""

from contextlib import suppress

import pytest

from app.services import without_dashboard
from app.web import preparing
from app.web.pages import PAGES
from app.web.view import View
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from tests.app.steps import drawn, stored, walks


@pytest.fixture
def using(tmp_path):
    with without_dashboard(tmp_path) as using:
        stored(using, walks("B", 400)[["A", "B"]])
        yield using


def add(using, demo):
    with using.workspace.changing() as changes:
        return changes.put_portfolio(Portfolio("P", holdings={"A": 0.5, "B": 0.5}), demo=demo)


def test_once_prepared_no_page_has_anything_left_to_compute(using, tmp_path):
    views = View({"portfolio": add(using, demo=True)}), View({})
    with preparing.start(tmp_path) as helper:
        assert helper.wait(600) == 0
    assert preparing.start(tmp_path) is None
    using.workspace.is_read_only = True  # or the Overview would keep its statuses
    prepared, count = set((tmp_path / "cache").iterdir()), 0
    for draw in (draw for page in PAGES for draw in page.parts):
        for view in views:
            with suppress(InputError):
                count += drawn(draw, view) is not None
    assert count > 150
    assert set((tmp_path / "cache").iterdir()) == prepared


def test_it_ends_with_the_server_and_begins_again_at_the_next_start(using, tmp_path):
    add(using, demo=True)
    for _ in range(2):
        with preparing.start(tmp_path) as helper:
            helper.stdin.close()
            assert helper.wait(30) == 0


def test_the_users_own_are_prepared_again_after_new_prices(using, tmp_path):
    assert preparing.start(tmp_path) is None
    view = View({"portfolio": add(using, demo=False)})
    with using.workspace.changing() as changes:
        changes.monitoring.put_limits(view.portfolio, Limits({"drawdown": Limit(0.001)}))
    preparing.prepare()
    with using.workspace.reading() as contents:
        assert (preparing._due(), contents.monitoring.crossings()) == ([], [])
    using.workspace.is_read_only = False
    stored(using, walks("B", 401)[["A", "B"]])
    assert len(preparing._due()) == 1
    preparing.prepare()
    prepared = set((tmp_path / "cache").iterdir())
    for draw in (draw for page in PAGES for draw in page.parts_of()):
        with suppress(InputError):
            drawn(draw, view)
    assert set((tmp_path / "cache").iterdir()) == prepared
