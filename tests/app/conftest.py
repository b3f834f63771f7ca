import json
from datetime import datetime

import pandas as pd
import pytest

from app import settings
from app.cli import main
from app.workspace import Workspace, clock
from core.portfolio.limits import Limits
from tests.receivers import Receiver


class Desk:
    """A user at the command line, whose price file runs up to a given number of days ago."""

    def __init__(self, folder, capsys):
        self.folder, self.file, self._capsys = folder, folder / "fund.csv", capsys

    @property
    def workspace(self):
        return Workspace(settings.home())

    def run(self, *arguments):
        status = main([str(each) for each in arguments])
        return status, "".join(self._capsys.readouterr())

    def write(self, ago=0, **columns):
        frame = pd.DataFrame(columns)
        end = pd.Timestamp(clock.moment().date()) - pd.Timedelta(days=ago)
        frame.index = pd.date_range(end=end, periods=len(frame), name="Date")
        frame.to_csv(self.file)

    def start(self, *prices, ago=0, name="Fund", **levels):
        self.write(ago, Fund=prices)
        assert self.run("import", self.file, "--portfolio", name)[0] == 0
        with self.workspace.changing() as changes:
            changes.monitoring.put_limits(1, Limits(levels))

    def closes(self, name="Fund"):
        with self.workspace.reading() as contents:
            return contents.history(contents.series()[name]).close.tolist()

    def checked(self, *flags):
        """The exit status of `check`, and what it says of the first portfolio."""
        status = main(["check", "--json", *flags])
        return status, json.loads(self._capsys.readouterr().out)["portfolios"][0]

    def log(self):
        with self.workspace.reading() as contents:
            return contents.monitoring.crossings()[::-1]


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


@pytest.fixture
def hook(monkeypatch):
    with Receiver() as receiver:
        yield receiver


@pytest.fixture
def set_clock(monkeypatch):
    """Makes it seven in the morning of a date, in New York."""

    def set_to(day):
        moment = datetime.fromisoformat(f"{str(day)[:10]}T07:00-05:00")
        monkeypatch.setattr(clock, "moment", lambda: moment)

    return set_to
