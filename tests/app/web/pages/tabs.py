"""Which tab a link opens, and what a study shows after a refresh."""

from dash import html
from plotly.io.json import to_json_plotly

from app.web.components.page import Unfinished
from tests.helpers import until


def opened_tab(page, asked):
    details = page.render(asked).children[-1]
    return details.children[1].children.key


def shown_after_a_refresh(page, name, view, refresh):
    """As JSON: the part's first answer to the browser, when it had finished before."""
    draw, parameters = page._parts[page.id(name)]
    values = {each: view.text(each) for each in parameters}
    until(lambda: not isinstance(page.attempt(name, draw, values), Unfinished))
    refresh()
    content = page.attempt(name, draw, values)
    return to_json_plotly(html.Div(list(content) if isinstance(content, tuple) else content))
