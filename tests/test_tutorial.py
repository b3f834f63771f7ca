"""The tutorial's commands print what it says, and lead to the what-if that it shows."""

import re

from app import settings
from app.services import without_dashboard
from app.web.pages import what_if
from app.web.view import View
from docs import following, pictures
from tests.app.steps import finished
from tests.receivers import Receiver


def test_from_a_brokers_file_to_an_alert_and_a_sizing(tmp_path, monkeypatch):
    with Receiver() as hook:
        monkeypatch.setenv("DRAWDOWN_WEBHOOK", hook.address)
        steps = list(following.follow(tmp_path))
    assert len(steps) == 3
    for promised, printed in steps:
        assert [line for line in promised.splitlines() if line not in printed] == []
    (alert,) = hook.texts
    assert "reached its warning level" in alert
    with without_dashboard(settings.home()):
        shown = [finished(part, View({})) for part in what_if.page.parts_of("size")]
    assert re.search(r"Cutting every position by \d+%", "".join(shown))


def test_one_command_takes_every_picture_that_the_manual_shows():
    pages = [following.ROOT / "README.md", *(following.ROOT / "docs").glob("*.md")]
    shown = {
        name for page in pages for name in re.findall(r"([\w-]+)\.png", page.read_text("utf-8"))
    }
    assert shown == set(pictures.NAMES) == {each.stem for each in pictures.FOLDER.iterdir()}
