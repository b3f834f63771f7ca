"""run.py on a copy of itself, with stand-ins for venv, pip and the programs that it starts."""

import ast
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

SCRIPT = Path(__file__).parents[1] / "run.py"


class Clone:
    """Keeps what run.py would have started. `fails` gives a command's exit status."""

    def __init__(self, root, monkeypatch):
        self.root, self.environments, self.commands, self.fails = root, 0, [], lambda _: 0
        monkeypatch.setattr("venv.create", self._create)
        monkeypatch.setattr("subprocess.call", self._call)
        monkeypatch.setattr("os.execv", lambda _, command: sys.exit(self._call(command)))

    def run(self, *arguments):
        """Its exit status, or the message with which it gave up."""
        self.commands.clear()
        self.script = SimpleNamespace(**runpy.run_path(str(self.root / "run.py")))
        try:
            return self.script.main(list(arguments))
        except SystemExit as stop:
            return stop.code

    @property
    def installs(self):
        return [command for command in self.commands if "install" in command]

    def _create(self, folder, **_):
        self.environments += 1
        shutil.rmtree(folder, ignore_errors=True)
        self.script.PYTHON.parent.mkdir(parents=True)
        self.script.PYTHON.touch()

    def _call(self, command, **_):
        assert command[0] == str(self.script.PYTHON)
        self.commands.append(command[1:])
        return int(self.fails(command))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    root = tmp_path / "clone"
    root.mkdir()
    shutil.copy(SCRIPT, root)
    for name in ("pyproject.toml", "constraints.txt"):
        (root / name).write_text("first")
    for name in ("CI", "DRAWDOWN_TRY_INSTALL"):
        monkeypatch.delenv(name, raising=False)
    return Clone(root, monkeypatch)


def test_the_first_run_installs_the_tested_versions_and_the_second_nothing(clone, capsys):
    assert clone.run() == 0
    (install,) = clone.installs
    assert install[-4:] == ["--editable", ".", "--constraint", "constraints.txt"]
    assert capsys.readouterr().out == ""  # which `summary --json` needs for itself
    assert clone.run() == 0
    assert (clone.commands, clone.environments) == ([["-P", "-m", "app"]], 1)


def test_a_task_installs_its_extra_once_and_the_app_with_it(clone):
    clone.run("test")
    assert ".[test]" in clone.installs[0]
    for arguments, installs in ((["test"], 0), ([], 0), (["lint"], 1)):
        clone.run(*arguments)
        assert len(clone.installs) == installs


@pytest.mark.parametrize("name", ["pyproject.toml", "constraints.txt"])
def test_a_changed_requirement_is_installed_into_the_same_environment(clone, name):
    clone.run()
    (clone.root / name).write_text("second")
    clone.run()
    assert (len(clone.installs), clone.environments) == (1, 1)


def test_a_moved_clone_is_installed_again_and_a_broken_environment_replaced(clone):
    clone.run()
    clone.root = clone.root.rename(clone.root.with_name("moved"))
    clone.fails = lambda command: "--version" in command
    assert clone.run() == 0
    assert (len(clone.installs), clone.environments) == (1, 2)


def test_without_the_tested_versions_it_takes_the_newest(clone):
    clone.fails = lambda command: "--constraint" in command
    assert clone.run() == 0
    assert ["--constraint" in each for each in clone.installs] == [True, False]


def test_in_ci_it_takes_no_other_versions(clone, monkeypatch):
    monkeypatch.setenv("CI", "1")
    clone.fails = lambda command: "--constraint" in command
    assert "Installing failed" in clone.run()
    assert len(clone.commands) == 1


def test_a_failed_install_is_tried_again_next_time(clone):
    clone.fails = lambda command: "install" in command
    assert "Installing failed" in clone.run()
    clone.fails = lambda _: 0
    assert (clone.run(), len(clone.installs)) == (0, 1)


def test_a_python_without_venv_is_told_what_to_install(clone, monkeypatch):
    def create(*_, **__):
        raise subprocess.CalledProcessError(1, "ensurepip")

    monkeypatch.setattr("venv.create", create)
    assert "install python3-venv" in clone.run()


