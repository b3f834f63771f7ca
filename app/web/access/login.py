"""Signing in with the desk's password: a form, a limit on attempts, and a signed cookie."""

import hashlib
import secrets
import threading
from pathlib import Path
from typing import Any

import limits
from flask import Flask, Response, redirect, render_template_string, request, session
from flask.sessions import SecureCookieSessionInterface
from werkzeug.security import check_password_hash

from app.web.access.policy import OPEN_BODY_BYTES, Access
from app.web.access.sessions import LIFE_SECONDS, Sessions

# Failures from one address, and from all: many addresses must not add up to a fast guesser.
_FROM_ONE, _FROM_ALL = limits.parse("5/minute"), limits.parse("30/minute")
_FORM = (Path(__file__).parent / "login.html").read_text("utf-8")


class _Cookies(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        """TLS ends at a proxy, so only the browser can say that it uses it."""
        return bool(session.get("https"))


class Login:
    def __init__(self, server: Flask, access: Access, home: Path) -> None:
        self._access, self._one_at_a_time = access, threading.Lock()
        self._sessions = Sessions()
        self._limiter = limits.strategies.MovingWindowRateLimiter(limits.storage.MemoryStorage())
        # A new key at each start: a restart, such as for a new password, signs everyone out.
        server.secret_key, server.session_interface = secrets.token_bytes(32), _Cookies()
        server.config.update(
            # Cookies ignore ports, so two dashboards on one machine need two names.
            SESSION_COOKIE_NAME=f"drawdown-{hashlib.sha256(bytes(home)).hexdigest()[:8]}",
            SESSION_COOKIE_PATH=access.prefix or "/",
            SESSION_COOKIE_SAMESITE="Lax",
            SESSION_REFRESH_EACH_REQUEST=False,
            PERMANENT_SESSION_LIFETIME=LIFE_SECONDS,
        )
        server.add_url_rule("/login", "login", self._sign_in, methods=["POST"])
        server.add_url_rule("/logout", "logout", self._sign_out, methods=["POST"])

    def is_signed_in(self) -> bool:
        return self._sessions.is_open(session.get("id", ""))

    def challenge(self) -> Response | None:
        """None for those who may go on."""
        if self.is_signed_in() or (request.endpoint, request.method) == ("login", "POST"):
            return None
        return self._form("", 401, request.full_path.rstrip("?"))

    def _sign_in(self) -> Any:
        request.max_content_length = OPEN_BODY_BYTES
        wanted, who = request.form.get("next", "/"), self._client()
        buckets = (_FROM_ONE, who), (_FROM_ALL, "all")
        with self._one_at_a_time:  # or attempts sent together would all pass before one counts
            if not all(self._limiter.test(*bucket) for bucket in buckets):
                return self._form("Too many attempts. Wait a minute.", 429, wanted)
            if not check_password_hash(
                self._access.password_hash, request.form.get("password", "")
            ):
                for bucket in buckets:
                    self._limiter.hit(*bucket)
                return self._form("That is not the password.", 401, wanted)
        session.permanent = True
        self._sessions.end(session.get("id", ""))  # or signing out would miss the earlier one
        session["id"] = self._sessions.begin()
        session["https"] = (request.origin or "").startswith("https:")
        is_local = (
            wanted.startswith("/") and wanted[1:2] not in ("/", "\\") and wanted.isprintable()
        )
        return redirect(self._access.prefix + (wanted if is_local else "/"), 303)

    def _sign_out(self) -> Any:
        self._sessions.end(session["id"])
        session.clear()
        return redirect(f"{self._access.prefix}/", 303)

    def _client(self) -> str:
        if self._access.is_proxy(request.remote_addr):  # which adds the last entry itself
            return request.headers.get("X-Forwarded-For", "").split(",")[-1].strip()
        return request.remote_addr or ""

    def _form(self, message: str, status: int, wanted: str) -> Response:
        page = render_template_string(
            _FORM, message=message, prefix=self._access.prefix, next=wanted
        )
        return Response(page, status, {"Cache-Control": "no-store"})
