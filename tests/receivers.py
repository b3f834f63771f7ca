"""Loopback stand-ins for what receives alerts. Each keeps its service's documented rules.

with Receiver() as hook:
    hook.statuses += [500, 200]  # the next two answers; after them, the service's own
    hook.refuses = "Fund B"  # any message with these words gets a 400
    hook.slow_down("1")  # the next answer is a 429 with this Retry-After
    ...  # send to hook.address, then read hook.messages (taken) and hook.attempts (all)
"""

import asyncio
import email
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP


class Receiver:
    """Takes any JSON."""

    scheme = "http"

    def __init__(self):
        self.messages, self.attempts, self.times = [], [], []
        self.statuses = []  # each a status, or (status, headers, body)
        self.refuses = None
        self._lock = threading.Lock()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.receiver = self
        self.address = f"{self.scheme}://127.0.0.1:{self._server.server_port}/hooks/secret"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def texts(self):
        return [self.text_of(message) for message in self.messages]

    def text_of(self, message):
        return message["text"]

    def slow_down(self, retry_after, times=1):
        self.statuses += [(429, {"Retry-After": str(retry_after)}, "")] * times

    def answer(self, headers, data):
        with self._lock:
            self.attempts.append(message := json.loads(data))
            self.times.append(time.monotonic())
            if self.statuses:
                answer = self.statuses.pop(0)
                if answer in range(200, 300):
                    self.messages.append(message)
            elif headers["Content-Type"] != "application/json":
                answer = 415
            elif self.refuses and self.refuses in json.dumps(message, ensure_ascii=False):
                answer = 400
            else:
                answer = self.take(message, headers)
        return answer if isinstance(answer, tuple) else (answer, {}, "")

    def take(self, message, headers):
        self.messages.append(message)
        return 200


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def do_POST(self):
        data = self.rfile.read(int(self.headers["Content-Length"]))
        status, headers, body = self.server.receiver.answer(self.headers, data)
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def do_GET(self):
        """As a sign-in page would answer a sender that followed a redirect."""
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Slack(Receiver):
    scheme = "slack+http"
    seconds_between = 1.0

    def take(self, message, headers):
        blocks = [block["text"]["text"] for block in message.get("blocks", [])]
        if not message.get("text") or not all(0 < len(text) <= 3000 for text in blocks):
            return 400
        if len(self.times) > 1 and self.times[-1] - self.times[-2] < self.seconds_between:
            return 429, {"Retry-After": "1"}, "rate_limited"
        return super().take(message, headers)


class Teams(Receiver):
    """Workflows answers 202 before it looks at the message."""

    scheme = "teams+http"

    def take(self, message, headers):
        kinds = {each.get("contentType") for each in message.get("attachments", [])}
        if kinds == {"application/vnd.microsoft.card.adaptive"} and len(json.dumps(message)) < 28e3:
            self.messages.append(message)
        return 202

    def text_of(self, message):
        blocks = message["attachments"][0]["content"]["body"]
        return "\n".join(run["text"] for block in blocks for run in block["inlines"])


class Discord(Receiver):
    scheme = "discord+http"

    def take(self, message, headers):
        if headers.get("User-Agent", "Python-urllib").startswith("Python-urllib"):
            return 403
        if not 0 < len(message.get("content", "")) <= 2000:
            return 400
        self.messages.append(message)
        return 204

    def text_of(self, message):
        return message["content"]

    def slow_down(self, retry_after, times=1):
        self.statuses += [(429, {}, json.dumps({"retry_after": float(retry_after)}))] * times


class GoogleChat(Receiver):
    scheme = "googlechat+http"

    def take(self, message, headers):
        if set(message) != {"text"} or not 0 < len(message["text"]) <= 4096:
            return 400
        return super().take(message, headers)


class Mattermost(Receiver):
    scheme = "mattermost+http"

    def take(self, message, headers):
        return super().take(message, headers) if 0 < len(message.get("text", "")) <= 16383 else 400


class MailServer:
    """A real SMTP server. `messages` are parsed emails, and `recipients` those of each envelope."""

    def __init__(self):
        self.messages, self.recipients, self.refuses = [], [], None

    def __enter__(self):
        # aiosmtpd's own controller cannot take whichever port is free.
        self._loop = loop = asyncio.new_event_loop()
        self._server = loop.run_until_complete(
            loop.create_server(lambda: SMTP(self, hostname="localhost", loop=loop), "127.0.0.1", 0)
        )
        self.address = mail_address(self._server.sockets[0].getsockname()[1])
        self._thread = threading.Thread(target=loop.run_forever, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join(10)
        self._server.close()
        for task in (tasks := asyncio.all_tasks(self._loop)):
            task.cancel()
        if tasks:
            self._loop.run_until_complete(asyncio.wait(tasks, timeout=10))
        self._loop.close()

    @property
    def texts(self):
        return [self.text_of(message) for message in self.messages]

    def text_of(self, message):
        return message.get_body(["plain"]).get_content().replace("\r\n", "\n").rstrip("\n")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.refuses and self.refuses in self.text_of(message):
            return "554 Refused"
        self.messages.append(message)
        self.recipients.append(envelope.rcpt_tos)
        return "250 OK"


def mail_address(port):
    return f"mailto://127.0.0.1:{port}?from=monitor@example.com&to=desk@example.com"
