"""Loopback servers with a thread for each TCP client, and the faults that strike a message on its way."""

import math
import os
import selectors
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from ..configs.bench import InstrumentEntry
from ..configs.scene import Fault
from .device import Device, Faults

HOST = "127.0.0.1"
MAX_MESSAGE_BYTES = 32 * 2**20
"""More than any waveform that fits an instrument. A client that sends more is dropped."""
_REOPEN_POLL_S = 0.01
_LARGEST_DATAGRAM = 2**16


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    # Windows needs no option to bind a port again, and this one would let others share it.
    if port and os.name != "nt":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind((HOST, port))
    if os.name != "nt":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setblocking(False)
    return listener


def messages(client: socket.socket, message_end: Callable[[bytearray], int]) -> Iterator[bytes]:
    """What `client` sends, without the LFs, until it leaves or passes the size limit."""
    data = bytearray()
    while len(data) <= MAX_MESSAGE_BYTES and (received := client.recv(2**18)):
        data += received
        while b"\n" in received and (end := message_end(data)) >= 0:
            yield bytes(data[:end])
            del data[: end + 1]


class ListeningPort:
    """One listening port, and its clients."""

    def __init__(self, serve: Callable[[socket.socket], None]) -> None:
        self.serve = serve
        self.listener = _bound(0)
        self.listener.listen()
        self.number: int = self.listener.getsockname()[1]
        self.clients: dict[socket.socket, threading.Thread] = {}
        self.refusing_until: float | None = None

    def drop_clients(self) -> None:
        for client in list(self.clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)


class Server:
    def __init__(self, on_crash: Callable[[Exception], None]) -> None:
        self._on_crash = on_crash
        self._ports: list[ListeningPort] = []
        self._datagrams: dict[socket.socket, Callable[[bytes], bytes]] = {}
        self._lock = threading.Lock()
        self._stopping = False
        self._wake, self._woken = socket.socketpair()
        self._refusals: list[tuple[ListeningPort, float, threading.Event]] = []
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._woken, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._accept_until_stopped, name="simulator", daemon=True)

    def open(self, serve: Callable[[socket.socket], None]) -> ListeningPort:
        """Listen on a free port. Call it before `start`."""
        port = ListeningPort(serve)
        self._ports.append(port)
        self._selector.register(port.listener, selectors.EVENT_READ, port)
        return port

    def open_datagrams(self, answer: Callable[[bytes], bytes]) -> int:
        """The same for UDP. Returns the port's number."""
        port = socket.socket(type=socket.SOCK_DGRAM)
        port.bind((HOST, 0))
        port.setblocking(False)
        self._datagrams[port] = answer
        self._selector.register(port, selectors.EVENT_READ, port)
        return int(port.getsockname()[1])

    def _answer(self, port: socket.socket) -> None:
        try:
            message, sender = port.recvfrom(_LARGEST_DATAGRAM)
            if reply := self._datagrams[port](message):
                port.sendto(reply, sender)
        except OSError:
            pass
        except Exception as error:
            self._on_crash(error)

    def start(self) -> None:
        self._thread.start()

    def refuse(self, port: ListeningPort, seconds: float) -> None:
        """Stop listening for a while, and drop the port's clients."""
        done = threading.Event()
        with self._lock:
            if self._stopping:
                return
            self._refusals.append((port, seconds, done))
            self._wake.send(b"!")
        done.wait()
        port.drop_clients()

    def stop(self) -> None:
        with self._lock:
            self._stopping = True
            self._wake.send(b"!")
        self._thread.join()
        for port in self._ports:
            port.listener.close()
            port.drop_clients()
        for thread in [thread for port in self._ports for thread in list(port.clients.values())]:
            thread.join(5)
        self._selector.close()
        for each in (self._wake, self._woken, *self._datagrams):
            each.close()

    def _accept_until_stopped(self) -> None:
        stopping = False
        while not stopping:
            refusing = any(port.refusing_until is not None for port in self._ports)
            for key, _ in self._selector.select(_REOPEN_POLL_S if refusing else None):
                if key.data in self._datagrams:
                    self._answer(key.data)
                elif key.data:
                    self._accept(key.data)
                else:
                    self._woken.recv(100)
            with self._lock:
                stopping, refusals, self._refusals = self._stopping, self._refusals, []
            for port, seconds, done in refusals:
                self._close(port, seconds)
                done.set()
            self._reopen_those_due()

    def _close(self, port: ListeningPort, seconds: float) -> None:
        if port.refusing_until is None:
            self._selector.unregister(port.listener)
            port.listener.close()
            # A socket that is bound but not listening refuses, and keeps the number from other programs.
            port.listener = _bound(port.number)
        port.refusing_until = time.monotonic() + seconds

    def _reopen_those_due(self) -> None:
        for port in self._ports:
            if port.refusing_until is not None and time.monotonic() >= port.refusing_until:
                port.refusing_until = None
                port.listener.listen()
                self._selector.register(port.listener, selectors.EVENT_READ, port)

    def _accept(self, port: ListeningPort) -> None:
        with suppress(OSError):
            client, _ = port.listener.accept()
            client.setblocking(True)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            thread = threading.Thread(target=self._serve, args=(port, client), name="simulator", daemon=True)
            port.clients[client] = thread
            thread.start()

    def _serve(self, port: ListeningPort, client: socket.socket) -> None:
        try:
            port.serve(client)
        except OSError:
            pass
        except Exception as error:
            self._on_crash(error)
        finally:
            client.close()
            del port.clients[client]


