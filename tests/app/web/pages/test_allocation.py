import pytest

from app.web.pages import allocation
from core.errors import InputError, NotApplicableError
from core.portfolio import allocation as optimiser
from tests.app.steps import finished, stored, view_of, walks


def test_every_part_shows_and_follows_the_picked_point(services):
    view = view_of(services, walks("B", 120), point="Frontier 15", theme="dark")
    assert all(finished(part, view) for part in allocation.page.parts)
    assert '"picked":1.0' in finished(allocation.weights, view)
    with pytest.raises(InputError, match="sets point to 'Frontier 99'"):
        finished(allocation.weights, view.changed(point="Frontier 99"))


def test_one_holding_is_told_why_not(services):
    with pytest.raises(NotApplicableError, match="only one holding"):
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


def test_a_wide_portfolio_states_its_cost_and_waits_to_be_asked(services, monkeypatch):
    monkeypatch.setattr(allocation, "MOST_UNASKED", 3)
    view = view_of(services, walks("B", 120))
    for unasked in (view, view.changed(upto="3")):
        assert "?upto=4" in finished(allocation.headline, unasked)
        with pytest.raises(NotApplicableError, match="4 holdings takes under"):
            finished(allocation.frontier, unasked)
    assert "With hindsight" in finished(allocation.headline, view.changed(upto="4"))


def test_a_new_price_fits_no_earlier_year_again(services, monkeypatch):
    table, fits, solve = walks("W", 270), [], optimiser.least_cdar
    view = view_of(services, table[:-1])
    before = finished(allocation.forward, view)
    stored(services, table)
    monkeypatch.setattr(optimiser, "least_cdar", lambda *a: fits.append(len(a[0])) or solve(*a))
    assert finished(allocation.forward, view) != before
    assert fits == [269]  # with hindsight


def test_an_old_link_to_a_point_opens_its_weights():
    shown = str(allocation.page.render({"point": "Frontier 3"}))
    assert ("allocation-weights" in shown, "allocation-forward" in shown) == (True, False)
