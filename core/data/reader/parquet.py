"""Parquet files. Cells become text, so that one set of rules serves every kind of file."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from core.data.reader.limits import check_bytes, check_shape
from core.data.reader.sheet import Sheet, tidy
from core.errors import InputError

_LONGEST_TEXT = 200  # a long text that a dictionary repeats would unpack without bound


def parquet_sheet(data: bytes) -> Sheet:
    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(data))
        check_shape(about.num_rows, about.num_columns)
        check_bytes(sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)))
        fields = about.schema.to_arrow_schema()
        flat = [each.name for each in fields if not pa.types.is_nested(each.type)]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        table = file.read(flat, use_threads=False)
        columns = [
            # pandas gives an unnamed index a name of its own.
            pa.chunked_array([["" if name.startswith("__index") else name], *map(_text, chunks)])
            for name, chunks in ((name, table[name].chunks) for name in flat)
        ]
        columns = [tidy(cells) for cells in columns]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise InputError("The Parquet file is damaged, or holds more than a plain table.") from None
    zone = next(filter(None, (getattr(each.type, "tz", None) for each in fields)), "")
    lines, widths = np.arange(len(table) + 1), np.full(len(table) + 1, len(columns))
    return Sheet(columns, lines, widths, place="Row", mark="point", zone=zone).without_blank_rows()


def _text(values: Any) -> Any:
    values.validate(full=True)
    if pa.types.is_dictionary(values.type):
        texts = pc.utf8_slice_codeunits(_text(values.dictionary), 0, _LONGEST_TEXT)
        return texts.take(values.indices)
    return values.cast(pa.string())
