"""How large a file may be. Each limit is checked before the work that it bounds."""

from core.errors import InputError

MAX_BYTES = 512 * 2**20  # of a file, and of what it unpacks to
MAX_ROWS = 8_000_000
MAX_COLUMNS = 5_000  # and series of a long table
MAX_CELLS = 64_000_000
MAX_DEPTH = 32  # of XML elements


class TooLargeError(InputError):
    """It stops the whole file, not just one sheet."""


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"The file holds more than {MAX_BYTES // 2**20} MB: split it.")


def check_shape(rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns or series"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise TooLargeError(f"The file has more than {most:,} {what}: split it.")
