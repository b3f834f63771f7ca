"""Read a file of positions or of transactions.

`sources` turns bytes into `tables` of text, through `markup` for JSON, OFX and XML. A table of
transactions is read by `engine` as its `profile` says, `ledger` joins the rows, and `checks`
compares them with the file's own figures. `positions` reads the other kind. `brokers` is the
registry of profiles, and `mapping` helps to make one for any other format.
"""

from core.data.statements.checks import ending, ends_with
from core.data.statements.mapping import Unmapped, describe
from core.data.statements.profile import FIELDS, KINDS, Profile
from core.data.statements.reading import read_statement

# Not part of the promised interface.
__all__ = [
    "FIELDS",
    "KINDS",
    "Profile",
    "Unmapped",
    "describe",
    "ending",
    "ends_with",
    "read_statement",
]
