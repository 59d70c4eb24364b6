import socket
import subprocess
import sys
import threading

import pytest
from simulated import simulated

from mirrorhop.configs.bench import load_bench
from mirrorhop.simulator import recable, turn_mirror


def test_the_bench_file_names_the_scenes_instruments(tmp_path):
    scene = {"maker": "rohde-schwarz", "drivers": {"power_meter": "keysight-xsa"}, "positioner": False}
    with simulated(timeout=0.25, **scene) as bench:
        (tmp_path / "bench.yaml").write_text(bench.simulation.bench_yaml(), encoding="utf-8")
        written = load_bench(tmp_path / "bench.yaml")
        assert written == bench.simulation.bench
        assert "N9020A" in bench.power_meter.ask("*IDN?")
    drivers = [entry.driver for entry in written.entries.values()]
    assert drivers == ["rs-smb", "keysight-xsa", "rs-znb", "keysight-33600", "rs-fsw"]
    assert {entry.timeout for entry in written.entries.values()} == {0.25}


def test_the_model_covers_the_carrier():
    with simulated({"carrier": 38e9}, maker="rohde-schwarz") as bench:
        assert "ZNB40" in bench.group_delay.ask("*IDN?")
        bench.transmit(38e9)
        assert bench.dbm(38e9) == pytest.approx(-30, abs=0.03)


def test_clients_share_an_instrument_even_while_one_waits():
    with simulated(timing={"settling": 600}) as bench:
        bench.generator.set("OUTP 1")
        bench.generator.write("*OPC?")
        assert bench.connect("generator").ask("OUTP?") == "1"
        assert bench.world.outputs_on() == {"generator"}


def test_messages_are_logged_in_order_and_the_hook_can_break_one():
    with simulated() as bench:
        bench.simulation.on_message = lambda role, message: "drop" if message.startswith(b"OUTP") else None
        bench.power_meter.ask("*OPC?")
        bench.azimuth()
        assert bench.generator.raw("OUTP 1;OUTP?") == b""
        assert bench.world.outputs_on() == set()
    assert bench.simulation.messages == [
        ("power_meter", b"*OPC?"),
        ("positioner", b"p"),
        ("generator", b"OUTP 1;OUTP?"),
    ]


def test_an_error_in_the_hook_is_raised_at_the_end():
    def run():
        with simulated() as bench:
            bench.simulation.on_message = lambda role, message: 1 / 0
            bench.generator.raw("*IDN?")

    with pytest.raises(ZeroDivisionError):
        run()


def test_stopping_leaves_no_thread_or_port():
    before = set(threading.enumerate())
    with simulated() as bench:
        port = bench.simulation.bench.patch_panel
        idle = socket.create_connection(("127.0.0.1", port))
        bench.generator.ask("*IDN?")
    idle.close()
    assert set(threading.enumerate()) <= before
    assert all(wire.port.listener.fileno() == -1 for wire in bench.simulation._wires.values())


def test_the_patch_panel_refuses_nonsense():
    with simulated() as bench:
        port = bench.simulation.bench.patch_panel
        with pytest.raises(ConnectionError, match="cabling moon"):
            recable(port, "moon")
        with pytest.raises(ConnectionError):
            turn_mirror(port, float("nan"))
        assert (bench.world.cabling, bench.world.mirror_azimuth_deg) == ("link", 0)


def test_it_shares_no_code_with_what_it_checks():
    script = "import sys, mirrorhop.simulator; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("mirrorhop.")} == {
        "configs",
        "simulator",
    }
