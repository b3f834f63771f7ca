"""Read a file of dated figures or of holdings. Where a file cannot decide, ask rather than guess.

The steps: `files` turns bytes into sheets of text cells, `table` or `grid` finds the dated rows
among them, `layout` groups the columns into series and says what each holds, `dates` and `numbers`
parse cells, and `series` makes histories, which `own_figures` holds against the file's totals.
Whole columns go through Arrow; Python sees only headers and distinct odd cells.
"""

from core.data.options import Options
from core.data.reader.reading import Reading, read

# Not part of the promised interface.
__all__ = ["Options", "Reading", "read"]
