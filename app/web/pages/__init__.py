"""One module or package a page: controls in, figures and tables out. No mathematics here."""

from app.web.pages import (
    allocation,
    bull_and_bear,
    crash_clock,
    cross_section,
    data,
    dependence,
    drawdown,
    holdings,
    lead_times,
    limits,
    outlook,
    overview,
    portfolios,
    protection,
    review,
    risk_models,
    what_if,
)

# In the sidebar's order. A group shows once it has a page.
PAGES = [
    overview.page,
    limits.page,
    review.page,
    drawdown.page,
    holdings.page,
    outlook.page,
    lead_times.page,
    bull_and_bear.page,
    cross_section.page,
    crash_clock.page,
    what_if.page,
    risk_models.page,
    dependence.page,
    protection.page,
    allocation.page,
    portfolios.page,
    data.page,
]
