from concurrent.futures import ThreadPoolExecutor

import pytest

from app.analysis.saved_scenarios import SETTING, saved_scenarios
from app.editing.scenarios import save_scenario, set_deleted
from app.services import with_services, without_dashboard
from core.errors import InputError
from core.scenario.replay import Period
from core.scenario.shocks import Shock
from tests.app.steps import stored
from tests.helpers import random_prices

PERIOD, SHOCK = Period("2020-02-03", "2020-03-02"), Shock({"A": -0.2}, {"EUR": 0.1}, False)


@pytest.fixture(autouse=True)
def using(tmp_path):
    with without_dashboard(tmp_path) as using:
        stored(using, random_prices(1, 9, "A"))
        yield using


def kept():
    return {each.name: each.scenario for each in saved_scenarios() if not each.is_deleted}


def test_users_who_save_at_once_lose_nothing_and_replace_nothing():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(with_services(save_scenario), "abcdefgh", [PERIOD, SHOCK] * 4))
    for name, message in (("A", "already"), ("covid crash", "already"), (" ", "needs a name")):
        with pytest.raises(InputError, match=message):
            save_scenario(name, SHOCK)
    with pytest.raises(InputError, match="named 'X'"):
        save_scenario("Other", Shock({"X": -0.1}))
    assert kept() == dict(zip("abcdefgh", [PERIOD, SHOCK] * 4, strict=True))


def test_a_deletion_is_undone_unless_its_name_was_taken():
    save_scenario("Mine", SHOCK)
    set_deleted(0, "Mine", True)
    save_scenario("Mine", PERIOD)
    set_deleted(0, "Mine", True)  # by a second user, whose list is out of date
    with pytest.raises(InputError, match="already"):
        set_deleted(0, "Mine", False)
    assert kept() == {"Mine": PERIOD}
    set_deleted(1, "Mine", True)
    set_deleted(0, "Mine", False)
    assert kept() == {"Mine": SHOCK}
    for id, name in ((0, "Other"), (2, "Mine")):
        with pytest.raises(InputError, match="no such"):
            set_deleted(id, name, True)


def test_read_only_refuses(using):
    save_scenario("Mine", SHOCK)
    using.workspace.is_read_only = True
    for change in (lambda: save_scenario("New", PERIOD), lambda: set_deleted(0, "Mine", True)):
        with pytest.raises(InputError, match="read-only"):
            change()
    assert kept() == {"Mine": SHOCK}


def test_what_is_damaged_says_so_and_is_kept(using):
    fields = (
        {"prices": {"A": -2}},
        {"prices": []},
        {"x": 1},
        {"prices": {"A": 0}, "follows": "no"},
        3,
    )
    damaged = [7, {"kind": []}, *({"name": 5, "kind": "shock", "fields": each} for each in fields)]
    with using.workspace.changing() as changes:
        changes.put_setting(SETTING, damaged)
    save_scenario("Mine", PERIOD)
    *others, mine = saved_scenarios()
    assert mine.scenario == PERIOD
    assert len(others) == 7
    assert all(each.scenario is None and "damaged" in each.fault for each in others)
