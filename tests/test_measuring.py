"""The benchmarks and the validation run with what the launcher installs, and hide no failure."""

import ast
import sys
import time
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.measure import peak_growth

ROOT = Path(__file__).parents[1]
_TOOLS = {"benchmarks", "validation", "tests"}


def _imported(folder):
    """The top-level names that its modules import, also through the other tools' modules."""
    waiting, seen, names = set((ROOT / folder).glob("*.py")), set(), set()
    while waiting:
        seen.add(path := waiting.pop())
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                parent = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                for alias in node.names:
                    package, *inner = *parent, *alias.name.split(".")
                    names.add(package)
                    if package in _TOOLS:
                        waiting |= {ROOT / package / f"{inner[0]}.py"} - seen
    return names


@pytest.mark.parametrize(
    ("folder", "extra", "indirect"),
    [("validation", "validate", set()), ("benchmarks", "benchmark", {"matplotlib"})],
)
def test_a_tasks_extra_has_every_package_that_it_imports(folder, extra, indirect):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = project["dependencies"] + project["optional-dependencies"][extra]
    installed = {canonicalize_name(Requirement(line).name) for line in lines}
    outside = _imported(folder) - _TOOLS - {"app", "core"} - sys.stdlib_module_names - indirect
    sources = packages_distributions()
    needed = {canonicalize_name(sources.get(name, [name])[0]) for name in outside}
    assert needed - installed == set()


def test_memory_is_seen_even_if_the_call_frees_it():
    def hold_100_megabytes():
        held = np.ones(12_500_000)
        time.sleep(0.5)
        del held

    assert peak_growth(hold_100_megabytes) > 50


def test_a_call_that_fails_gets_no_figure_for_its_memory():
    with pytest.raises(ZeroDivisionError):
        peak_growth(lambda: 1 / 0)
