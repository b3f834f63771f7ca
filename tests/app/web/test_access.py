"""Who gets in, and what a read-only dashboard refuses."""

import io
import re
import shutil
import socket
import threading
import time
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from waitress import wasyncore

from app.editing.demo import remove_demo
from app.editing.fetching import download
from app.editing.portfolios import save_portfolio
from app.editing.series import Choice, delete_series, state_closing_time, store_upload
from app.monitoring.limits import save_limits, version
from app.monitoring.rounds import check
from app.monitoring.timer import refresh_and_check, set_timer
from app.web.access import Access, acting_user, sessions
from app.web.access.password import stored_hash
from app.web.server import create_app, http_server
from app.web.view import View
from app.workspace.transfer import exported, restore
from core.errors import InputError
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.work import unwatched
from tests.helpers import CHEAP_HASH, PASSWORD, history

SHARED = {"host": "0.0.0.0", "password_hash": CHEAP_HASH}
PROXIED = {"host": "0.0.0.0", "proxy_header": "X-User", "proxies": ("127.0.0.8/31",)}


@pytest.fixture
def server(demo_home, tmp_path, yahoo):
    home = shutil.copytree(demo_home, tmp_path / "home")
    return lambda **access: create_app(home, yahoo, Access(**access)).server


def from_address(address):
    return {"environ_overrides": {"REMOTE_ADDR": address}}


def sign_in(client, password=PASSWORD, address="127.0.0.1", **form):
    return client.post("/login", data={"password": password, **form}, **from_address(address))


def test_loopback_needs_no_login_but_refuses_other_sites(server):
    client = server().test_client()
    own = [{"Host": name} for name in ("localhost:8050", "127.0.0.1", "[::1]:80")]
    own += [
        {"Origin": "http://localhost"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"},
    ]
    foreign = [{"Host": n} for n in ("other.test", "localhost.other.test", "other.test@localhost")]
    foreign += [
        {"Origin": n} for n in ("http://other.test", "null", "http://localhost:1", "http://[")
    ]
    foreign += [{"Sec-Fetch-Site": "cross-site"}, {"X-Forwarded-For": "127.0.0.9"}]
    for path in ("/", "/_dash-layout", "/healthz"):
        assert {client.get(path, headers=each).status_code for each in own} == {200}
        assert {client.get(path, headers=each).status_code for each in foreign} == {403}
    assert {client.post("/_upload", headers=each).status_code for each in foreign} == {403}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--host", "0.0.0.0"], "needs a login"),
        (["--host", ""], "needs a login"),
        (["--public-host", "desk.test"], "needs a login"),
        (["--proxy-header", "X-User"], "--proxy-address"),
        (["--proxy-header", "X-User", "--proxy-address", "proxy"], "not an address"),
        (["--prefix", "a b"], "must be a path"),
    ],
)
def test_it_does_not_start_unprotected(desk, monkeypatch, flags, message):
    monkeypatch.setattr("app.web.server.serve", lambda *_, **__: pytest.fail("It started"))
    status, text = desk.run("serve", *flags)
    assert (status, message in text) == (2, True)


@pytest.mark.parametrize(("access", "refusal"), [(SHARED, 401), (PROXIED, 403)])
def test_only_the_health_check_is_open(server, access, refusal):
    flask = server(**access)
    answers = {}
    for rule in flask.url_map.iter_rules():
        for method in rule.methods:
            path = re.sub("<.*?>", "x", rule.rule)
            answers[method, path] = flask.test_client().open(path, method=method).status_code
    assert {("POST", "/_dash-update-component"), ("POST", "/_upload")} < set(answers)
    assert {path for (_, path), status in answers.items() if status != refusal} == {"/healthz"}


def test_the_password_is_kept_as_a_hash_and_opens_a_session(desk, server, tmp_path, monkeypatch):
    flask = server()
    for typed, status in (("short\n", 2), (PASSWORD + "\n", 0)):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        assert desk.run("password")[0] == status
    kept = stored_hash(tmp_path / "home")
    assert (kept[:7], PASSWORD in kept) == ("scrypt:", False)
    assert kept.encode() not in exported(flask.extensions["drawdown"].workspace)
    client = server(host="0.0.0.0", password_hash=kept).test_client()
    assert sign_in(client, "not the password").status_code == 401
    answer = sign_in(client, next="/drawdown?portfolio=2")
    assert (answer.location, "HttpOnly" in answer.headers["Set-Cookie"]) == (
        "/drawdown?portfolio=2",
        True,
    )
    assert client.get("/_dash-layout").status_code == 200
    assert client.post("/_upload", headers={"Origin": "http://other.test"}).status_code == 403
    assert sign_in(client, next="//other.test").location == "/"
    client.post("/logout")
    assert client.get("/_dash-layout").status_code == 401


