"""Follow the tutorial's commands, for its test and for its pictures."""

import contextlib
import io
import os
import re
import shlex
import shutil
from pathlib import Path

from app.cli import main

ROOT = Path(__file__).parents[1]
_OUTSIDE = "source ", "export ", "drawdown serve"  # which the caller sees to


def follow(folder):
    """In `folder`. Gives each stretch of the tutorial's output, with what was really printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    text, printed = (ROOT / "docs" / "tutorial.md").read_text("utf-8"), ""
    for language, block in re.findall(r"```(sh|text)\n(.*?)```", text, re.DOTALL):
        if language == "text":
            yield block, printed
        else:
            lines = [line for line in block.splitlines() if not line.startswith(_OUTSIDE)]
            printed = "".join(_run(folder, *shlex.split(line)) for line in lines)


def _run(folder, program, *arguments):
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        if program == "cp":
            os.utime(shutil.copyfile(*arguments), (0, 0))  # so that nothing waits for its writer
        elif program != "drawdown" or main(list(arguments)) != 0:
            raise RuntimeError(f"{program} {shlex.join(arguments)} failed: {printed.getvalue()}")
    return printed.getvalue()
