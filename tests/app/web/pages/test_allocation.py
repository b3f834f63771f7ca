import pytest

from app.web.pages import allocation
from core.errors import InputError
from tests.app.steps import finished, view_of, walks


def test_every_part_shows_and_follows_the_picked_point(services):
    view = view_of(services, walks("B", 120), point="Frontier 15", theme="dark")
    assert all(finished(part, view) for part in allocation.page.parts)
    assert '"picked":1.0' in finished(allocation.weights, view)
    with pytest.raises(InputError, match="sets point to 'Frontier 99'"):
        finished(allocation.weights, view.changed(point="Frontier 99"))


def test_one_holding_is_told_why_not(services):
    with pytest.raises(InputError, match="from 2 to 100 holdings"):
        finished(allocation.headline, view_of(services, walks("B", 120)[["A"]]))


def test_the_walk_forward_stands_beside_hindsight_and_warms_up_before_from(services):
    view = view_of(services, walks("W", 270), **{"from": "1994-06-01"})
    assert all(finished(part, view) for part in allocation.page.parts)
    assert "Chosen each year on earlier data" in finished(allocation.headline, view)
    shown = finished(allocation.forward, view)
    assert "All from 5 Jun 1994" in shown
    assert "Least CDaR, with hindsight" in shown
    assert "needs 3 years" in finished(
        allocation.forward, view.changed(to="1994-01-02", **{"from": ""})
    )
