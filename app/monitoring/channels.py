"""Where alerts go: an address, the body that its service takes, and the sending.

Webhooks are posted here, and all else is left to Apprise. It speaks Slack, Teams, Discord and
Google Chat too, but returns neither the HTTP status nor Retry-After, which of those four it heeds
only for Discord. It also fixes the hosts of all but Teams, which rules out a relay.
"""

import hashlib
import html
import json
import logging
import re
import threading
import time
import urllib.error
import urllib.request
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from core.errors import InputError

_TIMEOUT_SECONDS = 10  # of silence on a connection
_DEADLINE_SECONDS = 30  # for one attempt, however slowly the answer trickles in
_PATIENCE_SECONDS = 120  # all the waits that one destination may ask for, together
_ATTEMPTS = 4
_MOST_PARTS = 10
# Discord refuses urllib's own agent.
_HEADERS = {"Content-Type": "application/json", "User-Agent": "DrawdownMonitor"}

_MENTION_OR_LINK = re.compile(r"@(?=\w)|:(?=//)|\bwww(?=\.)|\](?=\()", re.IGNORECASE)
_MARKDOWN = re.compile(r"[\\*_~`|<>\[\]#]|^[-+=]", re.MULTILINE)
_LOOK_ALIKES = str.maketrans("<>*_~`", "\u2039\u203a\u2217\uff3f\u223c\u02cb")


def _defused(text: str) -> str:
    """A zero-width space, which no reader sees, breaks each mention and link."""
    return _MENTION_OR_LINK.sub("\\g<0>\u200b", text)


def _as_html(text: str) -> str:
    # Chat services read <!channel> and <address|text> as markup, and these entities as text.
    return html.escape(_defused(text), quote=False)


def _as_markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _defused(text))


def _without_markup(text: str) -> str:
    """For a service that has no way to escape it."""
    return _defused(text).translate(_LOOK_ALIKES)


def _slack(text: str) -> dict[str, Any]:
    # The block is what shows, since Slack would make a link of SAP.DE in `text`.
    plain = {"type": "plain_text", "text": _as_html(text), "emoji": False}
    return {"text": plain["text"], "mrkdwn": False, "blocks": [{"type": "section", "text": plain}]}


def _teams(text: str) -> dict[str, Any]:
    # A TextRun, unlike a TextBlock, is not read as Markdown.
    lines = _defused(text).replace("<", "<\u200b").splitlines()
    runs = [{"type": "TextRun", "text": line or " "} for line in lines]
    blocks = [{"type": "RichTextBlock", "spacing": "None", "inlines": [run]} for run in runs]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": blocks}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


def _discord(text: str) -> dict[str, Any]:
    return {"content": _as_markdown(text), "allowed_mentions": {"parse": []}}


@dataclass(frozen=True)
class _Service:
    title: str
    body: Callable[[str], dict[str, Any]]
    most_bytes: int  # of the body as JSON, in which no character is shorter than a byte
    addresses: str = ""  # a pattern for the start of its host and path
    pause_seconds: float = 0  # between posts


# By the name that can stand before "+https://".
_SERVICES = {
    # A block holds 3,000 characters, and the body has the text twice. Slack's workflows and
    # Discord's "/slack" addresses take the plain JSON body.
    "slack": _Service(
        "Slack", _slack, 6000, r"hooks\.slack(-gov)?\.com/(?!triggers/|workflows/)", 1
    ),
    "teams": _Service(
        "Teams",
        _teams,
        20_000,
        r"[^/]+\.(logic\.azure\.(com|us)|api\.powerplatform\.com|webhook\.office\.com)/",
    ),
    "discord": _Service("Discord", _discord, 2000, r"(\w+\.)?discord(app)?\.com/(?!.*/slack$)"),
    "googlechat": _Service(
        "Google Chat", lambda text: {"text": _without_markup(text)}, 4000, r"chat\.googleapis\.com/"
    ),
    "mattermost": _Service("Mattermost", lambda text: {"text": _as_markdown(text)}, 16_000),
}


