import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.workspace import Workspace
from app.workspace.transfer import exported, restore
from core.errors import InputError
from core.portfolio.limits import Limit
from tests.app.steps import dump


def test_an_export_restores_whole_and_what_it_replaces_is_kept(desk, monkeypatch, tmp_path):
    desk.start(100, 85, drawdown=Limit(0.1))
    desk.run("check")
    desk.run("refresh")
    original = dump(desk.workspace.path)
    assert desk.run("export", file := tmp_path / "all.sqlite")[0] == 0
    monkeypatch.setenv("DRAWDOWN_HOME", str(tmp_path / "elsewhere"))
    desk.run("import", desk.file, "--name", "Other")
    replaced = dump(desk.workspace.path)
    assert desk.run("restore", file)[0] == 0
    assert dump(desk.workspace.path) == original
    assert dump(next((tmp_path / "elsewhere").glob("*before-restore*"))) == replaced


def changed(data, script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data) if data else None
        database.executescript(script)
        return database.serialize()


def test_an_older_format_restores(desk):
    older = changed(b"", (Path(__file__).parent / "formats" / "format-1.sql").read_text("utf-8"))
    done = restore(desk.workspace, older, trusts_paths=True)
    assert (done.portfolios, done.series) == (3, 5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"Date,Close", "not an exported workspace"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: changed(data, "PRAGMA user_version = 99"), "The file has format 99"),
        (lambda data: changed(data, "UPDATE portfolios SET definition = '['"), "damaged"),
        (lambda data: changed(data, "DROP TABLE crossings"), "Nothing was changed"),
    ],
)
def test_a_bad_export_changes_nothing(desk, spoil, message):
    desk.start(1, 2)
    before = dump(desk.workspace.path)
    with pytest.raises(InputError, match=message):
        restore(desk.workspace, spoil(exported(desk.workspace)), trusts_paths=True)
    assert dump(desk.workspace.path) == before


def test_an_uploaded_export_cannot_link_a_new_path(desk, tmp_path):
    desk.start(1, 2)
    data, elsewhere = exported(desk.workspace), Workspace(tmp_path / "elsewhere")
    assert restore(desk.workspace, data, trusts_paths=False).unlinked == []
    assert restore(elsewhere, data, trusts_paths=False).unlinked == ["Fund"]
    with elsewhere.reading() as contents:
        assert contents.links() == {}
