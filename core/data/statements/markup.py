"""JSON, OFX and Flex XML as tables. No entity is expanded, and nesting is bounded."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from core.data.reader.encoding import as_utf8, file_start
from core.data.reader.limits import check_shape
from core.data.statements.tables import Table, table_of_records
from core.errors import InputError

MOST_NESTING = 40
_TOO_DEEP = f"The file is nested more than {MOST_NESTING} levels deep."
_HAS_DTD = "The file declares a document type or entities, which are not read."
_TAG = re.compile(r"<(/?)([\w.]{1,60}) ?(/?)>([^<]*)")
Record = tuple[int, dict[str, str]]


def markup_tables(data: bytes, encoding: str | None) -> list[Table] | None:
    """None for any other kind of file."""
    head = file_start(data)
    for signature, flatten in (
        (rb"(?s)(?=<).*FlexQueryResponse", _flex),
        (rb"(?si)OFXHEADER|(?=<).*<\??OFX", _ofx),
        (rb'(?:\[\s*)?\{\s*"', _json),
    ):
        if re.match(signature, head):
            return flatten(as_utf8(data, encoding)[0].decode())
    return None


def _flex(text: str) -> list[Table]:
    """A table for each kind of element, with its attributes as the columns."""
    parser, depth = expat.ParserCreate(), 0
    records: dict[str, list[Record]] = defaultdict(list)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_NESTING:
            raise InputError(_TOO_DEEP)
        if attributes and not tag.startswith("Flex"):
            records[tag].append((parser.CurrentLineNumber, attributes))
            check_shape(len(records[tag]), max(len(attributes), len(records)))

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        raise InputError(_HAS_DTD)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is damaged or cut short: {error}.") from None
    if not records:
        raise InputError("The Flex statement has no rows.")
    return [table_of_records(tag, found) for tag, found in records.items()]


@dataclass
class _Node:
    tag: str
    line: int
    leaves: dict[str, str] = field(default_factory=dict)
    children: list["_Node"] = field(default_factory=list)

    def find(self, tag: str) -> Iterator["_Node"]:
        for child in self.children:
            yield from [child] if child.tag == tag else child.find(tag)

    def members(self, tag: str) -> list["_Node"]:
        return [child for each in self.find(tag) for child in each.children]

    def flat(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for child in self.children:
            if child.tag != "ORIGCURRENCY":  # its figures have been converted already
                found |= child.flat()
        return found | self.leaves


def _ofx_tree(text: str) -> _Node:
    """Both versions: in the first, a tag that holds a value need not be closed."""
    if re.search(r"<!(?:DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError(_HAS_DTD)
    check_shape(text.count("<") // 8, 8)
    closed = {tag.upper() for tag in re.findall(r"</([\w.]{1,60}) ?>", text)}
    stack, line, read_to = [_Node("", 0)], 1, 0
    for found in _TAG.finditer(text):
        line, read_to = line + text.count("\n", read_to, found.start()), found.start()
        tag, value = found[2].upper(), found[4].strip()
        if found[1]:
            if tag == stack[-1].tag:
                stack.pop()
        elif value:
            stack[-1].leaves[tag] = html.unescape(value)
        elif not found[3] and tag in closed:
            stack[-1].children.append(node := _Node(tag, line))
            stack.append(node)
            if len(stack) > MOST_NESTING:
                raise InputError(_TOO_DEEP)
    if len(stack) > 1 or "OFX" not in closed:
        raise InputError("The OFX file is damaged or cut short.")
    return stack[0]


def _ofx(text: str) -> list[Table]:
    root = _ofx_tree(text)
    listed = {}
    for node in root.members("SECLIST"):
        about = node.flat()
        listed[about.get("UNIQUEID")] = {
            "Symbol": about.get("TICKER", ""),
            "Name": about.get("SECNAME", ""),
            "Asset class": {"DEBTINFO": "Bond", "OPTINFO": "Option"}.get(node.tag, ""),
            "Multiplier": about.get("SHPERCTRCT", ""),
        }

    def record(node: _Node, account: _Node) -> Record:
        own = node.flat()
        if kind := own.get("UNIQUEIDTYPE"):
            own["ISIN" if kind == "ISIN" else "CUSIP"] = own.get("UNIQUEID", "")
        if own.get("POSTYPE") == "SHORT" and node.tag.startswith("POS"):
            own["UNITS"] = "-" + own.get("UNITS", "").lstrip("+-")
        own["Memo"] = own.pop("MEMO", "") or own.get("NAME", "")
        own.pop("NAME", None)
        whose = {
            "Element": node.tag,
            "Currency": own.get("CURSYM") or account.leaves.get("CURDEF", ""),
            "Account": str(account.line),
            "As of": account.leaves.get("DTASOF", ""),
        }
        return node.line, whose | listed.get(own.get("UNIQUEID"), {}) | own

    if not (accounts := list(root.find("INVSTMTRS"))):
        raise InputError("The OFX file has no statement of an investment account.")
    parts = {
        "INVTRANLIST": [record(n, a) for a in accounts for n in a.members("INVTRANLIST")],
        "Open positions": [record(n, a) for a in accounts for n in a.members("INVPOSLIST")],
        "INVBAL": [record(n, a) for a in accounts for n in a.find("INVBAL")],
    }
    return [table_of_records(name, records) for name, records in parts.items() if records]


def _json(text: str) -> list[Table]:
    """A table for each list of objects at the top."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"The JSON is damaged or cut short: {error}.") from None
    _check_nesting(document)
    lists = document if isinstance(document, dict) else {"List": document}
    tables = []
    for name, items in lists.items():
        if isinstance(items, list) and items:
            records = [(n, _fields(item)) for n, item in enumerate(items, 1)]
            tables.append(table_of_records(_text(name), records, f"'{_text(name)[:40]}', item"))
    return tables


def _check_nesting(document: Any) -> None:
    level = [document]
    for _ in range(MOST_NESTING):
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [one for each in members for one in each if isinstance(one, dict | list)]
    if level:
        raise InputError(_TOO_DEEP)


def _fields(item: Any) -> dict[str, str]:
    """Of a list of dated objects inside it, such as an account's balances, the latest is kept."""
    found: dict[str, str] = {}
    for key, value in (item if isinstance(item, dict) else {"value": item}).items():
        if isinstance(value, list):
            dated = (each for each in value if isinstance(each, dict) and "date" in each)
            value = max(dated, key=lambda each: str(each["date"]), default={})
        if isinstance(value, dict):
            found |= {_text(f"{key} {inner}"): _text(each) for inner, each in value.items()}
        else:
            found[_text(key)] = _text(value)
    return found


def _text(value: Any) -> str:
    """JSON can escape half of a character, which no text can hold."""
    return "" if value is None else str(value).encode(errors="replace").decode()
