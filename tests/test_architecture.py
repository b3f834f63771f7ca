"""Imports point one way. Only `core.data` reaches outside, and only `app.web` knows a browser."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each may use those before it.
LAYERS = [
    *(f"core.{name}" for name in ("errors", "work", "data", "numerics", "optimise", "drawdown")),
    *(f"core.{name}" for name in ("portfolio", "leadtime", "copulas", "volatility", "risk")),
    *(f"core.{name}" for name in ("protection", "forecast", "crash", "scenario")),
    *(f"app.{name}" for name in ("settings", "workspace", "runtime", "services", "analysis")),
    *(f"app.{name}" for name in ("editing", "monitoring", "report", "web", "cli", "__main__")),
]
BROWSER = ("dash", "plotly", "waitress")
OUTSIDE = ("pathlib", "os", "io", "gzip", "socket", "urllib", "http", "requests", "yfinance")
NAMES_A_FRONT_END = re.compile(r"\b[A-Z][a-z]+ page\b|\bthe link\b|(?<![\w-])--[a-z]{3}")


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ("." * node.level + f"{node.module}.{alias.name}" for alias in node.names)


def messages(source):
    """Its strings, without its docstrings."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (n for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return [each.value for each in constants if isinstance(each.value, str)]


def offences(source, layer):
    allowed, is_core = LAYERS[: LAYERS.index(layer) + 1], layer.startswith("core")
    banned = {""} | (set() if layer == "app.web" else set(BROWSER))
    banned |= {"flask", "sqlite3"} if is_core else set()
    banned |= set(OUTSIDE) if is_core and layer != "core.data" else set()
    found = []
    for name in imported(source):
        top, below = [*name.split("."), ""][:2]
        is_upward = top in ("core", "app") and below and f"{top}.{below}" not in allowed
        if (
            is_upward
            or re.sub("^dash_.*", "dash", top) in banned
            or (layer != "app.web" and ".request" in name and top == "flask")
        ):
            found.append(name)
    if is_core and layer != "core.data":
        calls = (
            ast.unparse(n.func) for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Call)
        )
        found += [called for called in calls if called == "open" or ".read_" in called]
    if layer not in ("app.web", "app.cli"):
        found += filter(NAMES_A_FRONT_END.search, messages(source))
    return found


def modules(package):
    found = [path for path in (ROOT / package).rglob("*.py") if path.parent != ROOT / package]
    return found + [path for path in (ROOT / package).glob("*.py") if path.stem != "__init__"]


@pytest.mark.parametrize("package", ["core", "app"])
def test_the_layers_hold(package):
    found = {}
    for path in modules(package):
        layer = ".".join(path.relative_to(ROOT).with_suffix("").parts[:2])
        found[path] = offences(path.read_text("utf-8"), layer)
    assert len(found) > 20
    assert {path: each for path, each in found.items() if each} == {}


def test_tests_mirror_the_packages():
    for package in ("core", "app"):
        folders = [path.parent for path in (ROOT / "tests" / package).rglob("test_*.py")]
        assert all((ROOT / each.relative_to(ROOT / "tests")).is_dir() for each in folders)


def test_no_kind_or_measure_is_singled_out_beyond_its_registry():
    singled_out = re.compile(
        r"""(method|measure) [!=]= ["'](weights|units|account|days|shortfall)"""
    )
    paths = [*modules("app"), *modules("core/portfolio")]
    assert [path for path in paths if singled_out.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("layer", "source"),
    [
        ("core.drawdown", "from core.portfolio import value"),
        ("core.drawdown", "from core import portfolio"),
        ("core.drawdown", "from ..portfolio import value"),
        ("core.drawdown", "import dash_ag_grid"),
        ("core.drawdown", "from app.runtime.cache import ResultCache"),
        ("core.drawdown", "import urllib.request"),
        ("core.drawdown", "pd.read_csv('x')"),
        ("core.data", "raise InputError('Add it on the Data page.')"),
        ("core.data", "raise InputError(f'{name}: pass --replace.')"),
        ("app.analysis", "from app.editing.series import Choice"),
        ("app.monitoring", "from app.web.view import View"),
        ("app.monitoring", "from flask import request"),
        ("app.report", "import plotly.graph_objects"),
        ("app.editing", "from app.cli import summary"),
    ],
)
def test_the_check_sees_each_kind_of_offence(layer, source):
    assert offences(source, layer)
