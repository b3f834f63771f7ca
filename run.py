#!/usr/bin/env python3
"""Set up an environment in .venv, and run Drawdown Monitor in it.

    python3 run.py [ARGUMENTS]            the `drawdown` command; with none, the dashboard
    python3 run.py test [ARGUMENTS]       the tests; arguments go to pytest
    python3 run.py lint                   ruff and mypy
    python3 run.py benchmark [NAMES]      speed and memory, beside other libraries
    python3 run.py validate [NAMES]       our values beside the papers', into docs/validation.md

This runs before anything is installed, so it uses the standard library only.
"""

import hashlib
import os
import subprocess
import sys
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
}


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Drawdown Monitor needs Python 3.11 or later; this is " + sys.version.split()[0])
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
    say("Installing packages into .venv. This needs the network once, and takes a few minutes.")
    if not PYTHON.exists() or pip("--version", quiet=True):
        try:
            venv.create(ENVIRONMENT, clear=True, with_pip=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Could not make .venv ({error}). On Debian or Ubuntu, install python3-venv.")
    install = [
        "install",
        "--quiet",
        "--prefer-binary",
        "--editable",
        f".[{extra}]" if extra else ".",
    ]
    failed = pip(*install, "--constraint", "constraints.txt")
    # A newer Python may have no builds of the tested versions. CI must not drift, though.
    if failed and not os.environ.get("CI"):
        say("The tested versions could not be installed. Trying the newest ones.")
        failed = pip(*install)
    if failed:
        sys.exit("Installing failed: see pip's message above, and check the network.")
    for done in (stamp, ENVIRONMENT / "installed-app"):
        done.write_text(wanted)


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