@dataclass(frozen=True)
class _Answer:
    failure: str = ""
    wait_seconds: float | None = None  # after which it asks to be tried again
    is_unreachable: bool = False


class Destination(ABC):
    """Make one for each run: once it has given up, every later `send` fails at once."""

    def __init__(self, address: str, title: str, pause_seconds: float = 0) -> None:
        self.key, self.title = hashlib.sha256(address.encode()).hexdigest()[:12], title
        self._pause_seconds, self._patience = pause_seconds, float(_PATIENCE_SECONDS)
        self._not_before, self._given_up = 0.0, ""

    def send(self, text: str, fields: Mapping[str, Any]) -> str:
        """Blank once plain `text` is delivered, or else a short reason. It never raises."""
        try:
            for attempt in self._messages(text, fields):
                if failure := self._deliver(attempt):
                    return failure
        except Exception as error:  # whose own words might hold the address
            return type(error).__name__
        return ""

    @abstractmethod
    def _messages(self, text: str, fields: Mapping[str, Any]) -> list[Callable[[], _Answer]]:
        """For each message that the text needs, a call that tries once to send it."""

    def _deliver(self, attempt: Callable[[], _Answer]) -> str:
        for _ in range(_ATTEMPTS):
            if self._given_up:
                return self._given_up
            time.sleep(max(0, self._not_before - time.monotonic()))
            answer = _within_deadline(attempt)
            wait = answer.wait_seconds or 0
            self._patience -= wait
            self._not_before = time.monotonic() + max(wait, self._pause_seconds)
            if answer.is_unreachable or self._patience < 0:
                self._given_up = answer.failure
            if answer.wait_seconds is None:
                break
        return answer.failure


def _within_deadline(attempt: Callable[[], _Answer]) -> _Answer:
    """A socket's timeout bounds each read, but neither their sum nor a name's look-up."""
    answers = []

    def run() -> None:
        try:
            answers.append(attempt())
        except Exception as error:
            answers.append(_Answer(type(error).__name__))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(_DEADLINE_SECONDS)
    return answers[0] if answers else _Answer("timed out", is_unreachable=True)


class _Webhook(Destination):
    """Without a service, it posts the text and the fields as plain JSON."""

    def __init__(self, address: str, url: str, service: _Service | None) -> None:
        title, pause = (service.title, service.pause_seconds) if service else ("Webhook", 0)
        super().__init__(address, title, pause)
        self._url, self._service = url, service

    def _messages(self, text: str, fields: Mapping[str, Any]) -> list[Callable[[], _Answer]]:
        if self._service is None:
            bodies = [{"text": _as_html(text), **fields}]
        else:
            bodies = [self._service.body(part) for part in _parts(text, self._service)]
        return [partial(_post, self._url, json.dumps(body).encode()) for body in bodies]


def _parts(text: str, service: _Service) -> list[str]:
    """Split between lines where it can be, and before escaping, so that no escape is cut."""

    def size(length: int) -> int:
        return len(json.dumps(service.body(text[:length])))

    parts: list[str] = []
    while (text := text.strip("\n")) and len(parts) < _MOST_PARTS:
        lengths = range(1, min(len(text), service.most_bytes) + 1)
        end = bisect_right(lengths, service.most_bytes, key=size)
        if end < len(text) and "\n" in text[:end]:
            end = text.rindex("\n", 0, end + 1)
        parts.append(text[:end])
        text = text[end:]
    return [*parts, f"Lines left out: {len(text.splitlines()):,}."] if text else parts


