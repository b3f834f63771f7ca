"""A helper ends when its parent's end of the pipe closes, and not before."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HELPER = """
import sys, time
from app.runtime import lifeline
{}
lifeline.end_with_parent()
time.sleep(0.5)
print("alive", flush=True)
time.sleep(60)
sys.exit(3)
"""
# Windows' two calls, on this system's pipe. A read would end the helper before its time.
AS_ON_WINDOWS = """
import os, select, types
def peek(pipe):
    if select.select([pipe], [], [], 0)[0]:
        raise BrokenPipeError
sys.modules["_winapi"] = types.SimpleNamespace(PeekNamedPipe=peek)
sys.modules["msvcrt"] = types.SimpleNamespace(get_osfhandle=int)
sys.platform, os.read = "win32", None
"""


@pytest.mark.parametrize("system", ["this", "windows"])
def test_it_lives_until_the_pipe_closes(system):
    script = HELPER.format(AS_ON_WINDOWS if system == "windows" and os.name != "nt" else "")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    root = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", script], cwd=root, **pipes) as helper:
        assert helper.stdout.readline().strip() == b"alive"
        helper.stdin.close()
        assert helper.wait(30) == 0
