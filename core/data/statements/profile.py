"""How one table of transactions is read: a record, which `engine` follows."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from core.data.options import CHOICES
from core.data.reader.vocabulary import header_key
from core.data.statements.tables import Table
from core.data.transactions import TYPES
from core.errors import InputError

# What a column can be mapped to.
FIELDS = {
    "date": "Date",
    "action": "Type or action",
    "symbol": "Symbol",
    "isin": "ISIN",
    "cusip": "CUSIP",
    "name": "Name of the security",
    "group": "Asset class or sector",
    "units": "Units",
    "price": "Price",
    "price_currency": "Currency of the price",
    "amount": "Amount",
    "debit": "Amount paid out, if it has its own column",
    "fee": "Fees and taxes",
    "fee_currency": "Currency of the fees",
    "currency": "Currency of the amount",
    "ratio": "Ratio of a split",
    "multiplier": "Multiplier",
    "to_amount": "Amount received in an exchange",
    "to_currency": "Currency received in an exchange",
    "balance": "Running cash balance",
    "account": "Account",
    "note": "Note",
}
# What an action word can be mapped to.
KINDS = {
    **{name: name.capitalize() for name in TYPES},
    "trade": "Buy or sell, by the sign of its units",
    "flow": "Deposit or withdrawal, by the sign of its amount",
    "transfer in": "Transfer in",
    "transfer out": "Transfer out",
    "refund": "Refund of a fee",
    "reinvest": "Dividend and the purchase made with it",
    "reorganisation": "Merger, spin-off or change of name",
    "ignore": "Ignore",
}
_SAVED = (
    "name",
    "headers",
    "columns",
    "words",
    "is_signed",
    "is_gross",
    "dates",
    "currency",
    "base",
)


@dataclass(frozen=True)
class Profile:
    """A format with several tables has a profile for each, under one name."""

    name: str
    headers: Sequence[Sequence[str]] = ()  # the table has one name out of each of these
    # By field. A row's first filled cell counts, but actions are joined and fees are added up.
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    actions: Mapping[str, str] = field(default_factory=dict)  # patterns to kinds; the first wins
    words: Mapping[str, str] = field(default_factory=dict)  # a user's, tried before the patterns
    is_signed: bool = False  # whether amounts have the sign of the change in cash
    is_gross: bool = False  # whether amounts are before fees
    is_loose: bool = False  # whether writers differ on that, so that a trade's figures decide
    cost_sign: int = 0  # -1 where costs are negative, and a positive one is a rebate
    dates: str | None = None  # as in `Options`
    decimal: str | None = None  # likewise
    currency: str = ""  # where the file states none
    pattern: str = ""  # its named groups take fields out of the text of the note
    has_total: bool = False  # whether a row of totals adds up the amounts
    lacks_deposits: bool = False  # so that they follow from the stated cash
    remark: str = ""  # a note for every such file
    base: str = ""  # the format to which this only adds `words`

    @classmethod
    def from_mapping(
        cls,
        name: str,
        headers: Sequence[str],
        columns: Mapping[str, str | Sequence[str]],
        words: Mapping[str, str],
        *,
        is_signed: bool = False,
        is_gross: bool = False,
        dates: str | None = None,
        currency: str = "",
    ) -> "Profile":
        """For files with all of `headers`. `columns` maps `FIELDS` to headers, and `words` maps
        action words to `KINDS`. With no column of actions, the units' sign tells buy from sell."""
        mapped = {
            each: (names,) if isinstance(names, str) else tuple(names)
            for each, names in columns.items()
            if names
        }
        if not name.strip():
            raise InputError("The profile needs a name.")
        for each, names in mapped.items():
            if each not in FIELDS:
                raise InputError(f"'{each}' is not one of {', '.join(FIELDS)}.")
            if missing := [one for one in names if one not in headers]:
                raise InputError(f"The file has no column '{missing[0]}'.")
        has_figures = "units" in mapped or {"action", "amount"} <= set(mapped)
        if "date" not in mapped or not has_figures:
            raise InputError("A profile needs the date, and the units or the action and amount.")
        if dates not in (None, *CHOICES["dates"]):
            raise InputError(f"The choice of dates must be one of {', '.join(CHOICES['dates'])}.")
        return cls(
            name.strip(),
            tuple((each,) for each in headers),
            mapped,
            actions={} if "action" in mapped else {"": "trade"},
            words=_checked(words),
            is_signed=is_signed,
            is_gross=is_gross,
            is_loose=True,
            dates=dates,
            currency=currency,
        )

    @classmethod
    def settling(cls, base: str, words: Mapping[str, str]) -> "Profile":
        """Adds to the format named `base`. The keys are out of `Statement.unsettled_words`."""
        return cls(f"{base}, settled rows", words=_checked(words), base=base)

    def to_json(self) -> str:
        """Of a profile made by `from_mapping` or `settling`."""
        saved = {name: getattr(self, name) for name in _SAVED}
        return json.dumps(saved | {"headers": [each[0] for each in self.headers]})

    @classmethod
    def from_json(cls, text: str) -> "Profile":
        try:
            saved = json.loads(text)
            if base := saved.pop("base"):
                return cls.settling(str(base), saved["words"])
            saved["headers"] = [each.strip() for each in saved["headers"]]
            return cls.from_mapping(**saved | {"currency": saved["currency"].strip()})
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise InputError("This is not a saved profile.") from None

    def fits(self, table: Table) -> bool:
        return bool(self.headers) and all(table.find(names) for names in self.headers)

    def header_keys(self) -> set[str]:
        listed = [*self.headers, *self.columns.values()]
        return {header_key(name) for names in listed for name in names} - {""}


def word_key(word: str) -> str:
    return " ".join(word.casefold().split())


def _checked(words: Mapping[str, str]) -> dict[str, str]:
    for word, kind in words.items():
        if kind not in KINDS:
            raise InputError(f"'{word}' must be mapped to one of {', '.join(KINDS)}.")
    return dict(words)
