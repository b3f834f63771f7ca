"""Go through the dashboard's views in a browser, and ask axe about each."""

from axe_playwright_python.base import AXE_SCRIPT

from tests import chromium

_FINDINGS = """async ([within, runOnly]) => {
    const { violations } = await axe.run(within, { resultTypes: ["violations"], runOnly });
    return violations.flatMap(({ id, nodes }) => nodes
        .filter(({ impact }) => ["serious", "critical"].includes(impact))
        .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 160)} ${failureSummary}`));
}"""
_EVERY_RULE = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
_OF_COLOUR = ["color-contrast", "link-in-text-block"]  # the only rules that a theme can break
_SHOW_THEME = "theme => document.documentElement.dataset.bsTheme = theme"


def start(page, address):
    page.add_init_script(path=chromium.SETTLING)
    page.goto(address)
    page.add_style_tag(content="* { transition: none !important; }")  # or colours are half-way
    page.evaluate(AXE_SCRIPT)
    page.evaluate("settled(100)")


def visit(page, target, tab=""):
    """Open a tab of one of `PAGES`, and wait until all of it is drawn."""
    page.evaluate("to => drawdownView.go(to)", {"path": target.path, "set": {"tab": tab}})
    page.get_by_role("heading", level=1, name=target.title, exact=True).wait_for()
    page.evaluate("settled(150)")


def findings(page, within="html"):
    """The serious and critical ones, in the light theme and in the dark."""
    found = []
    for theme, rules in (("dark", _OF_COLOUR), ("light", _EVERY_RULE)):
        page.evaluate(_SHOW_THEME, theme)
        found += [f"{theme} {each}" for each in page.evaluate(_FINDINGS, [within, rules])]
    return found


def width_beyond(page):
    """How far the page scrolls sideways, in pixels."""
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")
