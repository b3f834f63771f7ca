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
