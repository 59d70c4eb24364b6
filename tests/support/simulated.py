"""A bare SCPI client, and measurements made with it, for testing the simulator without our drivers."""

import socket
from contextlib import ExitStack, contextmanager

import numpy as np

from mirrorhop.configs.link import SIMULATED_BASEBAND, Link
from mirrorhop.configs.scene import Scene
from mirrorhop.simulator import Simulation

CARRIER = 6.2e9
MAKERS = ("keysight", "rohde-schwarz")


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.file = self.socket.makefile("rb")

    def close(self):
        self.file.close()
        self.socket.close()

    def write(self, message):
        self.socket.sendall((message if isinstance(message, bytes) else message.encode()) + b"\n")

    def raw(self, message):
        self.write(message)
        return self.file.readline()

    def ask(self, message):
        return self.raw(message).decode("latin-1").removesuffix("\n")

    def number(self, message):
        return float(self.ask(message))

    def error(self, message):
        """The code that `message`, which has no reply, leaves."""
        self.write(message)
        return int(self.ask("SYST:ERR?").split(",")[0])

    def set(self, message):
        self.write(message)
        error = self.ask("SYST:ERR?")
        assert "No error" in error, error

    def text_values(self, message):
        return np.array(self.ask(message).split(","), dtype=float)

    def block(self, message):
        self.write(message)
        assert self.file.read(1) == b"#"
        data = self.file.read(int(self.file.read(int(self.file.read(1)))))
        assert self.file.read(1) == b"\n"
        return data


class Bench:
    """`bench.generator` and so on are clients."""

    def __init__(self, simulation, stack):
        self.simulation, self.world, self._stack = simulation, simulation.world, stack
        self.keysight = simulation.world.scene.maker == "keysight"

    def address(self, role):
        return self.simulation.bench.entries[role].address

    def connect(self, role):
        client = Client(int(self.address(role).split("::")[2]))
        self._stack.callback(client.close)
        return client

    def __getattr__(self, role):
        setattr(self, role, self.connect(role))
        return getattr(self, role)

    def transmit(self, frequency=CARRIER, level=0):
        self.generator.set(f"FREQ {frequency};:POW {level};:OUTP 1")

    def watts(self, frequency=CARRIER, averages=64):
        setup = f"UNIT:POW W;:FREQ {frequency};:AVER:COUN:AUTO 0;:AVER:COUN {averages}"
        return self.power_meter.number(f"{setup};:INIT;:FETC?")

    def dbm(self, frequency=CARRIER):
        return db(self.watts(frequency)) + 30

    def turn(self, azimuth):
        assert self.positioner.ask(f"P {azimuth} 0") == "RPRT 0"
        return [self.azimuth() for _ in range(2)]

    def azimuth(self):
        azimuth = self.positioner.number("p")
        self.positioner.file.readline()
        return azimuth

    def sweep(self, extra="", points=401, bandwidth=100, level=0):
        """Frequencies and S21 across the channel."""
        analyser = self.group_delay
        analyser.set("CALC:PAR:MOD S21" if self.keysight else "CALC:PAR:SEL 'Trc1'")
        analyser.set(f"INIT:CONT OFF;:OUTP 1;:SOUR:POW {level};:SENS:FREQ:CENT {CARRIER};SPAN 30 MHz")
        analyser.set(f"SENS:BAND {bandwidth};SWE:POIN {points};GEN STEP;DWEL 200 us")
        analyser.set(extra)
        analyser.set("FORM REAL,64;:FORM:BORD SWAP;:INIT;*WAI")
        frequency = np.frombuffer(analyser.block("CALC:X?" if self.keysight else "CALC:DATA:STIM?"))
        return frequency, np.frombuffer(analyser.block("CALC:DATA? SDATA"), complex)

    def upload(self, slot, width, points=2**17, seed=1):
        """Play Gaussian noise with one notch."""
        system = self.world.link.system
        rate = 8 * system.high_hz
        frequency = np.fft.rfftfreq(points, 1 / rate)
        filled = (
            (frequency >= system.low_hz) & (frequency <= system.high_hz) & (abs(frequency - slot) > width / 2)
        )
        samples = np.fft.irfft(
            filled * np.exp(2j * np.pi * np.random.default_rng(seed).random(len(frequency)))
        )
        codes = np.round(samples / abs(samples).max() * 32767).astype("<i2")
        length = str(codes.nbytes)
        self.noise_source.set("FORM:BORD SWAP;:DATA:VOL:CLE")
        self.noise_source.set(f"DATA:ARB:DAC noise,#{len(length)}{length}".encode() + codes.tobytes())
        self.noise_source.set(f"FUNC:ARB noise;:FUNC ARB;:FUNC:ARB:SRAT {rate};FILT NORM;:OUTP:LOAD 75")
        self._rms = codes.std() / np.ptp(codes.astype(float)) * 2

    def load(self, load_db=0):
        dbm = SIMULATED_BASEBAND.input_level + self.world.link.system.conventional_load_dbm0 + load_db
        self.noise_source.set(f"VOLT {2 * np.sqrt(75e-3 * 10 ** (dbm / 10)) / self._rms};:OUTP 1")

    def trace(self, centre, span, resolution, extra="", role="noise_receiver", seconds=100):
        """Frequencies, and rms levels in milliwatts."""
        analyser = getattr(self, role)
        analyser.set("DET:TRAC AVER;:AVER:TYPE RMS" if self.keysight else "DET RMS")
        analyser.set(f"INIT:CONT OFF;:INP:COUP DC;:FREQ:CENT {centre};SPAN {span};:BAND {resolution}")
        analyser.set(f"SWE:POIN 401;TIME {seconds}")
        analyser.set(f"{extra};:INIT;*WAI")
        levels = analyser.text_values("TRAC? TRACE1")
        return np.linspace(centre - span / 2, centre + span / 2, 401), 10 ** (levels / 10)

    def slot(self, slot, width):
        """The mean level in a notch and on its shoulders."""
        frequency, power = self.trace(slot, 2 * width, width / 40)
        away = abs(frequency - slot) / width
        return power[away < 0.35].mean(), power[away > 0.65].mean()

    def npr(self, slot, width):
        notch, shoulders = self.slot(slot, width)
        return db(shoulders / notch)


def db(ratio):
    return 10 * np.log10(ratio)


@contextmanager
def simulated(link=None, **scene):
    hop = Link.model_validate({"name": "Test", "channels": 960, "carrier": CARRIER} | (link or {}))
    with Simulation(Scene.model_validate(scene), hop) as simulation, ExitStack() as stack:
        yield Bench(simulation, stack)
