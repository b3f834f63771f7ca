"""Exporting the workspace, and restoring it from an upload."""

from datetime import date
from typing import Any

from dash import Input, Output, State, dcc, html, set_props
from dash.dcc.express import send_bytes

from app.runtime import words
from app.services import services
from app.web.components.blocks import caution, icon, success
from app.web.components.controls import button
from app.web.components.page import announce_change, guarded
from app.web.pages.data.common import page
from app.workspace.transfer import SIGNATURE, exported, restore

EXPORT, FILE, EXPORTED = (page.id(name) for name in ("export", "export-file", "exported"))
RESTORE, KEY, OFFER = (page.id(name) for name in ("restore", "restore-key", "restore-offer"))


def export_button() -> Any:
    title = "All series, portfolios, limits and logs in one file. Upload it to restore them."
    return html.Div(
        [
            button([icon("box-arrow-down"), " Export the workspace"], EXPORT, title=title),
            dcc.Download(FILE),
            html.Div(id=EXPORTED),
        ]
    )


def offer_to_restore(key: str, name: str) -> Any:
    """None unless the upload is an exported workspace."""
    if not services().uploads.fetch(key).startswith(SIGNATURE):
        return None
    warning = f"{name} is a workspace. Restoring it replaces all that is stored, after a backup."
    parts = [caution(warning), button("Restore it", RESTORE, "danger"), dcc.Store(KEY, data=key)]
    return html.Div(parts, id=OFFER)


@page.callback(Output(EXPORTED, "children"), Input(EXPORT, "n_clicks"))
@guarded
def export(_: int) -> None:
    name = f"drawdown-workspace-{date.today()}.sqlite"
    set_props(FILE, {"data": send_bytes(exported(services().workspace), name)})


@page.callback(Output(OFFER, "children"), Input(RESTORE, "n_clicks"), State(KEY, "data"))
@guarded
def restore_upload(_: int, key: str) -> Any:
    using = services()
    done = restore(using.workspace, using.uploads.fetch(key), trusts_paths=False)
    announce_change()
    counts = words.count(done.portfolios, "portfolio"), words.count(done.series, "series", "series")
    message = f"Restored {words.listed(counts)}. What was there before is in {done.backup.name}."
    unlinked = (
        f"A browser cannot link the server's files, so {words.listed(done.unlinked or [''])} will "
        "not refresh. drawdown restore keeps links too."
    )
    return [success(message), caution(unlinked) if done.unlinked else None]
