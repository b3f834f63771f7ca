"""Read a file of dated figures or of holdings. Where a file cannot decide, ask rather than guess.

The steps: `files` turns bytes into sheets of text cells, `table` finds the dated rows among them,
`layout` groups the columns into series, `dates` and `numbers` parse cells, and `series` makes
histories. Whole columns go through Arrow; Python sees only headers and distinct odd cells.
"""

from core.data.options import Options
from core.data.reader.reading import Reading, read

# Not part of the promised interface.
__all__ = ["Options", "Reading", "read"]
