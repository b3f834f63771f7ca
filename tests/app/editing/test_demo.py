"""Who gets the simulated intraday bars."""

import pytest

from app.editing import demo
from app.monitoring.status import statuses
from app.monitoring.story import story
from app.workspace import Workspace
from core.portfolio.definition import Portfolio
from tests.helpers import history

BARS = "Simulated intraday bars"


def names(workspace):
    with workspace.reading() as contents:
        return [saved.definition.name for saved in contents.portfolios()]


def test_they_follow_the_daily_prices_in_a_new_workspace(services):
    assert names(services.workspace)[-2:] == [BARS, "Example fund"]


@pytest.mark.parametrize(("kept_the_demo", "expected"), [(True, ["Old", BARS]), (False, ["Old"])])
def test_an_older_workspace_gets_them_once_unless_its_demo_was_removed(
    tmp_path, kept_the_demo, expected
):
    workspace = Workspace(tmp_path)
    with workspace.changing() as changes:
        changes.put_series(history("X", (1, 2), origin="demo"))
        changes.put_portfolio(Portfolio("Old", holdings={"X": 1}), demo=kept_the_demo)
        changes.set_flag("demo offered")
    demo.offer_demo(workspace)
    assert names(workspace) == expected
    with workspace.changing() as changes:
        for saved in changes.portfolios()[1:]:
            changes.delete_portfolio(saved.id)
    demo.offer_demo(workspace)
    assert names(workspace) == ["Old"]


def test_the_demo_tells_of_a_breach_and_nothing_in_it_is_stale(services):
    with services.workspace.reading() as contents:
        log, found = contents.monitoring.crossings(story().id), statuses(contents.portfolios())
    (breach,) = (each for each in log if each.level == "breach")
    assert (breach.as_of, "Cut technology" in breach.detail) == ("2022-09-30", True)
    assert "on 3 Oct 2022" in breach.note
    assert {each.data for each in found} == {"ok"}
    assert found[-1].level == "warning"
