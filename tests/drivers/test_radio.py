"""The role radio: against Net-SNMP's own agent, the simulator's, and a person."""

import asyncio
import os
import shutil
import socket
import subprocess
import time

import pytest
from driver_rig import bench_of, rig_on

from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.credentials import without_secrets
from mirrorhop.configs.document import Document
from mirrorhop.configs.link import Link
from mirrorhop.configs.scene import Fault, Scene
from mirrorhop.drivers.bench.station import bench_problems, lacking_secrets
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.roles import RadioReading
from mirrorhop.drivers.transcript import Player, Recorder
from mirrorhop.simulator import Simulation

COMMUNITY, PASSWORD, PRIVACY = "made-up-community", "made-up-password", "made-up-privacy"
VALUES = {
    "2281.10.5.1.1.2.268451969": "integer -34",
    "2281.10.7.1.1.2.268451969": "integer -4212",
    "2281.10.5.1.1.2.268451970": "integer -99",
    "2281.10.7.1.1.2.268451970": "integer -9900",
    "2281.10.5.1.1.2.268451971": "integer -85",
    "2281.10.7.1.1.2.268451971": "integer -9900",
    "33555.1.3.2.1": "integer -609",
    "33555.1.3.2.2.0": "integer 295",
    "2509.9.15.2.2.1.4.59": "integer -452",
    "2509.9.33.2.2.1.3.59": "integer 381",
    "32473.1.0": 'octet_str "-47.5 dBm"',
    "32473.2.0": 'octet_str "n/a"',
}
V3 = {"user": "reader", "authentication": "sha-256", "password": PASSWORD, "privacy_password": PRIVACY}


@pytest.fixture(scope="module")
def snmpd(tmp_path_factory):
    """With -C it reads none of the system's files, so it opens no socket but this one."""
    if not (program := shutil.which("snmpd") or shutil.which("/usr/sbin/snmpd")):
        pytest.skip("Net-SNMP's snmpd is not installed")
    folder = tmp_path_factory.mktemp("snmpd")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    lines = [
        f"agentaddress udp:{address}",
        "sysDescr A made-up radio",
        f"rocommunity {COMMUNITY} 127.0.0.1",
        f"createUser reader SHA-256 {PASSWORD} AES {PRIVACY}",
        "rouser reader priv",
        *(f"override .1.3.6.1.4.1.{oid} {value}" for oid, value in VALUES.items()),
    ]
    (folder / "radio.conf").write_text("\n".join(lines) + "\n", encoding="utf-8")
    log, modules = folder / "log", "override,system_mib,vacm_conf,usmConf"
    command = [program, "-f", "-C", "-c", folder / "radio.conf", "-I", modules, "-Lf", log]
    environment = os.environ | {"SNMP_PERSISTENT_DIR": str(folder), "MIBS": ""}
    with subprocess.Popen(command, env=environment) as daemon:
        try:
            deadline = time.monotonic() + 20
            while not (log.exists() and b"NET-SNMP version" in log.read_bytes()):
                assert daemon.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield address
        finally:
            daemon.terminate()


def radio_at(address, timeout="5 s", **options):
    login = {} if "user" in options else {"community": COMMUNITY}
    return bench_of(
        radio={"driver": "snmp", "address": address, "timeout": timeout, "options": login | options}
    )


@pytest.mark.parametrize(
    ("options", "reading"),
    [
        ({"preset": "ceragon-ip20", "index": "268451969"}, (-34, 42.12)),
        ({"preset": "racom-ray", "version": "1"}, (-60.9, 29.5)),
        ({"preset": "aviat-wtm", "index": "59"} | V3, (-45.2, 38.1)),
        ({"level_oid": ".1.3.6.1.4.1.32473.1.0"}, (-47.5, None)),
    ],
)
def test_each_preset_and_version_reads_net_snmp_and_replays_without_it(snmpd, tmp_path, options, reading):
    bench, transcript = radio_at(snmpd, **options), tmp_path / "traffic.jsonl"
    assert bench_problems(bench) + lacking_secrets(bench, ["radio"]) == []
    with rig_on(bench, Recorder(transcript)) as rig:
        assert (rig.radio.identify().model, rig.radio.read()) == ("A made-up radio", RadioReading(*reading))
    rig.transcript.close()
    assert "made-up-" not in transcript.read_text(encoding="utf-8")
    with rig_on(bench, Player(transcript)) as again:
        assert (again.radio.identify().simulated, again.radio.read()) == (False, RadioReading(*reading))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"preset": "ceragon-ip20", "index": "268451970"}, "no signal"),
        ({"preset": "ceragon-ip20", "index": "268451971"}, "no signal"),
        ({"preset": "aviat-wtm", "index": "60"}, "no value at 1.3.6.1.4.1.2509.9.15.2.2.1.4.60"),
        (
            {"preset": "ceragon-ip20", "index": "268451969", "level_scale": "0.1"},
            "check the index and the scales",
        ),
        ({"level_oid": "1.3.6.1.4.1.32473.2.0"}, "no number"),
        ({"preset": "racom-ray", "community": "made-up-wrong", "timeout": "0.3 s"}, "no answer"),
        ({"preset": "racom-ray"} | V3 | {"password": "made-up-wrong"}, "refuses"),
    ],
)
def test_no_signal_no_value_and_no_answer_give_no_reading(snmpd, options, cause):
    with rig_on(radio_at(snmpd, **options)) as rig, pytest.raises(InstrumentError, match=cause) as caught:
        rig.radio.read()
    assert "made-up-" not in str(caught.value)


