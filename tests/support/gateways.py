"""The simulator's instruments behind other buses: VXI-11, USBTMC and a serial port."""

import array
import errno
import os
import re
import select
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import patch

HOST = "127.0.0.1"


class Relay:
    """Passes messages to a simulated instrument's socket, and hands out its replies in pieces."""

    def __init__(self, address):
        self._port = int(address.split("::")[2])
        self._socket = None
        self.clear()

    def clear(self):
        self.close()
        self._socket = socket.create_connection((HOST, self._port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._reply = b""

    def close(self):
        if self._socket:
            self._socket.close()

    def write(self, data):
        self._socket.sendall(data)

    def read(self, count, timeout_s):
        """Up to `count` bytes, and whether they end the reply. Raises TimeoutError or EOFError."""
        if not self._reply:
            self._socket.settimeout(timeout_s)
            arrived = b""
            while not _is_whole(arrived):
                if not (more := self._socket.recv(1 << 20)):
                    raise EOFError
                arrived += more
            self._reply = arrived
        piece, self._reply = self._reply[:count], self._reply[count:]
        return piece, not self._reply


def _is_whole(reply):
    if header := re.match(rb'(?:[^"#]|"[^"]*")*+#([1-9])', reply):
        start = header.end() + int(header[1])
        return len(reply) > start and len(reply) > start + int(reply[header.end() : start])
    return reply.endswith(b"\n")


def _vxi11_link(address, on_read):
    """The RPC server and all encoding are python-vxi11's."""
    from vxi11 import rpc, vxi11

    class Link(rpc.TCPServer):
        def connect(self):
            self.relay = Relay(address)

        def addpackers(self):
            self.packer, self.unpacker = vxi11.Packer(), vxi11.Unpacker(b"")

        def handle_10(self):  # create_link
            self.unpacker.unpack_create_link_parms()
            self.turn_around()
            self.packer.pack_create_link_resp((0, 1, 0, 16384))

        def handle_11(self):  # device_write
            data = self.unpacker.unpack_device_write_parms()[-1]
            self.turn_around()
            self.relay.write(data)
            self.packer.pack_device_write_resp((0, len(data)))

        def handle_12(self):  # device_read
            _, count, timeout_ms, *_ = self.unpacker.unpack_device_read_parms()
            self.turn_around()
            on_read(timeout_ms)
            try:
                piece, ended = self.relay.read(count, timeout_ms / 1000)
                self.packer.pack_device_read_resp((0, vxi11.RX_END if ended else vxi11.RX_REQCNT, piece))
            except TimeoutError:
                self.packer.pack_device_read_resp((vxi11.ERR_IO_TIMEOUT, 0, b""))
            except EOFError:
                raise ConnectionResetError from None

        def handle_15(self):  # device_clear
            self.unpacker.unpack_device_generic_parms()
            self.turn_around()
            self.relay.clear()
            self.packer.pack_device_error(0)

        def handle_23(self):  # destroy_link
            self.unpacker.unpack_device_link()
            self.turn_around()
            self.packer.pack_device_error(0)

    return Link(HOST, vxi11.DEVICE_CORE_PROG, vxi11.DEVICE_CORE_VERS, 0)


@contextmanager
def vxi11_gateway(address, on_read=lambda timeout_ms: None):
    """Yields a VXI-11 address that names its port, so that no portmapper is asked."""

    def serve(client, peer):
        with client, suppress(OSError):
            link = _vxi11_link(address, on_read)
            try:
                link.session((client, peer))
            finally:
                link.relay.close()

    def accept():
        while (connection := listener.accept()) and not ended.is_set():
            threading.Thread(target=serve, args=connection, daemon=True).start()
        connection[0].close()

    ended = threading.Event()
    with socket.create_server((HOST, 0)) as listener:
        port = listener.getsockname()[1]
        acceptor = threading.Thread(target=accept, daemon=True)
        acceptor.start()
        try:
            yield f"TCPIP::{HOST},{port}::inst0::INSTR"
        finally:
            ended.set()
            socket.create_connection((HOST, port)).close()
            acceptor.join()


class _Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return [] if name == "extra_descriptors" else 0


class UsbBus:
    """A backend for PyUSB. Its devices speak USBTMC, and reject a message that comes in several transfers."""

    PACKET_BYTES = 512
    BYTES_PER_S = 200e3
    _MESSAGE_OUT, _REQUEST_IN = 1, 2

    def __init__(self):
        self.devices = []
        self.longest_reply = 0

    def plug_in(self, address):
        self.devices.append(SimpleNamespace(number=len(self.devices) + 1, relay=Relay(address)))
        return f"USB0::0x0957::0x{len(self.devices):04X}::MY1::INSTR"

    def __getattr__(self, name):
        """Claiming, releasing and closing always succeed."""
        return lambda *_: False

    def enumerate_devices(self):
        return self.devices

    def get_device_descriptor(self, device):
        return _Descriptor(idVendor=0x0957, idProduct=device.number, iSerialNumber=1, bNumConfigurations=1)

    def get_configuration_descriptor(self, device, index):
        return _Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternative, configuration):
        if interface or alternative:
            raise IndexError
        return _Descriptor(bNumEndpoints=2, bInterfaceClass=0xFE, bInterfaceSubClass=3)

    def get_endpoint_descriptor(self, device, index, *_):
        return _Descriptor(
            bEndpointAddress=(0x01, 0x82)[index], bmAttributes=2, wMaxPacketSize=self.PACKET_BYTES
        )

    def open_device(self, device):
        return device

    def get_configuration(self, device):
        return 1

    def ctrl_transfer(self, device, kind, request, value, index, data, timeout):
        text = "MY1".encode("utf-16-le") if value & 0xFF else b"\x09\x04"
        answer = bytes([len(text) + 2, 3]) + text if request == 6 else bytes(len(data))
        data[: len(answer)] = array.array("B", answer)
        return len(answer)

    def bulk_write(self, device, endpoint, interface, data, timeout_ms):
        from usb.core import USBError, USBTimeoutError

        kind, device.tag, device.size, ends = struct.unpack_from("<BBxxLB", data)
        if len(data) / self.BYTES_PER_S > timeout_ms / 1000:
            raise USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT)
        if kind == self._MESSAGE_OUT:
            if not ends:
                raise USBError("Pipe error", errno=errno.EPIPE)
            device.relay.write(bytes(data[12 : 12 + device.size]))
        return len(data)

    def bulk_read(self, device, endpoint, interface, buffer, timeout_ms):
        piece, ended = device.relay.read(device.size, timeout_ms / 1000)
        self.longest_reply = max(self.longest_reply, len(piece))
        header = struct.pack(
            "<BBBxLBxxx", self._REQUEST_IN, device.tag, ~device.tag & 0xFF, len(piece), ended
        )
        buffer[: 12 + len(piece)] = array.array("B", header + piece)
        return 12 + len(piece)


@contextmanager
def usb_bus():
    bus = UsbBus()
    with patch("usb.backend.libusb1.get_backend", lambda: bus):
        # pyvisa-py offers USB only if it finds a backend when this module is imported.
        import_module("pyvisa_py.usb")
        try:
            yield bus
        finally:
            for device in bus.devices:
                device.relay.close()


@contextmanager
def serial_gateway(address):
    """Yields a serial address, and the descriptor of that terminal."""
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    ended = threading.Event()

    def carry(instrument):
        while not ended.is_set():
            ready = select.select([ours, instrument], [], [], 0.02)[0]
            if ours in ready:
                instrument.sendall(os.read(ours, 4096))
            if instrument in ready:
                os.write(ours, instrument.recv(1024))

    with socket.create_connection((HOST, int(address.split("::")[2]))) as instrument:
        carrier = threading.Thread(target=carry, args=(instrument,), daemon=True)
        carrier.start()
        try:
            yield f"ASRL{os.ttyname(theirs)}::INSTR", theirs
        finally:
            ended.set()
            carrier.join()
            os.close(ours)
            os.close(theirs)
