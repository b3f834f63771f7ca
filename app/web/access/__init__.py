"""Who may reach the dashboard. One check, in `gate`, stands before every route."""

from app.web.access.policy import Access

__all__ = ["Access"]
