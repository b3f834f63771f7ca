import sqlite3
import struct
from contextlib import closing
from itertools import chain
from pathlib import Path

import pytest

from app.workspace import Workspace, transfer
from app.workspace.transfer import exported, restore, restore_at
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit
from tests.app.steps import dump
from tests.helpers import history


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
    """Without a checksum, so that the other checks are reached."""
    data = data[: len(data) // 512 * 512]
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data) if data else None
        database.executescript(script)
        return database.serialize()


def flipped(data, at, bit=0):
    return data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]


def with_another_price(data, price=90.0):
    return flipped(data, data.index(struct.pack("<d", price)))


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path / "home")
    with workspace.changing() as changes:
        changes.put_series(history("A", (100, 90)))
        changes.put_portfolio(Portfolio("P", holdings={"A": 1}))
    return workspace


@pytest.mark.parametrize("number", [1, 2, 3])
def test_an_older_format_restores_unless_it_is_damaged(workspace, number):
    sample = Path(__file__).parent / "formats" / f"format-{number}.sql"
    older = changed(b"", sample.read_text("utf-8"))
    for bad in (with_another_price(older), older[:-1], changed(older, "DROP TABLE flags")):
        with pytest.raises(InputError, match="damaged"):
            restore(workspace, bad, trusts_paths=True)
    done = restore(workspace, older, trusts_paths=True)
    assert (done.portfolios, done.series) == (3, 5)


def test_any_flipped_bit_or_cut_is_refused(workspace):
    data, before = exported(workspace), workspace.path.read_bytes()
    # Every bit of the header and the checksum, and a bit in every 97th byte between them.
    places = [(at, bit) for at in (*range(100), *range(len(data))[-32:]) for bit in range(8)]
    places += [(at, at % 8) for at in range(100, len(data), 97)]
    cuts = [*range(0, len(data), 512), *range(len(data))[-40:], 20, 50]
    for bad in chain((flipped(data, *at) for at in places), (data[:end] for end in cuts)):
        with pytest.raises(InputError, match=r"damaged|not an exported"):
            restore(workspace, bad, trusts_paths=True)
    assert workspace.path.read_bytes() == before


def test_an_export_serves_as_a_workspace_and_that_file_restores(workspace, tmp_path):
    (file := tmp_path / "workspace.sqlite").write_bytes(exported(workspace))
    assert dump(file) == dump(workspace.path)
    with Workspace(tmp_path).changing() as changes:
        changes.put_series(history("B", (1, 2)))
    assert restore(workspace, file.read_bytes(), trusts_paths=True).series == 2


def test_a_restore_that_reads_back_otherwise_is_undone(workspace):
    data = exported(workspace)
    with workspace.transaction("IMMEDIATE") as database:
        database.execute(
            "CREATE TRIGGER t AFTER INSERT ON series BEGIN UPDATE series SET currency = 'X'; END"
        )
    before = dump(workspace.path)
    with pytest.raises(InputError, match="did not read back"):
        restore(workspace, data, trusts_paths=True)
    assert dump(workspace.path) == before


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1],
        lambda data: b"garbage" * 1000,
        lambda data: data[:8192] + bytes(4096) + data[12288:],
        lambda data: changed(data, "UPDATE portfolios SET definition = '['"),
        lambda data: changed(data, "DROP TABLE flags"),
        with_another_price,
    ],
)
def test_a_damaged_workspace_is_set_aside_for_a_good_export_only(workspace, spoil):
    data, original, home = exported(workspace), dump(workspace.path), workspace.path.parent
    workspace.path.write_bytes(damaged := spoil(workspace.path.read_bytes()))
    (journal := home / "workspace.sqlite-journal").write_bytes(bytes(512))
    with pytest.raises(InputError, match="exported workspace is damaged"):
        restore_at(home, with_another_price(data))
    assert set(home.iterdir()) == {workspace.path, journal}
    done = restore_at(home, data)
    assert (done.portfolios, done.series, done.was_damaged) == (1, 1, True)
    assert (dump(workspace.path), done.backup.read_bytes()) == (original, damaged)
    assert set(home.iterdir()) == {workspace.path, done.backup, Path(f"{done.backup}-journal")}


@pytest.mark.parametrize("before", ["nothing", "an empty file", "a workspace"])
def test_restoring_at_a_folder_without_damage(workspace, tmp_path, before):
    home = tmp_path / "new" / "home"
    if before != "nothing":
        path = Workspace(home).path
        path.write_bytes(b"" if before == "an empty file" else path.read_bytes())
    done = restore_at(home, exported(workspace))
    assert (done.was_damaged, "before-restore" in done.backup.name) == (False, True)
    assert dump(Workspace(home).path) == dump(workspace.path)


@pytest.mark.parametrize(
    ("script", "message"),
    [("BEGIN EXCLUSIVE", "locked"), ("PRAGMA user_version = 99", "format 99")],
)
def test_a_locked_or_newer_workspace_stays(workspace, monkeypatch, script, message):
    monkeypatch.setattr(transfer, "_LOCK_SECONDS", 0.05)
    data, home = exported(workspace), workspace.path.parent
    with closing(sqlite3.connect(workspace.path, isolation_level=None)) as other:
        other.execute(script)
        with pytest.raises(InputError, match=message):
            restore_at(home, data)
    assert list(home.iterdir()) == [workspace.path]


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
