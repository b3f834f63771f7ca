import threading
from dataclasses import replace

import pytest

from app.analysis.portfolio import subject
from app.web.components import background
from app.web.components.background import PendingError, in_background
from app.web.components.blocks import problem
from app.web.components.studies import Dated, last_study
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from tests.app.runtime import probes
from tests.app.steps import drawn, stored, view_of
from tests.helpers import random_prices

PRICES = random_prices(1, 62, "AB")


class Study:
    """One that was finished on 60 prices, the last on 4 February 2020, before one more came."""

    def __init__(self, services):
        self.view, self.runs, self.work = view_of(services, PRICES[:60]), [], lambda key: key
        self.salt = ""  # stands for anything else that the work depends on
        assert self.shown() == "60"
        stored(services, PRICES[:61])

    def draw(self, view):
        key = f"{len(subject(view.portfolio, view.dates).value)}{self.salt}"
        probes.answers[key] = lambda _: self.runs.append(key) or self.work(key)
        return in_background(probes.watched, key)

    def once(self, **parameters):
        return last_study("study", self.draw, self.view.changed(**parameters))

    def shown(self, **parameters):
        return drawn(lambda _: self.once(**parameters), None)


@pytest.fixture
def study(services):
    return Study(services)


def test_after_new_prices_it_shows_its_date_and_starts_nothing_until_asked(study, services):
    for redo in ("", "2019-01-01"):
        note, content = study.once(redo=redo)
        assert (content, study.runs) == ("60", ["60"])
    assert "4 Feb 2020" in note.children[0]
    assert study.shown(redo=note.children[1].href.removeprefix("?redo=")) == "61"
    assert study.once() == "61"
    stored(services, PRICES)
    assert "5 Feb 2020" in study.once(redo="2020-02-04").note.children[0]  # a link left open


def test_its_date_is_the_portfolios_and_not_the_benchmarks(study, services):
    stored(services, random_prices(2, 90, "X"))
    with services.workspace.changing() as changes:
        saved = changes.portfolio(study.view.portfolio)
        changes.put_portfolio(replace(saved.definition, benchmark="X"), saved.id)
    study.shown()
    stored(services, PRICES)
    assert "5 Feb 2020" in study.once().note.children[0]


@pytest.mark.parametrize("change", ["holdings", "limit", "closing time", "choice", "dates"])
def test_another_question_never_gets_the_old_answer(study, services, change):
    with services.workspace.changing() as changes:
        saved = changes.portfolio(study.view.portfolio)
        if change == "holdings":
            changes.put_portfolio(replace(saved.definition, holdings={"A": 1}), saved.id)
        if change == "limit":
            changes.monitoring.put_limits(saved.id, Limits({"drawdown": Limit(0.1)}))
        if change == "closing time":
            changes.put_closing_hour("A", 9)
    parameters = {"choice": {"window": "9"}, "dates": {"to": "2021-01-01"}}.get(change, {})
    assert study.shown(**parameters) == "61"


def test_only_new_prices_excuse_an_old_study(study):
    study.shown(redo="2020-02-04")
    study.salt = " and more"
    assert study.shown() == "61 and more"


def test_a_failed_or_unfinished_study_is_not_kept(study, monkeypatch):
    monkeypatch.setattr(background, "QUICK_SECONDS", 0.01)
    may_end = threading.Event()

    def fail(_):
        may_end.wait(60)
        raise InputError("Too short.")

    study.work = fail
    with pytest.raises(PendingError):
        study.once(redo="2020-02-04")
    assert study.once().content == "60"
    may_end.set()
    with pytest.raises(InputError):
        study.shown(redo="2020-02-04")
    last_study("study", lambda _: [problem("Too short.")], study.view.changed(redo="2020-02-04"))
    assert isinstance(study.once(), Dated)
    assert study.once().content == "60"