class _StayPut(urllib.request.HTTPRedirectHandler):
    """urllib would follow a redirect with a GET, lose the message, and report success."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _post(url: str, body: bytes) -> _Answer:
    try:
        request = urllib.request.Request(url, body, _HEADERS)
        with urllib.request.build_opener(_StayPut).open(request, timeout=_TIMEOUT_SECONDS):
            return _Answer()
    except urllib.error.HTTPError as refusal:
        with refusal:
            return _Answer(f"HTTP {refusal.code}", _wait_asked(refusal))
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        reason = getattr(cause, "strerror", None) or type(cause).__name__
        is_late = isinstance(cause, TimeoutError)
        return _Answer("timed out" if is_late else reason, is_unreachable=True)


def _wait_asked(refusal: urllib.error.HTTPError) -> float | None:
    """In seconds. None if trying again would not help."""
    if refusal.code not in (429, 503):
        return None
    header = refusal.headers.get("Retry-After", "")
    with suppress(ValueError):
        return max(0, float(header))
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(header):
            return max(0, mktime_tz(date) - time.time())
    with suppress(OSError, HTTPException, ValueError, LookupError, TypeError):
        return max(0, float(json.loads(refusal.read(4096))["retry_after"]))  # Discord's
    return 1 if refusal.code == 429 else None


class _ThroughApprise(Destination):
    def __init__(self, address: str) -> None:
        import apprise  # which is slow to load, and which most desks never need

        logging.getLogger("apprise").propagate = False  # it logs parts of addresses
        # Its own deadline leaves a thread behind that would keep the process from ending.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
        self._apprise = apprise.Apprise(asset=asset)
        if not self._apprise.add([address]):
            raise ValueError
        name = str(self._apprise[0].service_name)
        self._is_email = name == "E-Mail"
        super().__init__(address, "Email" if self._is_email else name)

    def _messages(self, text: str, fields: Mapping[str, Any]) -> list[Callable[[], _Answer]]:
        if self._is_email:
            body = _defused(text)
            first = "".join(body.strip().splitlines()[:1])
            subject = "".join(each if each.isprintable() else " " for each in first)
            return [partial(self._notify, body, f"Drawdown Monitor: {subject}"[:150])]
        # Apprise sends what is too long as it is, unless the address says otherwise.
        limit = self._apprise[0].body_maxlen
        service = _Service(self.title, lambda part: {"": _without_markup(part)}, limit)
        return [partial(self._notify, _without_markup(part), "") for part in _parts(text, service)]

    def _notify(self, body: str, title: str) -> _Answer:
        from apprise import LogCapture

        with LogCapture(level=logging.WARNING) as log:
            if self._apprise.notify(body, title, body_format="text"):
                return _Answer()
            # Only its log tells a server that is down from one that refuses this message.
            if "connection error" in log.getvalue().lower():
                return _Answer("cannot connect or sign in", is_unreachable=True)
        return _Answer("refused")


def destinations(addresses: Iterable[str]) -> list[Destination]:
    """One for each different address. Nothing is sent, and no error shows an address."""
    found: dict[str, Destination] = {}
    for number, address in enumerate(addresses, 1):
        try:
            destination = _destination(address.strip())
        except ValueError:
            raise InputError(
                f"Alert address {number} is not understood. A webhook starts with http:// or "
                "https://, and email with mailto:// or mailtos://."
            ) from None
        found.setdefault(destination.key, destination)
    return list(found.values())


def _destination(address: str) -> Destination:
    if "://" not in address:
        raise ValueError
    match = re.fullmatch(r"(?:(\w+)\+)?(https?://.*)", address, re.IGNORECASE | re.DOTALL)
    if match is None:
        return _ThroughApprise(address)
    name, url = (match[1] or "").lower(), match[2]
    parts = urlsplit(url)
    is_known = name in ("", "json", *_SERVICES)
    if not (is_known and parts.hostname and parts.port != 0 and re.fullmatch("[!-~]+", url)):
        raise ValueError
    place = f"{parts.hostname}{parts.path or '/'}"
    hosted = (s for s in _SERVICES.values() if s.addresses and re.match(s.addresses, place))
    return _Webhook(address, url, _SERVICES.get(name) if name else next(hosted, None))