def cookie_of(answer):
    return answer.headers["Set-Cookie"].partition(";")[0]


def status_with(flask, cookie):
    client = flask.test_client(use_cookies=False)
    return client.get("/_dash-layout", headers={"Cookie": cookie}).status_code


def test_signing_out_ends_every_copy_of_that_cookie_and_no_other(server):
    flask = server(**SHARED)
    client, other = flask.test_client(), cookie_of(sign_in(flask.test_client()))
    earlier, copied = cookie_of(sign_in(client)), cookie_of(sign_in(client))
    assert status_with(flask, copied) == 200
    client.post("/logout")
    assert [status_with(flask, each) for each in (earlier, copied, other)] == [401, 401, 200]


def test_the_server_bounds_the_life_and_the_number_of_sessions(server, monkeypatch):
    flask, start = server(**SHARED), time.time()
    monkeypatch.setattr(sessions, "_MOST", 2)
    cookies = [cookie_of(sign_in(flask.test_client())) for _ in range(3)]
    for hours, statuses in ((11.9, [401, 200, 200]), (12.1, [401] * 3)):
        monkeypatch.setattr(
            sessions, "time", SimpleNamespace(time=lambda h=hours: start + h * 3600)
        )
        assert [status_with(flask, each) for each in cookies] == statuses


@pytest.fixture
def listening():
    """Puts a Flask app behind a real waitress, and gives a function that connects to it."""
    running, stop = [], threading.Event()

    def run(served):
        while not stop.is_set():
            wasyncore.loop(0.02, map=served._map, count=1)
        served.task_dispatcher.shutdown()
        wasyncore.close_all(served._map)

    def start(flask):
        served = http_server(flask, listen="127.0.0.1:0")
        running.append(threading.Thread(target=run, args=[served]))
        running[-1].start()
        return lambda: socket.create_connection(served.socket.getsockname(), timeout=10)

    yield start
    stop.set()
    for thread in running:
        thread.join(10)


def first_status(connect, path, *headers, body=b""):
    lines = [f"POST {path} HTTP/1.1", "Host: localhost", *headers, "", ""]
    with connect() as connection, connection.makefile("rb") as answer:
        connection.sendall("\r\n".join(lines).encode() + body)
        return int(answer.readline().split()[1])


def in_a_chunk(data):
    return b"%x\r\n%b\r\n" % (len(data), data)


LARGE, CHUNKED = "Content-Length: 100000000", "Transfer-Encoding: chunked"
EXPECT = "Expect: 100-continue"


@pytest.mark.parametrize(
    ("access", "stranger", "refusal"),
    [
        ({}, ["Origin: http://other.test"], 403),
        (SHARED, [], 401),
        ({**SHARED, "prefix": "/risk"}, [], 401),
        (PROXIED, ["X-User: not from the proxy"], 403),
    ],
)
def test_a_stranger_is_refused_before_any_body_is_sent(
    server, listening, access, stranger, refusal
):
    connect, prefix = listening(server(**access)), access.get("prefix", "")
    for headers in ([LARGE], [CHUNKED], [LARGE, EXPECT], [CHUNKED, EXPECT]):
        assert first_status(connect, f"{prefix}/_upload", *stranger, *headers) == refusal
    for path in ("/login", "/healthz"):
        assert first_status(connect, prefix + path, *stranger, LARGE) == refusal
    endless = in_a_chunk(b"x" * 2**14)
    assert first_status(connect, f"{prefix}/login", *stranger, CHUNKED, body=endless) == refusal


def test_those_who_are_let_in_can_send_a_large_body(server, listening):
    flask, data = server(**SHARED), bytes(range(256)) * 4000
    connect, client, kept = listening(flask), flask.test_client(), []
    flask.extensions["drawdown"].uploads.keep = kept.append
    form = in_a_chunk(urlencode({"password": PASSWORD}).encode()) + in_a_chunk(b"")
    kind = "Content-Type: application/x-www-form-urlencoded"
    assert first_status(connect, "/login", kind, CHUNKED, body=form) == 303
    cookie, length = f"Cookie: {cookie_of(sign_in(client))}", f"Content-Length: {len(data)}"
    assert first_status(connect, "/_upload", cookie, length, body=data) == 200
    chunks = in_a_chunk(data) + in_a_chunk(b"")
    assert first_status(connect, "/_upload", cookie, CHUNKED, body=chunks) == 200
    assert kept == [data, data]
    assert first_status(connect, "/_upload", cookie, LARGE, EXPECT) == 100
    assert first_status(connect, "/_upload", cookie, f"{LARGE}0", EXPECT) == 413
    client.post("/logout")
    assert first_status(connect, "/_upload", cookie, LARGE, EXPECT) == 401


