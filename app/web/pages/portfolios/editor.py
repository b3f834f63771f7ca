"""The form that creates, edits or copies a portfolio."""

import json
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import Input, Output, State, dcc, html, set_props

from app.analysis.holdings import suggested_proxies
from app.editing.drafts import in_todays_shares, last_close
from app.editing.form import Form, form_of, with_names, with_tickers
from app.editing.grids import draft_of_form, grids_of, with_symbols
from app.editing.portfolios import save_portfolio, to_download
from app.editing.series import file_title
from app.monitoring.crossings import watching
from app.services import services
from app.web.components.blocks import card, finding, link_button
from app.web.components.controls import button, dropdown, field
from app.web.components.job_panel import JobPanel
from app.web.components.page import go_to, guarded
from app.web.components.sending import SendingQuestion
from app.web.components.tables import table_id
from app.web.pages.portfolios import grids, holdings
from app.web.pages.portfolios.common import REBALANCING, page
from app.web.view import View
from app.workspace import SeriesInfo
from core.errors import InputError
from core.portfolio.kinds import KINDS, find_kind
from core.work import Progress

SAVE, EDITED, SHEET = page.id("save"), page.id("edited"), page.id("form")
_TEXT_FIELDS = [
    "name",
    "method",
    "account",
    "rebalance",
    "cash",
    "currency",
    "benchmark",
    "cash_rate",
    "start",
    "flows",
    "as_of",
    "restates",
]
_FLOWS = {"end": "The end of their day", "start": "The start of their day"}

saving = JobPanel(page, "saving", on_done=lambda id: go_to("/drawdown", portfolio=id))
question = SendingQuestion(page)


def layout(view: View) -> list[Any]:
    with services().workspace.reading() as contents:
        series, saved = contents.series(), None
        if (id := view.text("copy") or view.text("edit")) != "new":
            saved = contents.portfolio(id)
        others = [e for e in contents.portfolios() if e != saved and not e.definition.members]
    old, edited, title = saved.definition if saved else None, None, "Add a portfolio"
    if saved is None or old is None:
        key = view.text("form")
        form = _uploaded(key) if key else _from_file(view.text("file"), series)
    elif view.text("copy"):
        form = replace(
            form_of(in_todays_shares(old)), name=f"{old.name} (copy)", restates=not old.record
        )
        edited, title = [None, "", saved.id], f"Copy {old.name}"
    else:
        form = form_of(in_todays_shares(old))
        edited, title = [saved.id, saved.version, saved.id], f"Edit {old.name}"
    form = replace(form, as_of=last_close(old)) if old else form
    actions = [button("Save portfolio", SAVE, "primary"), link_button("Cancel", "/portfolios")]
    cards = [
        card("What it holds", *_contents(form, series)),
        card(
            "How it is measured",
            *_settings(form, series),
            html.Div(_dating(form), className="for-holdings", hidden=old is None),
            html.Div(actions, className="actions"),
            saving.render(),
        ),
    ]
    return [
        finding(
            title,
            "What is not stored yet can come from Yahoo: you are asked before any name is sent.",
        ),
        dcc.Store(EDITED, data=edited),
        html.Div(
            [
                html.Div(cards, className="columns wide-left"),
                *grids.layout(grids_of(old), others, suggested_proxies(old) if old else ""),
            ],
            id=SHEET,
            className=show_fields_of(form.method),
        ),
    ]


@page.callback(Output(SHEET, "className"), Input(page.id("method"), "value"))
def show_fields_of(method: str) -> str:
    """The classes by which assets/layout.css shows the fields that a kind uses."""
    kind = find_kind(method)
    used = *kind.fields, *["shares"] * kind.has_shares, *["details"] * (kind.parts == "holding")
    return " ".join(f"uses-{name}" for name in used)