def test_it_works_beside_a_callers_event_loop_with_a_community_from_the_environment(snmpd, monkeypatch):
    monkeypatch.setenv("MIRRORHOP_SNMP_COMMUNITY", COMMUNITY)

    async def read():
        with rig_on(radio_at(snmpd, preset="racom-ray", community="(withheld)")) as rig:
            return rig.radio.read()

    assert asyncio.run(read()) == RadioReading(-60.9, 29.5)


@pytest.mark.parametrize("preset", ["ceragon-ip20", "racom-ray", "aviat-wtm"])
def test_the_simulated_radio_answers_again_after_a_silence_and_shows_a_fade_as_no_signal(preset):
    radio = {"qam": 1024, "symbol_rate": 25e6, "equaliser": {"before": 6, "after": 6}, "threshold": -61}
    link = Link.model_validate({"name": "Test", "carrier": 6.2e9, "modulation": radio})
    scene = Scene.model_validate({"received_power": -50, "drivers": {"radio": preset}, "timeout": 1})
    with Simulation(scene, link) as simulation, rig_on(simulation.bench, roles=["radio"]) as rig:
        if preset == "racom-ray":
            simulation.inject(Fault(role="radio", kind="silent", count=3))
            with pytest.raises(InstrumentError, match="no answer"):
                rig.radio.read()
        assert rig.radio.identify().simulated
        # 44 dB over its thermal noise, and 45 dB over its own distortion.
        assert (rig.radio.read().level_dbm, rig.radio.read().mer_db) == pytest.approx((-50, 41.5), abs=0.2)
        simulation.world.fade_db = 45
        with pytest.raises(InstrumentError, match="no signal"):
            rig.radio.read()


def test_a_person_types_what_the_radio_shows():
    answers = ["45", "-45", "38,5 dB", "-50 dBm", "", ""]
    with rig_on(bench_of(radio={"driver": "manual"}), answers=answers) as rig:
        assert [rig.radio.read(), rig.radio.read()] == [RadioReading(-45, 38.5), RadioReading(-50, None)]
        with pytest.raises(InstrumentError, match="no signal"):
            rig.radio.read()


@pytest.mark.parametrize(
    ("address", "options", "place"),
    [
        ("made-up-community@127.0.0.1", {"preset": "racom-ray"}, "address"),
        ("127.0.0.1", {}, "options"),
        ("127.0.0.1", {"preset": "aviat-wtm"}, "index"),
        ("127.0.0.1", {"level_oid": "sysDescr.0"}, "level_oid"),
        ("127.0.0.1", {"preset": "racom-ray", "version": "3"}, "user"),
        ("127.0.0.1", {"preset": "racom-ray", "community": ""}, "community"),
        ("127.0.0.1", {"preset": "racom-ray", "user": "reader", "password": "made-up"}, "password"),
        ("127.0.0.1", {"preset": "racom-ray"} | V3 | {"privacy_password": "(withheld)"}, "privacy_password"),
    ],
)
def test_a_wrong_entry_is_named_and_its_secret_is_not(address, options, place):
    bench = radio_at(address, **options)
    ((where, text),) = bench_problems(bench) or lacking_secrets(bench, ["radio"])
    assert where[-1] == place
    assert "made-up" not in text


def test_the_stored_bench_file_loses_its_passwords_however_they_are_written(tmp_path):
    text = f"""instruments:
  radio:  # was {PASSWORD}
    driver: snmp
    address: 127.0.0.1
    options:
      <<: {{preset: racom-ray, user: reader, Password: &same "{PASSWORD}"}}
      Privacy-Password: *same
"""
    (tmp_path / "bench.yaml").write_text(text, encoding="utf-16")
    (tmp_path / "stored.yaml").write_bytes(
        without_secrets(Document.load(tmp_path / "bench.yaml", BenchFile).source)
    )
    stored = Document.load(tmp_path / "stored.yaml", BenchFile)
    assert PASSWORD not in stored.source.file.text
    assert bench_problems(stored.value) == []
    assert [place[-1] for place, _ in lacking_secrets(stored.value, ["radio"])] == [
        "password",
        "privacy_password",
    ]
