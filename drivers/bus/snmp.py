"""SNMP as a port, through PySNMP. It can only GET. The secrets stay behind it, out of the transcript."""

import asyncio
import re
import threading
from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ..errors import Interrupts
from .port import Message, Reply, WireError

AUTHENTICATIONS = {
    "md5": "USM_AUTH_HMAC96_MD5",
    "sha": "USM_AUTH_HMAC96_SHA",
    "sha-256": "USM_AUTH_HMAC192_SHA256",
    "sha-512": "USM_AUTH_HMAC384_SHA512",
}
PRIVACIES = {"des": "USM_PRIV_CBC56_DES", "aes": "USM_PRIV_CFB128_AES"}
_USUAL_PORT = 161
_TRIES = 3
"""Within one timeout, since a datagram can be lost."""
_NO_SUCH_NAME = 2
"""Version 1's error status for an OID that the agent lacks."""
_SLICE_S = 0.1
"""On Windows a signal does not cut a wait short."""


def host_and_port(address: str) -> tuple[str, int] | None:
    """None if it is no host, with or without a port."""
    found = re.fullmatch(r"([\w-]+(?:\.[\w-]+)*)(?::(\d{1,5}))?", address, re.ASCII)
    port = int(found[2] or _USUAL_PORT) if found else 0
    return (found[1], port) if found and 0 < port < 65536 else None


@dataclass(frozen=True)
class Login:
    version: str
    user: str
    authentication: str
    privacy: str
    community: str = field(repr=False)
    password: str = field(repr=False)
    privacy_password: str = field(repr=False)

    def for_library(self, snmp: Any) -> Any:
        if self.version != "3":
            # Given alone, the community would also serve as a name, which messages may quote.
            return snmp.CommunityData("radio", self.community.encode(), mpModel=int(self.version != "1"))
        keys = {
            "authKey": self.password.encode(),
            "authProtocol": getattr(snmp, AUTHENTICATIONS[self.authentication]),
        }
        if self.privacy_password:
            keys |= {
                "privKey": self.privacy_password.encode(),
                "privProtocol": getattr(snmp, PRIVACIES[self.privacy]),
            }
        return snmp.UsmUserData(self.user.encode(), **keys)


class SnmpPort:
    """A message is "GET" and an OID. Its reply is the value as text, or nothing if the agent has none.

    PySNMP needs an event loop. That runs in a thread of its own, since the caller's thread may have one.
    """

    def __init__(
        self, role: str, address: str, login: Login, timeout_s: float, interrupts: Interrupts
    ) -> None:
        self.role = role
        self._address, self._login, self._timeout_s = address, login, timeout_s
        self._interrupts = interrupts
        self._loop: asyncio.AbstractEventLoop | None = None
        self._engine: Any = None
        self._oid = ""

    def open(self) -> None:
        from pysnmp.hlapi.v3arch.asyncio import SnmpEngine

        self.close()
        self._loop, self._engine = asyncio.SelectorEventLoop(), SnmpEngine()
        threading.Thread(target=_serve, args=(self._loop, self._engine), name="snmp", daemon=True).start()

    def send(self, message: Message) -> None:
        self._oid = message.text.removeprefix("GET ")

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        assert self._loop
        answer = asyncio.run_coroutine_threadsafe(self._get(self._engine, self._oid), self._loop)
        with self._interrupts.waiting():
            while not wait([answer], _SLICE_S).done:
                self._interrupts.check()
        return Reply(answer.result())

    async def _get(self, engine: Any, oid: str) -> str:
        from pysnmp.hlapi.v3arch import asyncio as snmp
        from pysnmp.proto.errind import RequestTimedOut

        try:
            agent = await snmp.UdpTransportTarget.create(
                host_and_port(self._address), timeout=self._timeout_s / _TRIES, retries=_TRIES - 1
            )
            asked = snmp.ObjectType(snmp.ObjectIdentity(oid))
            failure, status, _, found = await snmp.get_cmd(
                engine, self._login.for_library(snmp), agent, snmp.ContextData(), asked, lookupMib=False
            )
        except Exception as error:  # The library's own messages may quote a secret.
            cause = f"it cannot be asked ({type(error).__name__}); check its address and its options"
            raise WireError("refused", cause) from None
        if isinstance(failure, RequestTimedOut):
            advice = "check its address, the version, and the community or password"
            raise WireError("timeout", f"no answer within {self._timeout_s:g} s; {advice}")
        if failure or status not in (0, _NO_SUCH_NAME):
            raise WireError("refused", f"it refuses: {failure or status.prettyPrint()}")
        lacking = (snmp.Null, snmp.NoSuchObject, snmp.NoSuchInstance)
        return "" if status or not found or isinstance(found[0][1], lacking) else str(found[0][1])

    def check_alive(self) -> None:
        """Datagrams have no connection to lose."""

    def close(self) -> None:
        if self._loop:
            self._loop.call_soon_threadsafe(self._loop.stop)
        self._loop = self._engine = None


def _serve(loop: asyncio.AbstractEventLoop, engine: Any) -> None:
    async def release() -> None:
        with suppress(Exception):  # Closing never raises.
            engine.close_dispatcher()

    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.get_loop().run_forever()
        runner.run(release())
