import os
import shutil
import socket
from pathlib import Path

import curl_cffi.requests
import pandas as pd
import pytest
import yfinance
from hypothesis import settings

from app.web.server import create_app
from core.data.reader import files
from core.data.yahoo import Yahoo
from tests.fake_yahoo import FakeYahoo
from tests.helpers import unavailable

pytest.register_assert_rewrite("tests.app.steps")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _stay_on_this_machine(monkeypatch, tmp_path):
    """No test may reach another host, or the user's own workspace."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        if host not in ("127.0.0.1", "::1", "localhost"):
            pytest.fail(f"A test tried to reach {host}")
        return resolve(host, *arguments, **options)

    def refuse(*_, **__):
        pytest.fail("A test used yfinance's real HTTP layer")

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setattr(curl_cffi.requests.Session, "request", refuse)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(files, "QUIET_SECONDS", 0)  # tests write their files whole
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DRAWDOWN_OFFLINE", "1")  # which also binds the processes that tests start
    for name in ("WEBHOOK", "SCHEDULER", "REDIS", "PASSWORD", "CACHE_MB", "DIGEST"):
        monkeypatch.delenv(f"DRAWDOWN_{name}", raising=False)


@pytest.fixture(scope="session")
def reference():
    """The folder of real prices, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("DRAWDOWN_REFERENCE_DATA", default))
    if not folder.is_dir():
        unavailable("No reference prices: set DRAWDOWN_REFERENCE_DATA to their folder.")
    return folder


@pytest.fixture(scope="session")
def reference_table(reference):
    return lambda name: pd.read_csv(reference / f"{name}.csv.gz", index_col=0, parse_dates=True)


@pytest.fixture(scope="session")
def sp500():
    from arch.data import sp500

    return sp500.load()["Close"]


@pytest.fixture
def fake_yahoo(_stay_on_this_machine, monkeypatch):
    monkeypatch.delenv("DRAWDOWN_OFFLINE")
    yfinance.data.SingletonMeta._instances.clear()
    return FakeYahoo()


@pytest.fixture
def waits():
    """The seconds that the Yahoo client would have slept."""
    return []


@pytest.fixture
def yahoo(fake_yahoo, waits, tmp_path):
    return Yahoo(tmp_path / "yahoo", fake_yahoo, waits.append)


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory):
    home = tmp_path_factory.mktemp("demo")
    create_app(home)
    return home


@pytest.fixture
def access():
    return None


@pytest.fixture
def app(demo_home, tmp_path, yahoo, access):
    """A dashboard on its own copy of the demo workspace."""
    app = create_app(shutil.copytree(demo_home, tmp_path / "home"), yahoo, access)
    yield app
    app.server.extensions["drawdown"].jobs.close()


@pytest.fixture
def services(app):
    with app.server.app_context():
        yield app.server.extensions["drawdown"]
