"""What the parts of the Data page share."""

import secrets

from dash import set_props

from app.web.components.page import Page

page = Page("/data", "Data", "database", "Set up")

FILE = page.id("file")  # the key and the name of the uploaded file
KINDS = {"price": "Prices", "account": "Account values", "fx": "Exchange rate", "rate": "Cash rate"}
TICK_BOXES = {"mode": "multiRow"}


def read_again(file: dict[str, str]) -> None:
    set_props(FILE, {"data": file | {"nonce": secrets.token_hex(4)}})
