"""Who may reach the dashboard. One check, in `gate`, stands before every route."""

from app.web.access.gate import acting_user
from app.web.access.policy import Access

__all__ = ["Access", "acting_user"]
