"""Ask the gate once a request's headers are in: waitress takes a whole body before Flask runs."""

from functools import cached_property, partial
from typing import Any

from flask import Flask
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer
from waitress.task import WSGITask
from waitress.utilities import Error

from app.web.access.gate import sender_refusal
from app.web.access.policy import OPEN_BODY_BYTES


def install(server: BaseWSGIServer, application: Flask) -> None:
    def connect(*arguments: Any, **options: Any) -> None:
        channel = HTTPChannel(*arguments, **options)
        channel.parser_class = partial(_Parser, application, channel)  # type: ignore[assignment]

    server.channel_class = connect  # type: ignore[assignment]


class _Parser(HTTPRequestParser):
    def __init__(self, application: Flask, channel: HTTPChannel, adj: Adjustments) -> None:
        super().__init__(adj)
        self._application, self._channel = application, channel

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.headers_finished and not self.error and self._may_be_large() and self._refusal:
            self.error, self.completed = self._refusal, True
        if self.error:  # which waitress answers, and then it closes the connection
            self.expect_continue = False  # or it would ask for the body all the same
            return len(data)  # so that none of the body is read as another request
        return consumed

    def _may_be_large(self) -> bool:
        # A proxy may pass the login form on in chunks, so that one is counted as it comes.
        if self.chunked and not self.path.endswith("/login"):  # type: ignore[attr-defined]
            return True
        return max(self.content_length, self.body_bytes_received) > OPEN_BODY_BYTES

    @cached_property
    def _refusal(self) -> Error | None:
        environ = WSGITask(self._channel, self).get_environment()  # type: ignore[arg-type]
        with self._application.request_context(environ):
            refusal = sender_refusal()
        if refusal is None:
            return None
        status, reason = refusal
        error = Error(reason)
        error.code, error.reason = status.value, status.phrase
        return error
