import html
import io
import logging
import re
import socket
import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from pytest import approx

from app.monitoring import channels
from app.monitoring.channels import destinations
from core.errors import InputError
from tests.receivers import (
    Discord,
    GoogleChat,
    MailServer,
    Mattermost,
    Receiver,
    Slack,
    Teams,
    mail_address,
)

SERVICES = [Slack, Teams, Discord, GoogleChat, Mattermost]
TEXT = "Global fund: Drawdown breached its limit: 10.4% against 10%."
FIELDS = {"portfolio": "Global fund", "id": 7, "value": 0.104}


@pytest.fixture
def slept(monkeypatch):
    """The waits of the sender, whose clock moves only by them."""
    waits = []
    clock = SimpleNamespace(
        sleep=lambda seconds: seconds and waits.append(seconds),
        monotonic=lambda: sum(waits),
        time=time.time,
    )
    monkeypatch.setattr(channels, "time", clock)
    monkeypatch.setattr(Slack, "seconds_between", 0)
    return waits


def to(receiver):
    return destinations([receiver.address])[0]


@pytest.mark.parametrize(
    ("address", "title"),
    [
        ("https://hooks.slack.com/services/T/B/secret", "Slack"),
        ("https://hooks.slack.com/triggers/T/1/secret", "Webhook"),
        ("https://prod-1.westus.logic.azure.com:443/workflows/1?sig=secret", "Teams"),
        ("https://a.b.environment.api.powerplatform.com/powerautomate/secret", "Teams"),
        ("json+https://prod-1.westus.logic.azure.com/workflows/secret", "Webhook"),
        ("HTTPS://Discord.com/api/webhooks/1/secret", "Discord"),
        ("https://discord.com/api/webhooks/1/secret/slack", "Webhook"),
        ("https://chat.googleapis.com/v1/spaces/A/messages?key=secret", "Google Chat"),
        ("https://hooks.slack.com.example.com/secret", "Webhook"),
        ("https://example.com/a.logic.azure.com/secret", "Webhook"),
        ("teams+https://example.com/secret", "Teams"),
        ("mailtos://desk:secret@example.com?to=a@example.com,b@example.com", "Email"),
    ],
)
def test_an_address_is_recognised_and_not_shown(address, title):
    (found,) = destinations([address, f" {address}\n"])
    assert found.title == title
    assert re.fullmatch("[0-9a-f]{12}", found.key)
    assert found.key != destinations([address.replace("secret", "other")])[0].key


@pytest.mark.parametrize(
    "address",
    [
        *("secret", "", "http:///secret", "https://a:0/secret", "https://a:b/secret"),
        *("https://[secret", "https://a/ secret", "irc+https://a/secret", "file:///secret"),
        "mailto://",
    ],
)
def test_a_bad_address_is_refused_by_its_number(address, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log := io.StringIO())])
    with pytest.raises(InputError, match=r"address 2 .* http://") as refusal:
        destinations(["https://example.com", address])
    assert "secret" not in str(refusal.value) + log.getvalue()


def test_any_other_address_gets_the_text_and_the_fields():
    with Receiver() as hook:
        assert to(hook).send("S&P <500>: 'down'\n*now*", FIELDS) == ""
    assert hook.messages == [{"text": "S&amp;P &lt;500&gt;: 'down'\n*now*", **FIELDS}]


@pytest.mark.parametrize("kind", [*SERVICES, MailServer])
def test_each_service_gets_what_it_takes(kind):
    with kind() as service:
        assert to(service).send(f"{TEXT}\nÉ 株", FIELDS) == ""
    assert service.texts == [f"{TEXT}\nÉ 株"]


@pytest.mark.parametrize(
    ("kind", "failure"), [(Teams, ""), (Discord, "HTTP 400"), (GoogleChat, "HTTP 400")]
)
def test_the_plain_body_would_not_have_reached_them(kind, failure):
    with kind() as service:
        (plain,) = destinations([service.address.partition("+")[2]])
        assert (plain.send(TEXT, FIELDS), service.messages) == (failure, [])


@pytest.mark.parametrize("kind", [*SERVICES, Receiver])
def test_users_text_mentions_nobody_and_links_nothing(kind):
    words = "<!channel> @channel @all @everyone <@1> <users/all> <at>Al</at> www.a.test"
    with kind() as service:
        to(service).send(f"{words} <https://a.test|go> [go](//a.test)", {})
    assert "everyone" in service.texts[0]
    assert re.findall(r"(?<!\\)<[!@\w/]|@\w|://|www\.|\]\(", service.texts[0]) == []


@pytest.mark.parametrize("kind", [Discord, GoogleChat, Mattermost])
def test_users_text_makes_no_markup(kind):
    with kind() as service:
        to(service).send(r"*a* _b_ ~~c~~ `d` \*e", {})
    unescaped = re.sub(r"\\.", "", service.texts[0])
    assert re.findall("[a-e*_~`]", unescaped) == list("abcde")


@pytest.mark.parametrize("kind", SERVICES)
def test_a_long_digest_comes_whole_in_several_messages(kind, slept):
    lines = [f"Fund {n} & co: 1% down" for n in range(600)] + [""] + ["9" * 3500]
    with kind() as service:
        assert to(service).send("\n".join(lines), {}) == ""
    assert len(service.texts) > 1
    received = html.unescape("\n".join(service.texts))
    assert received.splitlines()[:600] == lines[:600]
    assert received.count("9") == "".join(lines).count("9")


