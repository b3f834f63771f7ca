import errno
import os
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.workspace import Workspace, clock
from app.workspace import backups as module
from app.workspace.backups import back_up, backups
from app.workspace.transfer import exported, restore_at
from core.errors import InputError
from tests.app.steps import dump
from tests.helpers import history


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    with workspace.changing() as changes:
        changes.put_series(history("A", (100, 90)))
    return workspace


@pytest.fixture
def on_day(workspace, monkeypatch):
    def back_up_on(day):
        monkeypatch.setattr(clock, "now", lambda: f"2024-03-{day:02}T07:00:00+00:00")
        return back_up(workspace)

    return back_up_on


def days(home):
    assert set((home / "backups").iterdir()) == set(backups(home))
    return [int(path.stem[-2:]) for path in backups(home)]


def test_a_backup_brings_back_a_truncated_workspace(workspace, tmp_path):
    original, made = dump(workspace.path), back_up(workspace)
    assert backups(tmp_path) == [made]
    os.truncate(workspace.path, 5000)
    restore_at(tmp_path, made.read_bytes())
    assert dump(workspace.path) == original


def test_a_second_call_in_a_day_does_not_open_the_workspace(workspace, on_day, monkeypatch):
    on_day(1)
    monkeypatch.setattr(workspace, "transaction", lambda _: pytest.fail("It was opened"))
    assert on_day(1) is None


def test_the_last_seven_are_kept_and_fewer_when_large(on_day, tmp_path, monkeypatch):
    size = [on_day(day).stat().st_size for day in range(10, 19)][-1]
    assert days(tmp_path) == [18, 17, 16, 15, 14, 13, 12]
    monkeypatch.setattr(module, "_MOST_BYTES", 2.5 * size)
    on_day(19)
    assert days(tmp_path) == [19, 18]
    monkeypatch.setattr(module, "_MOST_BYTES", 1)
    on_day(5)  # the clock has been put right
    assert days(tmp_path) == [5]


def test_nothing_is_made_when_read_only_or_empty(workspace, tmp_path, demo_home):
    workspace.is_read_only = True
    for each in (workspace, Workspace(tmp_path / "empty"), Workspace(demo_home)):
        assert (back_up(each), backups(each.path.parent)) == (None, [])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:5000],
        lambda data: data.replace(struct.pack("<d", 90), struct.pack("<d", 91)),
        lambda data: data[:36] + b"\0\0\0\7" + data[40:],  # the count of free pages
    ],
)
def test_a_damaged_workspace_pushes_out_no_good_backup(
    workspace, on_day, tmp_path, spoil, monkeypatch
):
    monkeypatch.setattr(module, "_MOST", 1)
    on_day(1)
    workspace.path.write_bytes(spoil(workspace.path.read_bytes()))
    with pytest.raises(InputError, match=r"damaged|malformed"):
        on_day(2)
    assert days(tmp_path) == [1]


def test_a_failure_leaves_no_file_and_is_tried_again(on_day, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left")

    on_day(1)
    for owner, name, fault, message in (
        (os, "fsync", full, "No space left"),
        (os, "fsync", lambda file: os.ftruncate(file, 100), "did not read back"),
        (module, "exported", lambda workspace: exported(workspace)[:-1], "damaged"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, fault)
            with pytest.raises(InputError, match=message):
                on_day(2)
        assert days(tmp_path) == [1]
    assert on_day(2) == backups(tmp_path)[0]


def test_of_two_at_once_one_makes_it(workspace, tmp_path, monkeypatch):
    both = threading.Barrier(2, timeout=20)
    monkeypatch.setattr(module, "verify", lambda *_: both.wait())
    with ThreadPoolExecutor(2) as pool:  # they share only SQLite's lock, as processes would
        made = set(pool.map(back_up, [workspace, Workspace(tmp_path)], timeout=60))
    assert (made, len(days(tmp_path))) == ({None, *backups(tmp_path)}, 1)
