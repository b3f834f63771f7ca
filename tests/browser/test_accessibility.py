"""Every page's first view. `python -m benchmarks accessibility` covers every tab, and a phone."""

from app.web.pages import PAGES
from core.portfolio.limits import Limit, Limits
from tests import accessibility
from tests.app.steps import view_of
from tests.helpers import random_prices


def test_axe_finds_nothing_serious_on_any_page(page, services):
    portfolio = view_of(services, random_prices(3, 420, "AB")).portfolio
    with services.workspace.changing() as changes:
        changes.monitoring.put_limits(portfolio, Limits({"drawdown": Limit(0.1, 0.05)}))
        for saved in changes.portfolios()[1:]:  # the demo's would only cost time
            changes.delete_portfolio(saved.id)
    accessibility.start(page, "/")
    found = {"the shell": accessibility.findings(page)}
    for each in PAGES[1:]:
        accessibility.visit(page, each)
        found[each.title] = accessibility.findings(page, "main")
    lines = [f"{title}, {line}" for title, each in found.items() for line in each]
    assert not lines, "\n".join(lines)

    page.evaluate("document.querySelector('main').append(document.createElement('select'))")
    assert "select-name" in accessibility.findings(page, "main > select")[0]
