"""One export a day, kept beside the workspace."""

import os
from pathlib import Path

from app.workspace import clock
from app.workspace.store import Workspace
from app.workspace.transfer import exported, is_damaged, verify
from core.errors import InputError

_FOLDER, _MOST, _MOST_BYTES = "backups", 7, 10**9


def backups(home: Path) -> list[Path]:
    """The newest first."""
    return sorted((home / _FOLDER).glob("workspace-????-??-??.sqlite"), reverse=True)


def back_up(workspace: Workspace) -> Path | None:
    """Today's backup (by UTC), if this call made it. A damaged workspace raises InputError."""
    home = workspace.path.parent
    path = home / _FOLDER / f"workspace-{clock.now()[:10]}.sqlite"
    try:
        if workspace.is_read_only or path.exists() or _is_empty(workspace):
            return None
        if is_damaged(home):  # which an export can hide, by leaving out what it cannot reach
            raise InputError(f"The workspace {workspace.path} is damaged, so it was not backed up.")
        data = exported(workspace)
        verify(data, home)
        with workspace.transaction("IMMEDIATE"):  # only for its lock: another process may be here
            if path.exists():
                return None
            _write(path, data)
            _prune(home, path)
    except OSError as error:
        raise InputError(f"The backup in {path.parent} failed: {error.strerror}.") from None
    return path


def _is_empty(workspace: Workspace) -> bool:
    """The demo does not count: a workspace that has lost everything is given it again."""
    with workspace.reading() as contents:
        return all(each.demo for each in contents.portfolios()) and all(
            each.origin == "demo" for each in contents.series().values()
        )


def _write(path: Path, data: bytes) -> None:
    """It takes its name only once it is on the disk and has been read back."""
    draft = path.with_name("unfinished")  # always the same, so that kills cannot pile them up
    path.parent.mkdir(mode=0o700, exist_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if draft.read_bytes() != data:
            raise InputError(f"The backup in {path.parent} did not read back the same.")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _prune(home: Path, newest: Path) -> None:
    # `newest` is named, since a clock that was once wrong may have left later dates.
    total = newest.stat().st_size
    for count, path in enumerate((each for each in backups(home) if each != newest), 2):
        total += path.stat().st_size
        if count > _MOST or total > _MOST_BYTES:
            path.unlink()