def test_only_a_trusted_proxy_names_the_acting_user(server):
    def named(flask, name, address="127.0.0.9"):
        with flask.test_request_context(headers={"X-User": name}, **from_address(address)):
            return acting_user()

    flask = server(**PROXIED)
    assert named(flask, " Zoë\t\x1b Li\u202e".encode().decode("latin-1")) == "Zoë Li"
    assert (named(flask, "Zoë"), named(flask, "x" * 500)) == ("Zoë", "x" * 80)
    assert named(flask, "analyst", "127.0.0.7") == ""
    assert named(server(**SHARED, proxies=PROXIED["proxies"]), "analyst") == ""
    with flask.app_context():
        assert acting_user() == ""


def test_guessing_is_limited_for_each_address_and_for_all(server):
    client = server(**SHARED).test_client()
    assert [sign_in(client, "guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(client).status_code == 429
    assert sign_in(client, address="127.0.0.2").status_code == 303
    statuses = [sign_in(client, "guess", f"127.0.1.{n}").status_code for n in range(26)]
    assert statuses == [401] * 25 + [429]


def test_a_proxys_header_counts_only_from_the_proxy(server):
    client = server(**PROXIED, public_hosts=("desk.test",)).test_client()

    def status(address, **headers):
        return client.get("/", headers=headers, **from_address(address)).status_code

    user = {"X-User": "analyst"}
    assert status("127.0.0.9", **user, Origin="https://desk.test") == 200
    assert status("127.0.0.9") == status("127.0.0.7", **user) == 403
    assert status("127.0.0.9", **user, Host="other.test") == 403


def test_read_only_refuses_every_change_and_every_download(server, fake_yahoo):
    with (
        server().app_context() as context,
        context.app.extensions["drawdown"].workspace.changing() as changes,
    ):
        changes.monitoring.put_limits(1, limits := Limits({"drawdown": Limit(0.01)}))
    flask = server(read_only=True)
    using = flask.extensions["drawdown"]
    workspace, before = using.workspace, using.workspace.path.read_bytes()
    fake_yahoo.list("X", [1, 2])
    changes = [
        lambda: save_portfolio(Portfolio("P", holdings={"X": 1}), None, unwatched),
        lambda: download([("X", "1d")], unwatched),
        lambda: refresh_and_check(unwatched),
        lambda: store_upload(workspace, [Choice(history("A", (1, 2)), "A", "")], False),
        lambda: delete_series(workspace, ["A"]),
        lambda: remove_demo(workspace),
        lambda: save_limits(1, Limits(), version(limits)),
        lambda: set_timer("15"),
        lambda: state_closing_time(workspace, "KO (demo)", "9"),
        lambda: restore(workspace, exported(workspace), trusts_paths=False),
    ]
    with flask.app_context():
        for change in changes:
            with pytest.raises(InputError, match="read-only"):
                change()
        with workspace.reading() as contents:
            first = contents.portfolios()[:1]
        assert check(first)[0][0].level == "breach"
    assert "read-only" in flask.test_client().post("/_upload", data=b"x").json["problem"]
    assert (workspace.path.read_bytes(), fake_yahoo.charts) == (before, [])


def test_the_second_of_two_edits_is_refused(services):
    def edit(weight, id=None, opened=""):
        portfolio = Portfolio("P", holdings={"KO (demo)": weight})
        return save_portfolio(portfolio, id, unwatched, opened)

    def stored(id):
        with services.workspace.reading() as contents:
            return contents.portfolio(id)

    opened = stored(edit(1.0))
    edit(0.5, opened.id, opened.version)
    with pytest.raises(InputError, match="Someone has changed this portfolio"):
        edit(0.25, opened.id, opened.version)
    assert stored(opened.id).definition.holdings == {"KO (demo)": 0.5}


@pytest.mark.parametrize("text", ["1e300", "inf", "nan", "-1", "9" * 2000, "1,5"])
def test_a_number_in_a_link_is_bounded(text):
    with pytest.raises(InputError, match="horizon"):
        View({"horizon": text}).whole("horizon", 22, 1, 1000)
