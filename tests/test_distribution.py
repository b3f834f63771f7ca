"""The wheel serves the dashboard outside the checkout, and the manual's examples run."""

import json
import os
import re
import subprocess
import sys
import tomllib
import urllib.request
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_wheel_serves_the_dashboard_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    command = [sys.executable, "-m", "app", "--port", "0", "--no-browser", "--no-prepare"]
    # Marked, to prove that the wheel's assets are served and not the checkout's.
    with (tmp_path / "site" / "app" / "assets" / "view.js").open("a") as script:
        script.write("// from the wheel")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(
        command, cwd=tmp_path / "site", stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = next(line for line in server.stdout if "http" in line).split()[4]
            assert address.startswith("http://127.0.0.1:")
            assert json.load(direct.open(address + "healthz")) == {"status": "ok"}
            assert direct.open(address + "assets/view.js").read().endswith(b"// from the wheel")
            assert b"Bootstrap" in direct.open(address + "bootstrap/bootstrap.min.css").read()
        finally:
            server.terminate()
    assert (Path(os.environ["DRAWDOWN_HOME"]) / "workspace.sqlite").exists()


def test_the_python_examples_run_and_print_what_they_say(capsys):
    text = "".join(page.read_text("utf-8") for page in PAGES)
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("system", "processor", "numba"),
    [("darwin", "x86_64", "0.62"), ("darwin", "arm64", "0.68"), ("linux", "x86_64", "0.68")],
)
def test_each_system_has_one_pin_of_a_package_within_its_bounds(system, processor, numba):
    def applying(lines):
        there = {"sys_platform": system, "platform_machine": processor}
        return [e for e in map(Requirement, lines) if not e.marker or e.marker.evaluate(there)]

    lines = re.findall(r"^\w[^#\n]*", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    pins = {each.name.lower(): str(each.specifier)[2:] for each in applying(lines)}
    assert len(pins) == len(applying(lines))
    assert pins["numba"].startswith(numba)
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    for each in applying(needed):
        assert each.name.lower() not in pins or pins[each.name.lower()] in each.specifier
