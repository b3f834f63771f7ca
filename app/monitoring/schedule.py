"""The entry that makes a scheduler run the morning routine of this very installation.

It is only text: nothing is installed. An address for alerts is a secret, so an entry says where it
goes and never holds it.
"""

import os
import plistlib
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from app import settings
from core.errors import InputError

DEFAULT_TIME = "07:00"
# A scheduler starts with other variables than a terminal. These matter, and none is a secret.
_CARRIED = "DRAWDOWN_OFFLINE", "DRAWDOWN_CACHE_MB", "NUMBA_CACHE_DIR"
_LABEL = "local.drawdown-monitor.morning"
_DAYS = "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"


@dataclass(frozen=True)
class _Job:
    command: list[str]
    folder: str  # it holds `app`, which Python then finds there however it was installed
    variables: dict[str, str]
    hour: int
    minute: int
    days: range  # Sunday is 0


@dataclass(frozen=True)
class Kind:
    title: str
    write: Callable[[_Job], str]


def entry(
    kind: str, time: str = DEFAULT_TIME, *, reports: Path | None = None, every_day: bool = False
) -> str:
    """For one of `KINDS`, at a local time on weekdays. Its comments say how to install it."""
    if kind not in KINDS:
        raise InputError(f"There is no scheduler '{kind}': choose from {', '.join(KINDS)}.")
    if not (clock := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", time.strip())):
        raise InputError(f"Give the time on the 24-hour clock, such as 07:30, not '{time}'.")
    home = settings.home()
    paths = {"home": home, "output": reports or home / "reports", "log": home / "morning.log"}
    # The interpreter is not resolved: the link's own place is what selects its environment.
    command = [sys.executable, "-m", "app", "morning"]
    for name, path in paths.items():
        command += [f"--{name}", str(path.expanduser().resolve())]
    command += [f"--{name}" for name in ["digest"] if settings.is_on(name.upper())]
    variables = {name: os.environ[name] for name in _CARRIED if os.environ.get(name)}
    folder = str(Path(__file__).resolve().parents[2])
    for text in (*command, folder, *variables.values()):
        _refuse(r"[\x00-\x1f\ud800-\udfff]", text, "A scheduler")
    days = range(7) if every_day else range(1, 6)
    return KINDS[kind].write(_Job(command, folder, variables, int(clock[1]), int(clock[2]), days))


def own_kind() -> str:
    return {"win32": "windows", "darwin": "launchd"}.get(sys.platform, "cron")


def _refuse(pattern: str, text: str, scheduler: str) -> None:
    if found := re.search(pattern, text):
        raise InputError(f"{scheduler} would misread {found[0]!r} in {text!r}: use another name.")


def _cron(job: _Job) -> str:
    for text in (*job.command, job.folder, *job.variables.values()):
        _refuse(r"\\[\\%]", text, "cron")  # whose versions differ on these
    variables = "".join(f"{name}={shlex.quote(text)} " for name, text in job.variables.items())
    line = f"cd {shlex.quote(job.folder)} && {variables}{shlex.join(job.command)}"
    line = line.replace("%", r"\%")  # where cron would end the command, even between quotes
    return f"""\
# Drawdown Monitor's morning routine. Run `crontab -e`, and paste these lines at the end.
# cron skips a run if the machine is off or asleep at that time.
# For alerts, put your address in the next line and remove its "#".
#DRAWDOWN_WEBHOOK=ADDRESS
{job.minute} {job.hour} * * {job.days[0]}-{job.days[-1]} {line}
"""


def _launchd(job: _Job) -> str:
    times = [{"Weekday": day, "Hour": job.hour, "Minute": job.minute} for day in job.days]
    agent = {
        "Label": _LABEL,
        "ProgramArguments": job.command,
        "WorkingDirectory": job.folder,
        "EnvironmentVariables": {"DRAWDOWN_WEBHOOK": "", **job.variables},
        "StartCalendarInterval": times,
    }
    file = f"~/Library/LaunchAgents/{_LABEL}.plist"
    steps = f"""\
<!-- Drawdown Monitor's morning routine. A run that is missed in sleep starts on waking.
  Save all this text as {file}
  For alerts, run this with your address:
    plutil -replace EnvironmentVariables.DRAWDOWN_WEBHOOK -string 'ADDRESS' {file}
  Then start the schedule:
    launchctl bootstrap gui/$(id -u) {file}
-->
"""
    text = plistlib.dumps(agent, sort_keys=False).decode()
    return _in_ascii(text.replace("<plist ", f"{steps}<plist ", 1))


def _windows(job: _Job) -> str:
    """The task starts Python itself. With no cmd.exe between, `&` and `^` are plain characters."""
    for text in (*job.command, job.folder):
        _refuse(r"%[\w()]+%", text, "Task Scheduler")  # as a variable, and it has no escape
    days = "".join(f"<{_DAYS[day]}/>" for day in job.days)
    # A task takes the variables of its user's account, and cannot have its own.
    variables = "".join(
        f"# It also needs {name} among your account's environment variables.\n"
        for name in job.variables
    )
    return _in_ascii(f"""\
# Drawdown Monitor's morning routine. Paste all this text into PowerShell.
# It runs while you are signed in, on battery too, and a missed run starts as soon as it can.
{variables}\
# For alerts, put your address in the next line and remove its "#". Then sign out and in again.
#[Environment]::SetEnvironmentVariable('DRAWDOWN_WEBHOOK', 'ADDRESS', 'User')
Register-ScheduledTask -Force -TaskName 'Drawdown Monitor' -Xml @'
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>2024-01-01T{job.hour:02}:{job.minute:02}:00</StartBoundary>
      <ScheduleByWeek>
        <DaysOfWeek>{days}</DaysOfWeek>
        <WeeksInterval>1</WeeksInterval>
      </ScheduleByWeek>
    </CalendarTrigger>
  </Triggers>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT12H</ExecutionTimeLimit>
  </Settings>
  <Actions>
    <Exec>
      <Command>"{escape(job.command[0])}"</Command>
      <Arguments>{escape(subprocess.list2cmdline(job.command[1:]))}</Arguments>
      <WorkingDirectory>{escape(job.folder)}</WorkingDirectory>
    </Exec>
  </Actions>
</Task>
'@
""")


def _in_ascii(xml: str) -> str:
    """So that no console, pipe or editor can change a letter of a path."""
    return xml.encode("ascii", "xmlcharrefreplace").decode()


KINDS = {
    "cron": Kind("Linux (cron)", _cron),
    "launchd": Kind("macOS (launchd)", _launchd),
    "windows": Kind("Windows (Task Scheduler)", _windows),
}
