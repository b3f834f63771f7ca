"""Who is making a change, where that is known."""

from contextvars import ContextVar

# The user whom a proxy names; blank for a command, the timer, or a dashboard without a proxy.
actor: ContextVar[str] = ContextVar("actor", default="")
