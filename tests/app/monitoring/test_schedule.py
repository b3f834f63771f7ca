"""Each entry is read back as its scheduler would read it, from folders with awkward names."""

import json
import os
import plistlib
import re
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from app import settings
from app.monitoring.schedule import KINDS, entry
from core.errors import InputError
from core.portfolio.limits import Limit

ROOT = Path(__file__).resolve().parents[3]
AWKWARD = "R&D's 100% <Zürich> $HOME `id` -- #1"
needs_sh = pytest.mark.skipif(os.name == "nt", reason="It runs the line in sh.")


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path / AWKWARD))
    return tmp_path / AWKWARD


def arguments(home):
    paths = ["--home", home, "--output", home / "reports", "--log", home / "morning.log"]
    return ["-m", "app", "morning", *map(str, paths)]


def run_as_cron(text, **variables):
    """Its five times, and the run. A bare % ends the command, and no variable is handed down."""
    (line,) = [each for each in text.splitlines() if not each.startswith("#")]
    *times, command = line.split(" ", 5)
    command = re.split(r"(?<!\\)%", command)[0].replace(r"\%", "%")
    return times, subprocess.run(["/bin/sh", "-c", command], env=variables, capture_output=True)


@needs_sh
def test_cron_hands_sh_the_very_paths(home, monkeypatch):
    home.mkdir()
    echo = "import json, os, sys; print(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ)]))"
    python = home / "python"
    python.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, "-c", echo])} "$@"')
    python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(home / "numba"))
    times, run = run_as_cron(entry("cron", "6:05"))
    given, folder, variables = json.loads(run.stdout)
    assert (times, given, folder) == (["5", "6", "*", "*", "1-5"], arguments(home), str(ROOT))
    assert (variables["NUMBA_CACHE_DIR"], variables["DRAWDOWN_OFFLINE"]) == (f"{home}/numba", "1")


@needs_sh
def test_the_cron_line_checks_this_workspace_and_keeps_a_log(home, desk):
    desk.start(100, 99, 88, drawdown=Limit(0.1))
    status, text = desk.run("schedule", "--for", "cron", "--every-day")
    times, run = run_as_cron(text, HOME=str(desk.folder))
    assert (status, times[-1]) == (0, "0-6")
    assert (run.returncode, run.stdout, run.stderr) == (1, b"", b"")
    log = (home / "morning.log").read_text("utf-8")
    assert all(each in log for each in ("BREACH  Fund", "No alert will be sent", "status 1."))
    assert {path.suffix for path in (home / "reports").iterdir()} == {".html", ".xlsx"}


def test_a_log_that_cannot_be_written_does_not_stop_the_check(desk):
    desk.start(100, 99, 98, drawdown=Limit(0.1))
    status, said = desk.run("morning", "--log", desk.folder, "--output", desk.folder / "r.xlsx")
    assert (status, "cannot be written" in said, "Down 2" in said) == (2, True, True)


def test_launchd_reads_its_agent(home, monkeypatch):
    monkeypatch.setenv("DRAWDOWN_DIGEST", "1")
    agent = plistlib.loads(entry("launchd", "18:30").encode("ascii"))
    assert agent["ProgramArguments"] == [sys.executable, *arguments(home), "--digest"]
    assert agent["WorkingDirectory"] == str(ROOT)
    assert agent["EnvironmentVariables"]["DRAWDOWN_OFFLINE"] == "1"
    times = [{"Weekday": day, "Hour": 18, "Minute": 30} for day in (1, 2, 3, 4, 5)]
    assert agent["StartCalendarInterval"] == times


def test_the_windows_task_runs_on_battery_and_catches_up(home, monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\R&D 5%\.venv\Scripts\python.exe")
    text = entry("windows", "7:45")
    # Between these marks PowerShell expands nothing.
    task = ElementTree.fromstring(re.search(r"@'\n(.*?)\n'@", text, re.DOTALL)[1].encode("ascii"))
    found = {each.tag.partition("}")[2]: each for each in task.iter()}
    switches = "DisallowStartIfOnBatteries", "StopIfGoingOnBatteries", "StartWhenAvailable"
    assert [found[name].text for name in switches] == ["false", "false", "true"]
    assert found["StartBoundary"].text.endswith("T07:45:00")  # with no zone, so by the local clock
    assert (len(found["DaysOfWeek"]), {"Saturday", "Sunday"} & found.keys()) == (5, set())
    assert found["Command"].text == f'"{sys.executable}"'
    words = re.findall(r'"[^"]*"|\S+', found["Arguments"].text)
    assert [word.strip('"') for word in words] == arguments(home)
    assert found["WorkingDirectory"].text == str(ROOT)


@pytest.mark.parametrize("kind", KINDS)
def test_no_secret_is_printed_and_nothing_is_installed(desk, monkeypatch, kind):
    for name in ("WEBHOOK", "REDIS", "PASSWORD"):
        monkeypatch.setenv(f"DRAWDOWN_{name}", "https://127.0.0.1/?a=1&token=SESAME")
    status, said = desk.run("schedule", "--for", kind)
    assert (status, "SESAME" in said, "is left out" in said) == (0, False, True)
    assert "DRAWDOWN_WEBHOOK" in said
    assert not settings.home().exists()


@pytest.mark.parametrize(
    ("system", "word"), [("linux", "crontab"), ("darwin", "launchctl"), ("win32", "PowerShell")]
)
def test_each_system_gets_its_own_and_a_full_path(desk, monkeypatch, system, word):
    monkeypatch.chdir(desk.folder)
    monkeypatch.setattr(sys, "platform", system)
    said = desk.run("schedule", "--output", "out")[1]
    assert (word in said, str(desk.folder / "out") in said) == (True, True)


@pytest.mark.parametrize(
    ("kind", "time", "folder", "message"),
    [
        ("systemd", "07:00", "r", "choose from cron, launchd, windows"),
        *(("cron", time, "r", "24-hour") for time in ("24:00", "7", "07:60", "7:00 pm", "")),
        *((kind, "07:00", "two\nlines", "would misread") for kind in KINDS),
        ("windows", "07:00", "%TEMP%", "would misread '%TEMP%'"),
        ("cron", "07:00", r"a\%b", "would misread"),
    ],
)
def test_what_a_scheduler_would_get_wrong_is_refused(kind, time, folder, message):
    with pytest.raises(InputError, match=message):
        entry(kind, time, reports=Path(folder))
