"""Small loopback instruments whose every byte a test can choose."""

import re
import socket
import struct
import threading
from contextlib import contextmanager, suppress

from driver_rig import bench_of, rig_on

MXG = b"Agilent Technologies, N5183B, MY123, B.01.96"
EPM = b"Keysight Technologies,N1914A,MY456,A2.01.15"
PNA = b"Keysight Technologies,N5222B,MY789,A.09.80.20"
XSA = b"Agilent Technologies,N9020A,MY321,A.13.15"
AWG = b"Agilent Technologies,33522B,MY654,3.03"


class Parrot:
    """Gives back each setting. `answers` holds the replies to other queries, or iterators of them."""

    def __init__(self, identity, **answers):
        self.identity = identity
        self.answers = {query.encode(): answer for query, answer in answers.items()}
        self.values = {}
        self.errors = []
        self.power_on = False

    def __call__(self, message):
        replies = [self._execute(command.lstrip(b":")) for command in message.split(b";")]
        replies = [reply for reply in replies if reply is not None]
        return b";".join(replies) + b"\n" if replies else b""

    def restart(self):
        self.values, self.power_on = {b"OUTP:STAT": b"0"}, True

    def _execute(self, command):
        header, _, value = command.partition(b" ")
        if command in self.answers:
            answer = self.answers[command]
            return answer if isinstance(answer, bytes) else next(answer)
        if header == b"*ESR?":
            status, self.power_on = b"+128" if self.power_on else b"+0", False
            return status
        if header == b"SYST:ERR?":
            return self.errors.pop(0) if self.errors else b'+0,"No error"'
        if header.startswith(b"STAT:") or header == b"*OPT?":
            return b"0"
        if header in (b"SYST:SERR?", b"SYST:ERR:STAT?"):
            return b'0,"No error"'
        if value in (b"MIN", b"MAX"):
            return b"-1e12" if value == b"MIN" else b"1e12"
        if header == b"*CLS":
            self.errors, self.power_on = [], False
        if header.endswith(b"?"):
            return {b"*IDN?": self.identity, b"*OPC?": b"1"}.get(header) or self.values.get(header[:-1], b"0")
        self.values[header] = value
        return None


class Server:
    """Serves `respond`. The function `twist(message, client)` sees each message first, and may handle it."""

    def __init__(self, respond):
        self.respond = respond
        self.twist = None
        self.received = []
        self.connections = 0
        self.client = None
        self.ended = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.address = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        self._threads = [threading.Thread(target=self._accept, daemon=True)]

    def __enter__(self):
        self._threads[0].start()
        return self

    def __exit__(self, *_):
        self.ended.set()
        socket.create_connection(("127.0.0.1", self.port)).close()
        self._threads[0].join()
        self._listener.close()

    def once(self, text, twist):
        """Have `twist` handle the next message that holds `text`."""

        def first_only(message, client):
            if text.encode() not in message:
                return False
            self.twist = None
            twist(message, client)
            return True

        self.twist = first_only

    def wait_until_clients_are_served(self):
        for thread in self._threads[1:]:
            thread.join(10)

    def _accept(self):
        while True:
            client, _ = self._listener.accept()
            if self.ended.is_set():
                client.close()
                return
            self.connections += 1
            self.client = client
            self._threads.append(threading.Thread(target=self._serve_quietly, args=(client,), daemon=True))
            self._threads[-1].start()

    def _serve_quietly(self, client):
        with suppress(OSError), client, client.makefile("rb") as stream:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._serve(client, stream)

    def _serve(self, client, stream):
        for line in stream:
            if header := re.search(rb",#(\d)", line):
                start = header.end() + int(header[1])
                end = start + int(line[header.end() : start])
                whole = line + (stream.read(end - len(line)) + stream.readline() if len(line) <= end else b"")
                line = whole[: header.start() + 1] + b"<%d bytes>" % (end - start) + whole[end:]
            message = line.rstrip(b"\n")
            self.received.append(message.decode())
            if not (self.twist and self.twist(message, client)) and (reply := self.respond(message)):
                client.sendall(reply)


class HislipServer(Server):
    """Enough of HiSLIP for pyvisa-py's client: a bus that marks the end of each message itself."""

    _HEADER = struct.Struct("!2sBBIQ")
    _DATA, _DATA_END, _CLEAR = 6, 7, 19
    _ACKNOWLEDGEMENTS = ((0, 1), (17, 18), (15, 16), (_CLEAR, 23), (8, 9))

    def __init__(self, respond):
        super().__init__(respond)
        self.address = f"TCPIP::127.0.0.1::hislip0,{self.port}::INSTR"
        self.clears = 0

    def _serve(self, client, stream):
        message = b""
        while header := stream.read(self._HEADER.size):
            _, kind, _, parameter, length = self._HEADER.unpack(header)
            payload = stream.read(length)
            self.clears += kind == self._CLEAR
            if answer := dict(self._ACKNOWLEDGEMENTS).get(kind):
                self._send(client, answer, 0, payload if kind == 15 else b"")
                continue
            message += payload
            if kind == self._DATA_END:
                self.received.append(message[:-1].decode("latin-1"))
                if not (self.twist and self.twist(message, client)) and (reply := self.respond(message[:-1])):
                    self._send(client, self._DATA_END, parameter, reply)
                message = b""

    def _send(self, client, kind, parameter, payload):
        client.sendall(self._HEADER.pack(b"HS", kind, 0, parameter, len(payload)) + payload)


def hang_up(message, client):
    client.shutdown(socket.SHUT_RDWR)


def ignore(message, client):
    return True


def block(data):
    length = str(len(data)).encode()
    return b"#%d%s%s" % (len(length), length, data)


@contextmanager
def scripted(role, driver, respond, server_type=Server, transcript=None, **entry):
    """A driver, and the server that it talks to."""
    with server_type(respond) as server:
        bench = bench_of(**{role: {"driver": driver, "address": server.address, **entry}})
        with rig_on(bench, transcript) as rig:
            rig.bench = bench
            yield rig, server
