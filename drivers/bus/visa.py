"""The one transport: a PyVISA resource, with every wait bounded and pyvisa-py's own faults worked round."""

import select
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from ..errors import Interrupts
from .address import is_serial, is_socket, visa_name
from .port import Framer, Message, Reply, WireError

_CHUNK_BYTES = 4096
"""pyvisa-py moves this much at a time. Asked for more, it may block, or read ahead where we cannot see.

NI-VISA fails on a socket when it is given more than some 46 kB at once.
"""
_PIECE_BYTES = 20480
"""What one read from a bus may bring besides a block."""
_LARGEST_PIECE_BYTES = 2**20
"""Of a block, so that a transfer that has stalled is noticed in good time."""
_USUAL_BAUD_RATE = 9600
_CLOSED = "the instrument closed the connection"
_SLICE_S = 0.1
"""On Windows a signal does not cut a wait on a socket short."""
# A transfer that is under way gets extra time, as if it ran at these rates. The last figure is the most
# that a trickling text reply gets, in timeouts.
_SLOWEST_UPLOAD_BYTES_PER_S = 50e3
_SLOWEST_REPLY_BYTES_PER_S = 200
_TIMEOUTS_FOR_A_TRICKLE = 10


class VisaPort:
    """A Port through PyVISA.

    On a socket, pyvisa-py leaves Nagle's algorithm on, spins until the timeout once the peer has closed, and
    writes with no timeout at all. So there the waiting is done here, on its socket; the data still passes
    through PyVISA.
    """

    def __init__(
        self,
        role: str,
        address: str,
        library: str,
        timeout_s: float,
        interrupts: Interrupts,
        baud_rate: int | None = None,
    ) -> None:
        self.role = role
        self._address = address
        self._library = library
        self._timeout_s = timeout_s
        self._interrupts = interrupts
        self._baud_rate = baud_rate or _USUAL_BAUD_RATE
        self._bytes_per_s = self._baud_rate / 10 if is_serial(address) else _SLOWEST_UPLOAD_BYTES_PER_S
        self._resource: Any = None
        self._socket: socket.socket | None = None
        self._is_stream = is_socket(address) or is_serial(address)
        self._framer = Framer()
        self._upload_s = 0.0
        self._message_ended = False

    def open(self) -> None:
        import pyvisa

        self.close()
        self._framer = Framer()
        began = time.monotonic()
        try:
            manager = pyvisa.ResourceManager(self._library)
            with _prints_to_stderr(self._address), self._interrupts.waiting():
                self._resource = manager.open_resource(
                    visa_name(self._address), open_timeout=_milliseconds(self._timeout_s)
                )
            self._resource.timeout = _milliseconds(self._timeout_s)
            if self._is_stream:
                self._set_up_stream()
            else:
                self._clear_device()
        except Exception as error:  # pyvisa-py raises plain Exception and ValueError as well as its own.
            if time.monotonic() - began >= self._timeout_s / 2:
                raise WireError("timeout", f"no connection within {self._timeout_s:g} s") from error
            raise WireError("refused", f"cannot connect: {_describe(error)}") from error

    def _session(self) -> Any:
        """pyvisa-py's own object for the resource; None with another library."""
        return getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)

    def _interface(self) -> Any:
        return getattr(self._session(), "interface", None)

    def _set_up_stream(self) -> None:
        if is_serial(self._address):
            self._resource.baud_rate = self._baud_rate
        own = self._interface()
        if not isinstance(own, socket.socket):
            self._resource.read_termination = "\n"
            return
        self._socket = own
        own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if code := own.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise ConnectionError(code, "nothing accepts the connection; check address, cable and power")

    def _clear_device(self) -> None:
        """On a bus, replies outlive the connection. A device clear discards them, and any queued command."""
        from pyvisa import VisaIOError

        with suppress(NotImplementedError, VisaIOError), self._interrupts.waiting():
            self._resource.clear()

    def send(self, message: Message) -> None:
        self._upload_s = len(message.block or b"") / self._bytes_per_s
        with _as_wire_errors("the instrument takes no data"):
            if self._is_stream:
                self._send_in_chunks(b"".join(message.encoded()))
                return
            for line in message.encoded():
                with _in_one_usb_transfer(self._interface(), len(line), self._timeout_s + self._upload_s):
                    self._write(line)

    def _send_in_chunks(self, data: bytes) -> None:
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            if self._socket:
                self._wait_for_socket(time.monotonic() + self._timeout_s, to_write=True)
                self._resource.write_raw(chunk)
            else:
                self._write(chunk)

    def _write(self, data: bytes) -> None:
        self._resource.timeout = _milliseconds(self._timeout_s + len(data) / self._bytes_per_s)
        with self._interrupts.waiting():
            self._resource.write_raw(data)

    def receive(self, busy_s: float = 0.0, block_bytes: int = 0) -> Reply:
        allowed_s = self._timeout_s + busy_s + self._upload_s
        deadline = time.monotonic() + allowed_s
        latest = (
            deadline + _TIMEOUTS_FOR_A_TRICKLE * self._timeout_s + block_bytes / _SLOWEST_REPLY_BYTES_PER_S
        )
        reply = self._framer.take(block_bytes)
        while reply is None:
            silence = "the reply broke off" if self._framer.begun else f"no reply within {allowed_s:.3g} s"
            with _as_wire_errors(silence):
                self._framer.add(self._read_some(deadline, block_bytes))
            reply = self._framer.take(block_bytes)
            if reply is None and self._message_ended:
                self._framer.end_message()
                reply = self._framer.take(block_bytes)
            if self._framer.begun:
                deadline = min(max(deadline, time.monotonic() + self._timeout_s), latest)
            if reply is None and time.monotonic() > deadline:
                raise WireError("timeout", silence)
        return reply

    def check_alive(self) -> None:
        if self._resource is not None and _closed_rpc_socket(self._interface()):
            raise WireError("dropped", _CLOSED)
        # The first look may find only a line feed that the last reply left behind.
        for _ in range(2):
            with _as_wire_errors(""):
                if self._socket and select.select([self._socket], [], [], 0)[0]:
                    self._framer.add(self._read_some(0.0, 0))

    def _read_some(self, deadline: float, block_bytes: int) -> bytes:
        if self._socket:
            self._wait_for_socket(deadline, to_write=False)
            arrived = len(self._socket.recv(_CHUNK_BYTES, socket.MSG_PEEK))
            if not arrived:
                raise WireError("dropped", _CLOSED)
            return bytes(self._resource.read_bytes(arrived))
        due_bytes = self._framer.missing if block_bytes and self._framer.begun else block_bytes
        if (piece_bytes := self._vxi11_piece_bytes()) and due_bytes > piece_bytes:
            return self._read_piece(deadline, piece_bytes)
        transfer_s = block_bytes / self._bytes_per_s
        self._resource.timeout = _milliseconds(deadline - time.monotonic() + transfer_s)
        with self._interrupts.waiting():
            if self._is_stream and self._framer.missing:
                return bytes(self._resource.read_bytes(self._framer.missing))
            # A bus objects if part of a message is left unread, and pyvisa-py's USB takes a full read for
            # the end of one. So there is room for more than is due.
            room = block_bytes + _PIECE_BYTES
            received = bytes(self._resource.read_raw(room))
        self._message_ended = not self._is_stream and len(received) != room
        return received

    def _vxi11_piece_bytes(self) -> int:
        """What pyvisa-py's VXI-11 fetches in one call; 0 on any other bus."""
        is_vxi11 = hasattr(self._interface(), "device_read")
        return min(int(self._session().max_recv_size), _LARGEST_PIECE_BYTES) if is_vxi11 else 0

    def _read_piece(self, deadline: float, count: int) -> bytes:
        """In a longer read, pyvisa-py 0.8.1 takes the time so far off the timeout again for each call."""
        self._resource.timeout = _milliseconds(deadline - time.monotonic() + count / self._bytes_per_s)
        with self._interrupts.waiting():
            received = bytes(self._resource.read_bytes(count, chunk_size=count, break_on_termchar=True))
        self._message_ended = len(received) < count
        return received

    def _wait_for_socket(self, deadline: float, to_write: bool) -> None:
        watched = [self._socket] if self._socket else []
        readers, writers = ([], watched) if to_write else (watched, [])
        # Looking first keeps a stop from discarding a reply that has already arrived.
        while not any(select.select(readers, writers, [], 0)):
            left_s = deadline - time.monotonic()
            if left_s <= 0:
                raise TimeoutError
            with self._interrupts.waiting():
                select.select(readers, writers, [], min(left_s, _SLICE_S))

    def close(self) -> None:
        if self._resource is not None:
            with suppress(Exception):
                # Otherwise pyvisa-py spins for 5 s, waiting for the peer to confirm the close.
                if ended := _closed_rpc_socket(self._interface()):
                    ended.close()
                self._resource.close()
        self._resource, self._socket = None, None


