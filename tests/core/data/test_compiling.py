"""The kernels' cache, on a tiny package with a copy of the module. Each `start` is a new run."""

import ast
import os
import re
import shutil
import sys
import time
from importlib import import_module, invalidate_caches
from pathlib import Path

import numba
import pytest

import core
from core.data import compiling

CORE = Path(core.__file__).parent
SOURCES = {
    "constants": "FACTOR = 2",
    "unrelated": "OTHER = 1",
    # No kernel stands here, as none does among the MSM's blocks.
    "callee": """
from numba.extending import register_jitable
from tiny.constants import (  # a remark (in brackets)
    FACTOR as factor,
)

@register_jitable
def scaled(x):
    return factor * x
""",
    "caller": """
from tiny import callee
from tiny.compiling import njit

@njit(nogil=True, cache=True)
def kernel(x):
    return callee.scaled(x) + 1
""",
}


class Tiny:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        shutil.copy(CORE / "__init__.py", folder)
        shutil.copy(compiling.__file__, folder)
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def change(self, name, old, new):
        path = self.folder / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, (time.time(),) * 2)  # the file system's own clock ticks coarsely

    def stop(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]

    def start(self):
        self.stop()
        invalidate_caches()
        return self

    def call(self):
        """The kernel's result at 10, and whether it came from the cache."""
        kernel = import_module("tiny.caller").kernel
        return kernel(10), bool(kernel.stats.cache_hits)


@pytest.fixture(params=["beside the source", "NUMBA_CACHE_DIR"])
def tiny(request, tmp_path, monkeypatch):
    folder = str(tmp_path / "volume") if request.param == "NUMBA_CACHE_DIR" else ""
    monkeypatch.setattr(numba.config, "CACHE_DIR", folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    yield (made := Tiny(tmp_path / "tiny"))
    made.stop()


def test_a_kernel_is_compiled_again_for_what_it_reaches_and_for_nothing_else(tiny, tmp_path):
    assert tiny.start().call() == (21, False)
    tiny.change("unrelated", "1", "2")
    assert tiny.start().call() == (21, True)
    tiny.change("callee", "factor * x", "factor + x")
    assert tiny.start().call() == (13, False)
    tiny.change("constants", "2", "5")
    os.utime(tiny.folder / "constants.py", (0, 0))  # as an image or an archive may date it
    assert tiny.start().call() == (16, False)
    assert tiny.start().call() == (16, True)
    (left,) = tmp_path.rglob("*.nbc")
    assert left.is_relative_to(numba.config.CACHE_DIR or tiny.folder)


def test_an_upgrade_under_a_running_process_does_not_store_its_old_code_as_new(tiny):
    tiny.start()
    import_module("tiny.constants")
    tiny.change("constants", "2", "5")
    assert tiny.call() == (21, False)
    assert tiny.start().call() == (51, False)


def test_a_file_dated_in_the_future_is_cached_all_the_same(tiny):
    os.utime(tiny.folder / "callee.py", (time.time() + 3600,) * 2)
    assert [tiny.start().call() for _ in range(2)] == [(21, False), (21, True)]


def test_a_users_own_kernel_keeps_numbas_cache(tiny, tmp_path):
    """Which is also the proof that numba alone would give the old callee's result."""
    theirs = SOURCES["caller"].replace("tiny.compiling", "numba")
    (tiny.folder / "theirs.py").write_text(theirs)
    assert import_module("tiny.theirs").kernel(10) == 21
    tiny.change("constants", "2", "5")
    assert tiny.start().call() == (51, False)
    assert import_module("tiny.theirs").kernel(10) == 21


def test_the_quick_reading_of_imports_misses_none_of_ours():
    for path in CORE.rglob("*.py"):
        module = ".".join(path.relative_to(CORE.parent).with_suffix("").parts)
        found = {
            ".".join(each.relative_to(CORE.parent).with_suffix("").parts).removesuffix(".__init__")
            for each in compiling.reached(module)
        }
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "core":
                assert all({node.module, f"{node.module}.{e.name}"} & found for e in node.names)
            elif isinstance(node, ast.Import):
                assert {e.name for e in node.names if e.name.split(".")[0] == "core"} <= found


def test_the_msm_reaches_its_blocks_and_the_drawdown_does_not():
    blocks = CORE / "volatility" / "msm" / "blocks.py"
    assert blocks in compiling.reached("core.volatility.msm.rolling")
    assert blocks not in compiling.reached("core.drawdown.kernels")


def test_every_cached_kernel_takes_our_njit():
    sources = {path: path.read_text("utf-8") for path in CORE.rglob("*.py")}
    cached = {path: text for path, text in sources.items() if "cache=True" in text}
    assert len(cached) > 30
    numbas = re.compile(r"^import numba|^from numba import .*(jit|vectorize|cfunc)", re.MULTILINE)
    assert [path.name for path, text in cached.items() if numbas.search(text)] == []
