"""Who gets the simulated intraday bars."""

import pytest

from app.editing import demo
from app.workspace import Workspace
from core.portfolio.definition import Portfolio
from tests.helpers import history

BARS = "Simulated intraday bars"


def names(workspace):
    with workspace.reading() as contents:
        return [saved.definition.name for saved in contents.portfolios()]


def test_they_follow_the_daily_prices_in_a_new_workspace(services):
    assert names(services.workspace)[-2:] == [BARS, "Made-up trades"]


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