_PAUSE_S = 0.02
_TRICKLE_GAP_S = 0.0002
_TRICKLED_BYTES = 64
"""How many of a reply's bytes are each followed by a gap."""


class Wire:
    """`announce` is told of each message before it is carried out, and says which faults may strike it."""

    def __init__(self, device: Device, server: Server, announce: Callable[[bytes], Faults]) -> None:
        self._device = device
        self._world = device.world
        self._server = server
        self._announce = announce
        self.port = server.open(self._serve)

    def _serve(self, client: socket.socket) -> None:
        for message in messages(client, self._device.message_end):
            faults = self._announce(message)
            if not self.strike_before(faults) or faults.take("drop"):
                return
            if faults.take("silent"):
                continue
            self._world.sleep(self._world.transfer_s(len(message), 0))
            with self._world.lock:
                self._device.faults = faults
                reply = self._device.execute(message)
            if faults.take("drop_after"):
                return
            if reply:
                self._send(client, reply, faults)

    def strike_before(self, faults: Faults) -> bool:
        """Apply the faults that need no message. Returns whether the connection survives."""
        with self._world.lock:
            if faults.take("left_over"):
                self._device.apply_left_overs()
            if faults.take("left_on"):
                self._device.switch_on()
            if fade := faults.take("fade"):
                self._world.fade_db += fade.depth
            if restart := faults.take("restart"):
                self._device.restart()
        if refusal := faults.take("refuse"):
            self._server.refuse(self.port, _duration(refusal, math.inf))
        elif restart and restart.duration:
            self._server.refuse(self.port, restart.duration)
        elif restart:
            self.port.drop_clients()
        return not (refusal or restart)

    def _send(self, client: socket.socket, reply: bytes, faults: Faults) -> None:
        sleep = self._world.sleep
        if reply.endswith(b"\n") and faults.take("crlf"):
            reply = self._with_cr(reply)
        if reply.endswith(b"\n") and faults.take("double_lf"):
            reply += b"\n"
        sleep(self._world.timing.round_trip + self._world.transfer_s(0, len(reply)))
        if late := faults.take("late_reply"):
            timeout = self._world.scene.timeout or InstrumentEntry.model_fields["timeout"].default
            sleep(_duration(late, 1.5 * timeout))
        if pause := faults.take("pause"):
            client.sendall(reply[: len(reply) // 2])
            reply = reply[len(reply) // 2 :]
            sleep(_duration(pause, _PAUSE_S))
        if faults.take("trickle"):
            for index in range(len(reply)):
                client.sendall(reply[index : index + 1])
                sleep(_TRICKLE_GAP_S if index < _TRICKLED_BYTES else 0)
        else:
            client.sendall(reply)

    def _with_cr(self, reply: bytes) -> bytes:
        # Only the positioner answers in several lines; any other inner LF belongs to a block.
        if self._device.role == "positioner":
            return reply.replace(b"\n", b"\r\n")
        return reply[:-1] + b"\r\n"


def _duration(fault: Fault, default_s: float) -> float:
    return default_s if fault.duration is None else fault.duration
