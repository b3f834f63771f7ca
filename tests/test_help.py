"""Each public call's `help()` is enough to use it, and its example prints what it says."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import core

PACKAGES = [import_module(f"core.{each.name}") for each in pkgutil.iter_modules(core.__path__)]
PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in PACKAGES
    for name in getattr(package, "__all__", ())
}


def sections(call):
    """The docstring's parts by their underlined titles, as in NumPy's style."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{4,}\n", inspect.getdoc(call), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", [name for name in PUBLIC if not inspect.isclass(PUBLIC[name])])
def test_every_parameter_the_result_and_the_errors_are_described(name):
    found = sections(PUBLIC[name])
    assert {"Parameters", "Returns", "Raises"} <= found.keys()
    entries = re.findall(r"^(\S[^:\n]*) : .+\n {4}\S", found["Parameters"], re.MULTILINE)
    described = [each.strip("* ") for entry in entries for each in entry.split(",")]
    assert sorted(described) == sorted(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_as_a_newcomer_would_paste_it(name):
    text = sections(PUBLIC[name])["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert any(each.want for each in example.examples)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0
