"""How the dashboard is offered, as its owner states it at the start."""

import re
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

from core.errors import InputError

OPEN_BODY_BYTES = 2**14  # the most that is taken from a sender who is not let in: a login form


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"  # the address that it listens on
    public_hosts: tuple[str, ...] = ()  # the names by which users reach it
    password_hash: str = ""
    proxy_header: str = ""  # in which a reverse proxy names the user whom it has let in
    proxies: tuple[str, ...] = ()  # their addresses or networks
    prefix: str = ""
    read_only: bool = False

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(/[A-Za-z0-9][\w.~-]*)*", self.prefix, re.ASCII):
            raise InputError(f"The prefix must be a path such as /risk, not '{self.prefix}'.")
        for proxy in self.proxies:
            try:
                ip_network(proxy)
            except ValueError:
                raise InputError(f"'{proxy}' is not an address or a network.") from None
        if self.proxy_header and not self.proxies:
            raise InputError("Anyone can send a header: name the proxy with --proxy-address too.")
        if self.is_shared and not (self.password_hash or self.proxy_header):
            raise InputError(
                "Other machines could reach this dashboard, so it needs a login. Run 'drawdown "
                "password', set DRAWDOWN_PASSWORD, or pass --proxy-header and --proxy-address."
            )

    @property
    def is_shared(self) -> bool:
        return not is_loopback(self.host) or bool(self.public_hosts or self.proxies)

    @property
    def asks_for_password(self) -> bool:
        return self.is_shared and not self.proxy_header

    def knows_host(self, host: str) -> bool:
        """A foreign name that points at this machine is how a web page would get in. Behind a
        login that gains it nothing, so there any name will do unless some are stated."""
        name = host_name(host)
        # A page in a browser on the proxy's own machine could send the proxy's header itself.
        is_guarded = not self.is_proxy("127.0.0.1") if self.proxy_header else self.is_shared
        is_open = is_guarded and not self.public_hosts
        return is_loopback(name) or is_open or name in map(host_name, self.public_hosts)

    def is_proxy(self, address: str | None) -> bool:
        with suppress(ValueError):
            return any(ip_address(address or "") in ip_network(each) for each in self.proxies)
        return False


def host_name(host: str) -> str:
    """Without its port or brackets."""
    with suppress(ValueError):
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    return ""


def is_loopback(name: str) -> bool:
    with suppress(ValueError):
        return name == "localhost" or ip_address(name).is_loopback
    return False
