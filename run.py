#!/usr/bin/env python3
"""Set up an environment in .venv, and run Drawdown Monitor in it.

    python3 run.py [ARGUMENTS]            the `drawdown` command; with none, the dashboard
    python3 run.py test [ARGUMENTS]       the tests; arguments go to pytest
    python3 run.py lint                   ruff and mypy
    python3 run.py benchmark [NAMES]      speed and memory, beside other libraries
    python3 run.py validate [NAMES]       our values beside the papers', into docs/validation.md
    python3 run.py reference              docs/reference.md and docs/commands.md, from the code
    python3 run.py pictures               the manual's pictures, in Chromium

This runs before anything is installed, so it uses the standard library only. An old Python must
be able to read it, so that it can say what is wrong.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Each task is also the name of the extra that holds its packages.
TASKS = {
    "test": [["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]],
    "lint": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"]],
    "benchmark": [["benchmarks"]],
    "validate": [["validation"]],
    "reference": [["docs.generate"]],
    "pictures": [["docs.pictures"]],
}
# The last Python 3 for which every package has a wheel. The first is 3.11 everywhere.
NEWEST = {
    ("Linux", "x86_64"): 14,
    ("Linux", "aarch64"): 14,
    ("Darwin", "arm64"): 14,
    ("Darwin", "x86_64"): 13,  # numba's last wheels for Intel Macs are those of 0.62
    ("Windows", "win-amd64"): 14,
}
TRY_ANYWAY = "DRAWDOWN_TRY_INSTALL"


def main(arguments):
    task = arguments[0] if arguments and arguments[0] in TASKS else ""
    prepare(task)
    if not task:
        # -P: a folder named app or core in the caller's directory must not shadow ours.
        return hand_over([str(PYTHON), "-P", "-m", "app", *arguments])
    for module in TASKS[task]:
        status = subprocess.call([str(PYTHON), "-m", *module, *arguments[1:]], cwd=ROOT)
        if status:
            return status
    return 0


def prepare(extra):
    """Install what is needed, unless it was installed here from the same requirements."""
    files = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    wanted = hashlib.sha256(b"".join([*files, os.fsencode(ROOT)])).hexdigest()
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if not PYTHON.exists() or pip("--version", quiet=True):
        refusal = without_wheels()
        if refusal and not os.environ.get(TRY_ANYWAY):
            sys.exit(f"{refusal}\nNothing was installed. To try all the same, set {TRY_ANYWAY}=1.")
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not make .venv ({error}). On Debian or Ubuntu, install python3-venv.")
    say("Installing packages into .venv. This needs the network once, and takes a few minutes.")
    install = [
        "install",
        "--quiet",
        "--prefer-binary",
        "--editable",
        f".[{extra}]" if extra else ".",
    ]
    failed = pip(*install, "--constraint", "constraints.txt")
    # An older system may have no builds of the tested versions. CI must not drift, though.
    if failed and not os.environ.get("CI"):
        say("The tested versions could not be installed. Trying the newest ones.")
        failed = pip(*install)
    if failed:
        sys.exit(
            "Installing failed: see pip's message above, and check the network. "
            "To start again with another Python, delete .venv first."
        )
    for done in (stamp, ENVIRONMENT / "installed-app"):
        done.write_text(wanted)


def without_wheels():
    """Why this Python cannot install the packages, and what to use instead. Blank if it can."""
    system, minor = platform.system(), sys.version_info[1]
    # On Windows the processor does not tell: an x64 Python runs on ARM, and takes x64 wheels.
    machine = sysconfig.get_platform() if system == "Windows" else platform.machine()
    newest = NEWEST.get((system, machine), 14)
    wanted = f"Python 3.11 to 3.{newest}"
    lacking = "Some packages that Drawdown Monitor needs have no builds (wheels) for"
    if machine == "win-arm64":
        return (
            f"{lacking} Python on ARM for Windows. "
            f"Use the x64 installer of {wanted} from python.org, which Windows 11 runs on ARM too."
        )
    if sys.maxsize < 2**32:
        return f"{lacking} a 32-bit Python. Use a 64-bit {wanted}, on a 64-bit system."
    if (system, machine) not in NEWEST:
        return (
            f"{lacking} {system} on {machine}. "
            "Use Linux or macOS on x86-64 or 64-bit ARM, or Windows on x64."
        )
    if "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or ""):
        return f"{lacking} Alpine and other Linux with musl. Use the Dockerfile, or Debian."
    kind = platform.python_implementation()
    if kind != "CPython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        kind = "the free-threaded Python" if kind == "CPython" else kind
        return f"{lacking} {kind}. Use the standard {wanted} from python.org."
    if not 11 <= minor <= newest:
        where = " on an Intel Mac" if (system, machine) == ("Darwin", "x86_64") else ""
        return f"{lacking} Python 3.{minor}{where}. Use {wanted}. {other_python(system, newest)}"
    return ""


def other_python(system, newest):
    if system == "Windows":
        return f"Install 3.{newest} from python.org, and run: py -3.{newest} run.py"
    for minor in range(newest, 10, -1):
        if shutil.which(f"python3.{minor}"):
            return f"Python 3.{minor} is installed, so run: python3.{minor} run.py"
    return f"Install 3.{newest}, and run: python3.{newest} run.py"


def pip(*arguments, quiet=False):
    """Pip's exit status. Its output goes to stderr, which keeps `summary --json` clean."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    command = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", *arguments]
    return subprocess.call(command, cwd=ROOT, stdout=output, stderr=output)


def hand_over(command):
    """Become the command, so that stopping this process stops the server too."""
    if os.name != "nt":
        os.execv(command[0], command)
    return subprocess.call(command)  # Windows has no true exec


def say(message):
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