@pytest.mark.parametrize(
    ("arguments", "module"),
    [(["check", "--portfolio", "A b"], "app"), (["test", "-k", "a or b"], "pytest")],
)
def test_arguments_and_the_exit_status_are_passed_on(clone, arguments, module):
    clone.fails = lambda command: 3 * (module in command)
    assert clone.run(*arguments) == 3
    assert module in clone.commands[-1]
    assert clone.commands[-1][-2:] == arguments[-2:]


def test_lint_stops_at_the_first_tool_that_fails(clone):
    clone.fails = lambda command: "format" in command
    assert clone.run("lint") == 1
    assert [each[1:3] for each in clone.commands[1:]] == [["ruff", "check"], ["ruff", "format"]]


@pytest.fixture
def machine(monkeypatch):
    """Makes the launcher see another system, with the interpreters in `others` on its path."""

    def become(system, processor, minor, build="", bits=64, kind="CPython", others=(), **config):
        monkeypatch.setattr("platform.system", lambda: system)
        monkeypatch.setattr("platform.machine", lambda: processor)
        monkeypatch.setattr("platform.python_implementation", lambda: kind)
        monkeypatch.setattr("sysconfig.get_platform", lambda: build)
        monkeypatch.setattr("sysconfig.get_config_var", config.get)
        monkeypatch.setattr("shutil.which", lambda name: name in others)
        monkeypatch.setattr("sys.version_info", (3, minor, 0))
        monkeypatch.setattr("sys.maxsize", 2 ** (bits - 1) - 1)

    return become


@pytest.mark.parametrize(
    "system",
    [
        ("Linux", "x86_64", 11),
        ("Linux", "aarch64", 14),
        ("Darwin", "arm64", 14),
        ("Darwin", "x86_64", 13),
        ("Windows", "AMD64", 14, "win-amd64"),
        ("Windows", "ARM64", 12, "win-amd64"),
    ],
)
def test_a_system_with_wheels_installs(clone, machine, system):
    machine(*system)
    assert (clone.run(), len(clone.installs)) == (0, 1)


@pytest.mark.parametrize(
    ("system", "more", "advice"),
    [
        (("Linux", "x86_64", 15), {}, "for Python 3.15. Use Python 3.11 to 3.14. Install 3.14"),
        (("Darwin", "arm64", 9), {"others": ["python3.12"]}, "so run: python3.12 run.py"),
        (("Darwin", "x86_64", 14), {"others": ["python3.14"]}, "Mac. Use Python 3.11 to 3.13. In"),
        (("Windows", "AMD64", 15, "win-amd64"), {}, "py -3.14 run.py"),
        (("Windows", "ARM64", 13, "win-arm64"), {}, "Use the x64 installer"),
        (("Windows", "AMD64", 13, "win32"), {"bits": 32}, "Use a 64-bit Python"),
        (("Linux", "s390x", 12), {}, "for Linux on s390x"),
        (("Linux", "x86_64", 12), {"HOST_GNU_TYPE": "x86_64-pc-linux-musl"}, "Dockerfile"),
        (("Linux", "x86_64", 13), {"Py_GIL_DISABLED": 1}, "free-threaded"),
        (("Linux", "x86_64", 11), {"kind": "PyPy"}, "for PyPy"),
    ],
)
def test_a_system_without_wheels_is_told_at_once_what_to_use(clone, machine, system, more, advice):
    machine(*system, **more)
    assert advice in clone.run()
    assert (clone.environments, clone.commands) == (0, [])


def test_it_can_be_told_to_try_all_the_same(clone, machine, monkeypatch):
    machine("Linux", "x86_64", 15)
    monkeypatch.setenv(re.search(r"set (\w+)=1", clone.run())[1], "1")
    assert clone.run() == 0


def test_an_environment_that_works_outlives_an_upgrade_of_the_systems_python(clone, machine):
    clone.run()
    machine("Linux", "x86_64", 15)
    (clone.root / "constraints.txt").write_text("second")
    assert (clone.run(), len(clone.installs)) == (0, 1)


def test_an_old_python_can_read_it():
    ast.parse(SCRIPT.read_text("utf-8"), feature_version=(3, 6))