@page.callback(
    saving.output,
    Input(SAVE, "n_clicks"),
    question.input,
    question.state,
    State(EDITED, "data"),
    *holdings.STATES,
    *grids.STATES,
    *(State(page.id(name), "value") for name in _TEXT_FIELDS),
    running=[(Output(SAVE, "disabled"), True, False)],
)
@guarded
def save(_save: int, _answers: Any, asked: Any, edited: Any, *states: Any) -> Any:
    (agreed, instead), (names, amounts, tickers, *rest) = question.answer(asked), states
    tables, texts = grids.typed(*rest[: len(grids.STATES)]), rest[len(grids.STATES) :]
    id, opened, original = edited or (None, "", None)
    with services().workspace.reading() as contents:
        stored = contents.series()
        old = contents.portfolio(original).definition if original else None
    typed: dict[str, Any] = {
        name: text or "" for name, text in zip(_TEXT_FIELDS, texts, strict=True)
    }
    # Tickers that were typed but not yet added count too.
    held = with_tickers(holdings.typed(names, amounts), tickers or "", stored)
    form = with_names(Form(holdings=held, **typed), instead)
    if instead:
        holdings.show(form.holdings)
        tables = with_symbols(tables, instead)
        set_props(table_id("transactions"), {"rowData": tables.transactions})
        for name in ("benchmark", "cash_rate"):
            set_props(page.id(name), {"value": getattr(form, name)})
    draft = draft_of_form(form, tables, old, stored)
    portfolio = draft.portfolio
    if not agreed.issuperset(missing := to_download(portfolio, stored)):
        also = "" if missing[0] not in portfolio.series_names else ", and any exchange rates needed"
        return question.ask(missing, stored.values(), also)

    def work(progress: Progress) -> int:
        with watching(id):
            return save_portfolio(draft, id, progress, opened)

    return saving.start(work)


def _uploaded(key: str) -> Form:
    """The form that the Data page filled from a table of holdings."""
    kept = services().uploads.fetch(key)
    try:
        return Form(**json.loads(kept))
    except (ValueError, TypeError):
        raise InputError("The link names no table of holdings.") from None


def _from_file(file: str, series: dict[str, SeriesInfo]) -> Form:
    """A new form, filled with the series that a file has just brought."""
    brought = [info for info in series.values() if info.origin == "file" and info.source == file]
    if not (file and brought):
        return Form()
    name = brought[0].name if len(brought) == 1 else file_title(file)
    if brought[0].kind == "account":
        return Form(name, "account", account=brought[0].name)
    return Form(name, holdings=[(info.name, "") for info in brought if info.kind == "price"])


def _text(form: Form, name: str, **props: Any) -> Any:
    return dbc.Input(
        id=page.id(name), value=getattr(form, name), size="sm", autocomplete="off", **props
    )


def _select(form: Form, name: str, labels: dict[str, str]) -> Any:
    return dropdown(page.id(name), labels, getattr(form, name))


def _names(series: dict[str, SeriesInfo], kind: str) -> list[str]:
    return [name for name, info in series.items() if info.kind == kind]


def _contents(form: Form, series: dict[str, SeriesInfo]) -> list[Any]:
    accounts = {name: name for name in _names(series, "account")}
    account_hint = (
        "Upload a file with Date, Value and Flow on the Data page. Returns are time-weighted."
    )
    return [
        html.Div(
            [
                field("Name", _text(form, "name")),
                field(
                    "Defined by", _select(form, "method", {k: v.title for k, v in KINDS.items()})
                ),
            ],
            className="fields",
        ),
        html.Div(holdings.layout(form, _names(series, "price")), className="for-holdings"),
        html.Div(
            field("Value series", _select(form, "account", accounts), account_hint),
            className="for-account",
        ),
    ]


def _dating(form: Form) -> list[Any]:
    hint = "The record before that close stays as it is."
    label = "Restate the past instead: take these as held all along"
    return [
        field("New holdings count from the close of", _text(form, "as_of", type="date"), hint),
        dbc.Checkbox(id=page.id("restates"), label=label, value=form.restates),
    ]


def _settings(form: Form, series: dict[str, SeriesInfo]) -> list[Any]:
    prices, rates = page.id("price-names"), page.id("rate-names")
    rebalance = field(
        "Rebalancing", _select(form, "rebalance", REBALANCING), "At the period's last close."
    )
    cash = field(
        "Cash balance", _text(form, "cash", placeholder="0"), "Today's, in the base currency."
    )
    fields = [
        html.Div(rebalance, className="for-rebalance"),
        html.Div(cash, className="for-cash"),
        field(
            "Base currency",
            _text(form, "currency", placeholder="As the holdings"),
            "A code, such as EUR.",
        ),
        field(
            "Benchmark",
            _text(form, "benchmark", list=prices, placeholder="None"),
            "A stored series or a ticker.",
        ),
        field(
            "Cash rate",
            _text(form, "cash_rate", list=rates, placeholder="0"),
            "Percent a year, or a series such as ^IRX.",
        ),
        html.Div(field("Flows count from", _select(form, "flows", _FLOWS)), className="for-flows"),
        field("Start date", _text(form, "start", type="date"), "Blank for all the history."),
    ]
    return [
        html.Div(fields, className="fields"),
        html.Datalist([html.Option(value=name) for name in _names(series, "price")], id=prices),
        html.Datalist([html.Option(value=name) for name in _names(series, "rate")], id=rates),
    ]
