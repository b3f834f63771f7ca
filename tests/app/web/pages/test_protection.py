import pytest

from app.web.pages.protection import across, headline, page, path
from app.web.pages.protection.common import STRATEGY
from app.web.view import View
from core.errors import InputError
from core.risk import rolling
from tests.app.steps import drawn, finished, view_of, walks

PARTS = [headline.headline, *(part for part in page.parts if part is not headline.headline)]


@pytest.mark.parametrize(
    ("table", "parameters", "said"),
    [
        (
            walks("B", 620),
            {"reset": "peak", "floor": "90", "basis": "years"},
            "of the running peak",
        ),
        (walks("B", 300), {"strategy": "cppi", "lag": "day", "rate": "3"}, "that is hindsight"),
        (
            walks("B", 300),
            {"strategy": "target", "measure": "volatility", "model": "average"},
            "10% in vol",
        ),
        (
            walks("ME", 160)[["A"]],
            {"window": "100", "floor": "100", "rate": "30"},
            "A floor at 100%",
        ),
    ],
    ids=["peak", "late", "volatility", "months"],
)
def test_every_part_shows(services, table, parameters, said):
    view = view_of(services, table, **parameters)
    shown = [finished(part, view) for part in PARTS]
    assert said in shown[0]


def test_the_ledger_reads_only_what_its_button_declares(services):
    view = view_of(services, walks("B", 300)).only(STRATEGY)
    name, ledger = drawn(path.ledger_file, view)
    assert (name, len(ledger)) == ("ledger", 49)


def test_cppi_needs_no_forecasts_and_the_others_say_what_they_need(services):
    view = view_of(services, walks("B", 60))
    assert "worst fall" in finished(
        headline.headline, View({**view.parameters, "strategy": "cppi"})
    )
    with pytest.raises(InputError, match="needs at least 250 returns"):
        finished(headline.headline, view)


def test_a_new_floor_target_or_cost_fits_nothing_again(services, monkeypatch):
    view = view_of(services, walks("B", 400))
    before = [finished(part, view) for part in PARTS]
    monkeypatch.setattr(rolling, "run_model", lambda *_: pytest.fail("A model was run again"))
    for change in ({"floor": "99"}, {"cost": "50"}, {"strategy": "target", "target": "1"}):
        after = [part(View({**view.parameters, **change})) for part in PARTS]
        assert finished(lambda _, shown=after[0]: shown, view) != before[0]


def test_across_portfolios_leaves_out_those_too_short_and_names_them(services):
    view = view_of(services, walks("B", 300), across="portfolios", window="280", to="1991-03-01")
    shown = finished(across.grid, view)
    assert '"key":"P"' in shown
    assert "NASDAQ Composite: The chosen dates hold fewer than two" in shown
