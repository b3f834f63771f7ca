"""A real Dask scheduler with two workers, and a real Redis, each started here on loopback."""

import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from app.monitoring import rounds
from app.monitoring.status import statuses
from app.runtime import cluster
from app.services import without_dashboard
from core.errors import InputError
from core.risk import rolling_risk
from core.work import run_pieces
from tests.app.monitoring.test_board import fill
from tests.app.runtime.probes import ask
from tests.helpers import random_prices, unavailable, until


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(*command):
            root = Path(__file__).parents[3]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen(list(map(str, command)), cwd=root, **quiet)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def check_whole_portfolios(using, monkeypatch):
    saved = fill(using, 4)
    expected = statuses(saved)
    monkeypatch.setattr(rounds, "completed", None)  # so that none is checked here
    found, crossings = rounds.check(saved)
    assert (found, len(crossings) >= 4) == (expected, True)


def test_a_cluster_gives_the_same_figures_even_if_a_worker_dies(start, tmp_path, monkeypatch):
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", file := tmp_path / "s.json"]
    start(*dask, "scheduler", "--port", 0, *local)
    until(lambda: file.exists() and file.read_text().endswith("}"))
    monkeypatch.setenv("DRAWDOWN_SCHEDULER", json.loads(file.read_text())["address"])
    returns = random_prices(5, 3000).pct_change().dropna()
    models = ["garch_evt", "copula_garch_constant"]
    forecast = partial(rolling_risk, returns, models, window=500, refit=5)
    # The process that compiles a kernel rounds otherwise than those that load it, as workers do.
    rolling_risk(returns.iloc[:520], models, window=500, refit=5)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as alone:
        expected = alone.submit(forecast).result(300)

    with without_dashboard(tmp_path) as using:
        executor = using.jobs.workers
        with pytest.raises(InputError, match="no workers"):
            run_pieces(abs, [1], "", executor)
        workers = [start(*dask, "worker", "--nthreads", 1, "--no-nanny", *local) for _ in range(2)]
        executor._client.wait_for_workers(2, timeout=120)

        check_whole_portfolios(using, monkeypatch)

        def kill_one(share, _):
            if share > 0.3:
                workers[0].kill()

        found = forecast(executor=executor, progress=kill_one)
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
        assert (workers[0].poll() is not None, executor.submit(os.getpid).result(60)) == (
            True,
            workers[1].pid,
        )
        monkeypatch.setattr(cluster, "code_version", lambda: "another")
        with pytest.raises(InputError, match="another version"):
            run_pieces(abs, [1], "", executor)


def test_redis_shares_results_and_its_loss_stops_nothing(start, tmp_path, monkeypatch):
    if not (program := shutil.which("redis-server")):
        unavailable("Install redis-server.")
    port = free_port()
    redis = start(program, "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path)
    until(lambda: is_listening(port))
    monkeypatch.setenv("DRAWDOWN_REDIS", f"redis://127.0.0.1:{port}/0")
    with without_dashboard(tmp_path / "one") as one, without_dashboard(tmp_path / "two") as two:
        assert ask(one.cache, "shared", "first") == "first"
        assert ask(two.cache, "shared", "second") == "first"
        redis.kill()
        redis.wait(60)
        assert ask(two.cache, "shared", "third") == "first"
        assert [ask(one.cache, "new", n) for n in (1, 2)] == [1, 1]