def test_an_endless_text_says_how_much_is_left_out():
    with Discord() as service:
        assert to(service).send("\n".join(["<&\U0001f4c9>" * 9] * 5000), {}) == ""
    *parts, last = service.texts
    shown = sum(len(part.splitlines()) for part in parts)
    assert (len(parts), last) == (10, f"Lines left out: {5000 - shown:,}.")


def test_other_services_of_apprise_get_text_without_mentions():
    with Receiver() as hook:
        (found,) = destinations([hook.address.replace("http", "json")])
        assert found.send("<!here> @all", {}) == ""
    assert hook.messages[0]["message"] == "\u2039!here\u203a @\u200ball"


def test_text_cannot_add_a_header_to_an_email():
    text = "A\x00\rBcc: other@example.com\r\nX-Added: 1\n\n.\n<b>end</b>"
    with MailServer() as server:
        assert to(server).send(text, {}) == ""
    (message,) = server.messages
    assert server.recipients == [["desk@example.com"]]
    assert message["Subject"].strip() == "Drawdown Monitor: A"
    assert (message["Bcc"], message["X-Added"]) == (None, None)
    assert message.get_content_type() == "text/plain"
    assert server.texts[0].endswith("<b>end</b>")


@pytest.mark.parametrize(("kind", "failure"), [(Receiver, "HTTP 400"), (MailServer, "refused")])
def test_one_refused_message_blocks_no_other(kind, failure):
    with kind() as service:
        service.refuses, destination = "Bad", to(service)
        assert [destination.send(text, {}) for text in ("Bad", "Good")] == [failure, ""]
    assert service.texts == ["Good"]


def test_errors_and_redirects_fail_without_a_retry():
    with Receiver() as hook:
        hook.statuses += [500, 503, (302, {"Location": hook.address}, "")]
        destination = to(hook)
        failures = [destination.send(TEXT, {}) for _ in range(4)]
        assert destination.send(TEXT, {"value": object()}) == "TypeError"
    assert (failures, len(hook.attempts)) == (["HTTP 500", "HTTP 503", "HTTP 302", ""], 4)


@pytest.mark.parametrize(
    ("kind", "asked", "wait"),
    [(Receiver, 7, 7), (Receiver, "soon", 1), (Discord, 2.5, 2.5), (Slack, 0, 1)],
)
def test_a_request_to_slow_down_is_honoured(kind, asked, wait, slept):
    with kind() as service:
        service.slow_down(asked)
        assert to(service).send(TEXT, {}) == ""
    assert (slept, service.texts) == ([wait], [TEXT])


def test_retry_after_can_be_a_date(slept):
    with Receiver() as hook:
        hook.statuses.append((503, {"Retry-After": formatdate(time.time() + 60, usegmt=True)}, ""))
        assert to(hook).send(TEXT, {}) == ""
    assert slept == [approx(55, abs=5)]


def test_retries_are_bounded_and_the_next_message_still_waits(slept):
    with Receiver() as hook:
        hook.slow_down(2, times=4)
        destination = to(hook)
        assert [destination.send(text, {}) for text in "AB"] == ["HTTP 429", ""]
    assert (slept, hook.texts) == ([2] * 4, ["B"])


@pytest.mark.parametrize(("asked", "waits"), [(3600, []), ("inf", []), (50, [50, 50])])
def test_too_long_a_wait_ends_the_run_for_that_destination(asked, waits, slept):
    with Receiver() as hook:
        hook.slow_down(asked, times=len(waits) + 1)
        destination = to(hook)
        assert {destination.send(TEXT, {}) for _ in range(100)} == {"HTTP 429"}
        assert (slept, hook.messages) == (waits, [])
        assert to(hook).send(TEXT, {}) == ""


def test_slack_is_never_sent_more_than_it_takes():
    with Slack() as slack:
        destination = to(slack)
        assert [destination.send(text, {}) for text in "AB"] == ["", ""]
    assert len(slack.attempts) == 2


@pytest.mark.parametrize(
    ("address", "limit"),
    [
        ("http://127.0.0.1:{}/".format, "_TIMEOUT_SECONDS"),
        ("http://127.0.0.1:{}/".format, "_DEADLINE_SECONDS"),
        (mail_address, "_DEADLINE_SECONDS"),
    ],
)
def test_a_silent_server_is_waited_for_once(address, limit, monkeypatch):
    monkeypatch.setattr(channels, limit, 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        (destination,) = destinations([address(silent.getsockname()[1])])
        start, threads = time.monotonic(), set(threading.enumerate())
        assert {destination.send(TEXT, {}) for _ in range(30)} == {"timed out"}
        assert time.monotonic() - start < 5
        assert all(each.daemon for each in set(threading.enumerate()) - threads)


@pytest.mark.parametrize("address", ["http://127.0.0.1:{}/secret".format, mail_address])
def test_a_server_that_is_down_is_not_tried_again(address):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        (destination,) = destinations([address(server.getsockname()[1])])
        failure = destination.send(TEXT, {})
        assert re.search("refused|connect|timed out", failure)
        server.listen()
        server.setblocking(False)
        assert destination.send(TEXT, {}) == failure
        with pytest.raises(BlockingIOError):
            server.accept()
