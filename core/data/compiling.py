"""numba's `njit`, with a cache that never outlives the code that it came from.

A compiled kernel holds the code of its callees and the constants that it reads, but numba checks
only the kernel's own file. Here the names of its cached files carry a digest of its module and of
all our modules that this imports, directly or not. Nothing of numba's is changed, so other code's
caches work as before, and numba still chooses the folder.
"""

import ast
import hashlib
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba

_PACKAGE = sys.modules[__name__.partition(".")[0]]
_ROOT = Path(_PACKAGE.__path__[0]).parent
# Parsing only these statements is many times as quick as parsing their files.
_IMPORT = re.compile(
    rb"^ *(from %b[\w.]* import (?:\((?:[^)#]|#.*\n)*\)|\w.*)|import %b\b.*)"
    % (_PACKAGE.__name__.encode(), _PACKAGE.__name__.encode()),
    re.MULTILINE,
)

if TYPE_CHECKING:
    from numba import njit as njit
else:

    def njit(*, cache=False, **options):
        return lambda function: _cached(function, options) if cache else _plain(function, options)


def _plain(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.njit(**options)(function)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    files = reached(function.__module__)
    if not files or any(map(_has_changed, files)):  # as when a running server is upgraded
        return _plain(function, options)
    name, digest = function.__qualname__, _digest(files)
    function.__qualname__ = f"{name}_{digest}"  # after which numba names the files
    kernel = _plain(function, options | {"cache": True})
    function.__qualname__ = kernel.__qualname__ = name
    if kernel is not function:  # as it is under NUMBA_DISABLE_JIT
        _drop_others(kernel.stats.cache_path, Path(function.__code__.co_filename).stem, digest)
    return kernel


@cache
def reached(module: str) -> tuple[Path, ...]:
    """Its source file, and those of our modules that it imports, directly or not."""
    found, waiting = set(), [_file(module)]
    while waiting:
        if (path := waiting.pop()) and path not in found:
            found.add(path)
            waiting += _read(path)[1]
    return tuple(sorted(found))


@cache
def _file(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")]), None)


@cache
def _read(path: Path) -> tuple[bytes, list[Path | None]]:
    """Its digest, and the files that it imports from."""
    source, files = path.read_bytes(), []
    for node in ast.parse(b"\n".join(_IMPORT.findall(source))).body:
        if isinstance(node, ast.ImportFrom):  # each name is a module, or else stands in one
            files += [
                _file(f"{node.module}.{e.name}") or _file(str(node.module)) for e in node.names
            ]
        elif isinstance(node, ast.Import):
            files += [_file(each.name) for each in node.names]
    return hashlib.sha256(source).digest(), files


@cache
def _digest(files: tuple[Path, ...]) -> str:
    return hashlib.sha256(b"".join(_read(path)[0] for path in files)).hexdigest()[:12]


def _has_changed(path: Path) -> bool:
    """Since the package was imported. A date in the future is only another machine's clock."""
    try:
        return bool(_PACKAGE._IMPORTED_AT < path.stat().st_mtime <= time.time())
    except OSError:
        return True


@cache
def _drop_others(folder: str, stem: str, digest: str) -> None:
    """What was compiled from other versions of this module, which would only pile up."""
    for path in Path(folder).glob(f"{stem}.*.nb[ic]"):
        if digest not in path.name:
            with suppress(OSError):
                path.unlink()
