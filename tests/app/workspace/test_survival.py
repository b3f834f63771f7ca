"""A killed process and a full disk lose nothing."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from core.portfolio.limits import Limit
from tests.app.steps import dump
from tests.helpers import random_prices

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")
# The process dies inside the first call, after SQLite has had to spill it into the file.
KILLED_IN_A_CHANGE = """
from app.workspace import Changes
put = Changes.put_series
def put_and_die(self, history):
    self._database.execute("PRAGMA cache_size = 1")
    put(self, history)
    os.kill(os.getpid(), 9)
Changes.put_series = put_and_die
"""
KILLED_IN_A_JOB = """
from core.risk import engine
engine._checked = lambda *_: os.kill(os.getpid(), 9)
"""
FULL_DISK = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (int(os.environ["ROOM"]),) * 2)
"""


def command(setup, *arguments, **environment):
    script = f"import os, sys\n{setup}\nfrom app.cli import main\nsys.exit(main())"
    return subprocess.run(
        [sys.executable, "-B", "-c", script, *map(str, arguments)],
        cwd=Path(__file__).parents[3],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


@pytest.mark.parametrize("step", ["import", "refresh"])
def test_a_kill_in_the_middle_of_a_change(desk, step):
    desk.start(100, 110, 120, ago=1)
    path = desk.workspace.path
    before, content = dump(path), path.read_bytes()
    desk.write(Fund=[*range(1000, 20_996), 100, 110, 120, 121])
    arguments = ["import", desk.file, "--replace"] if step == "import" else ["refresh"]
    assert command(KILLED_IN_A_CHANGE, *arguments).returncode == -signal.SIGKILL
    assert path.read_bytes() != content
    assert (desk.closes(), dump(path)) == ([100, 110, 120], before)
    assert ("stopped before it had finished" in desk.run("check")[1]) == (step == "refresh")
    assert (desk.run(*arguments)[0], len(desk.closes())) == (0, 20_000)


def test_a_kill_in_the_middle_of_a_job(desk):
    desk.start(*random_prices(3, 600)["A"], shortfall=Limit(0.01))
    before = dump(desk.workspace.path)
    assert command(KILLED_IN_A_JOB, "check").returncode == -signal.SIGKILL
    assert dump(desk.workspace.path) == before
    assert desk.run("check")[0] == 1


def test_a_full_disk_is_named_and_loses_nothing(desk):
    desk.start(100, 110, 120, ago=1)
    desk.run("check")  # which makes today's backup
    before = dump(desk.workspace.path)
    desk.write(Fund=[*range(1000, 20_996), 100, 110, 120, 121])
    ended = command(FULL_DISK, "refresh", ROOM=str(desk.workspace.path.stat().st_size))
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
    assert "Nothing was changed. Check that the disk is not full." in ended.stderr
    assert dump(desk.workspace.path) == before
    assert "stopped before it had finished" in desk.run("check")[1]