@contextmanager
def _as_wire_errors(silence: str) -> Iterator[None]:
    try:
        yield
    except WireError:
        raise
    except Exception as error:  # Each of pyvisa-py's protocols has errors of its own.
        from pyvisa.constants import StatusCode

        if isinstance(error, TimeoutError) or getattr(error, "error_code", None) == StatusCode.error_timeout:
            raise WireError("timeout", silence) from error
        raise WireError("dropped", f"the connection broke: {_describe(error)}") from error


def _describe(error: Exception) -> str:
    return " ".join(str(getattr(error, "strerror", None) or error).split()) or type(error).__name__


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)


_REDIRECTING = threading.Lock()


@contextmanager
def _prints_to_stderr(address: str) -> Iterator[None]:
    """pyvisa-py's HiSLIP client prints messages, which must not end up in a command's JSON."""
    if "hislip" not in address.lower():
        yield
        return
    # Two threads that redirect at once would leave it so.
    with _REDIRECTING, redirect_stdout(sys.stderr):
        yield


@contextmanager
def _in_one_usb_transfer(interface: Any, byte_count: int, timeout_s: float) -> Iterator[None]:
    """pyvisa-py 0.8 cuts a message at a packet's length, which instruments reject, and gives a write 1 s."""
    endpoint = getattr(interface, "usb_send_ep", None)
    if endpoint is None:
        yield
        return
    packet_bytes = endpoint.wMaxPacketSize
    interface.usb_dev.default_timeout = round(timeout_s * 1000)
    endpoint.wMaxPacketSize = max(packet_bytes, byte_count)
    try:
        yield
    finally:
        endpoint.wMaxPacketSize = packet_bytes


def _closed_rpc_socket(interface: Any) -> socket.socket | None:
    """pyvisa-py's VXI-11 connection, if the peer has closed it."""
    own = getattr(interface, "sock", None)
    if not isinstance(own, socket.socket):
        return None
    with suppress(OSError, ValueError):
        if not select.select([own], [], [], 0)[0] or own.recv(1, socket.MSG_PEEK):
            return None
    return own
