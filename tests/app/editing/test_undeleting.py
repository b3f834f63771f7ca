import pytest

from app.editing.series import delete_series
from core.portfolio.limits import Limit
from tests.app.steps import dump


@pytest.fixture
def deleted(desk):
    desk.start(100, 85, drawdown=Limit(0.1))
    before = desk.checked()
    with desk.workspace.changing() as changes:
        changes.delete_portfolio(1)
    delete_series(desk.workspace, ["Fund"])
    return before


def test_a_portfolio_comes_back_with_its_limits_its_prices_and_their_link(desk, deleted):
    assert desk.run("refresh") == (0, "Nothing is linked or comes from Yahoo.\n")
    assert "1: the portfolio Fund, deleted" in desk.run("undelete")[1]
    assert desk.run("undelete", 1) == (0, "The portfolio Fund is back.\nThe series Fund is back.\n")
    assert (desk.checked(), len(desk.log())) == (deleted, 1)
    assert "Fund runs to" in desk.run("refresh")[1]


def test_a_name_that_is_taken_again_is_named_and_nothing_is_lost(desk, deleted):
    desk.write(Fund=[7, 8])
    desk.run("import", desk.file, "--portfolio", "Fund")
    status, said = desk.run("undelete", 1)
    assert (status, "already a portfolio named 'Fund'" in said) == (2, True)
    assert (desk.run("undelete", 2)[0], desk.closes()) == (0, [100, 85])
    assert (desk.run("undelete", 3)[0], desk.closes()) == (0, [7, 8])


def test_what_is_removed_for_good_leaves_no_row(desk, deleted):
    assert [desk.run("undelete", n, "--destroy")[0] for n in (1, 2, 2)] == [0, 0, 2]
    assert [
        row for row in dump(desk.workspace.path) if "fund.csv" in row or 'breach":' in row
    ] == []


def test_replacing_keeps_the_old_series_only_if_something_would_be_lost(desk):
    desk.start(100, 99, 98, ago=1)
    for prices, kept in (([100, 99, 98, 97], False), ([5, 6], True)):
        desk.write(Fund=prices)
        desk.run("import", desk.file, "--replace")
        assert ("the series Fund, replaced" in desk.run("undelete")[1]) == kept
    assert (desk.run("undelete", 1)[0], desk.closes()) == (0, [100, 99, 98, 97])
