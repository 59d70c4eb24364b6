from typing import ClassVar

import pytest
from driver_rig import bench_of, rig_on
from scripted import Parrot, Server

from mirrorhop.configs.bench import ROLES
from mirrorhop.configs.errors import InputError
from mirrorhop.drivers.bench.catalogue import find_driver
from mirrorhop.drivers.bench.station import bench_problems, driver_class
from mirrorhop.drivers.capability import Capability
from mirrorhop.drivers.scpi import ScpiGenerator

HERE = "TCPIP::127.0.0.1::5025::SOCKET"


def generator(**entry):
    return {"driver": "keysight-mxg", "address": HERE, **entry}


@pytest.mark.parametrize(
    "address",
    [
        "GPIB0::19::INSTR",
        "USB0::0x0957::0x1F01::MY123::INSTR",
        "TCPIP::127.0.0.1::inst0::INSTR",
        "TCPIP0::127.0.0.1::hislip0::INSTR",
        "tcpip::127.0.0.1::5025::socket",
    ],
)
def test_every_kind_of_address_is_accepted(address):
    assert bench_problems(bench_of(generator=generator(address=address, driver="Keysight_MXG"))) == []


@pytest.mark.parametrize(
    ("entry", "place", "cause"),
    [
        ({"driver": "keysigt-mxg"}, ("driver",), 'did you mean "keysight-mxg"'),
        (
            {"driver": "rs-nrp"},
            ("driver",),
            "power_meter, not for generator; choose from keysight-mxg, keysight-33600, rs-smb",
        ),
        ({"driver": "manual"}, ("address",), "has no address"),
        ({"address": ""}, ("address",), "is missing"),
        ({"address": "127.0.0.1:5026"}, ("address",), "TCPIP::127.0.0.1::5026::SOCKET"),
        ({"address": "TCPIP::127.0.0.1::99999::SOCKET"}, ("address",), "1 to 65535"),
        ({"options": {"coupling": "dc"}}, ("options", "coupling"), "it has none"),
        ({"commands": {"frequncy": "F {value}"}}, ("commands", "frequncy"), 'did you mean "frequency"'),
        ({"commands": {"frequency": "FREQ {hz}"}}, ("commands", "frequency"), "must hold {value}"),
        ({"commands": {"frequency": "FREQ {value.real}"}}, ("commands", "frequency"), "must hold {value}"),
        ({"commands": {"frequency": "F {value};F?"}}, ("commands", "frequency"), "no question mark"),
        ({"commands": {"frequency": "F {value}\nOUTP 1"}}, ("commands", "frequency"), "one line"),
        ({"commands": {"level_query": "POW"}}, ("commands", "level_query"), "1 question mark"),
        ({"commands": {"reset": "*RCL {value}"}}, ("commands", "reset"), "no placeholder"),
        ({"commands": {"reset": "LOAD 'x"}}, ("commands", "reset"), "not closed"),
        ({"commands": {"output": ""}}, ("commands", "output"), "cannot be left out"),
    ],
)
def test_a_mistake_is_named_with_its_place(entry, place, cause):
    ((location, message),) = bench_problems(bench_of(generator=generator(**entry)))
    assert location == ("instruments", "generator", *place)
    assert cause in message


def test_all_problems_come_at_once():
    options = {"couplng": "dc", "coupling": "both", "attenuation": "10"}
    bench = bench_of(
        noise_receiver={"driver": "rs-fsw", "address": HERE, "options": options},
        positioner={"driver": "rotctld", "address": "GPIB0::3::INSTR", "commands": {"stop": "S"}},
    ).model_copy(update={"visa_library": "@absent"})
    assert [place[-1] for place, _ in bench_problems(bench)] == [
        *options,
        "commands",
        "address",
        "visa_library",
    ]
    assert len(bench_problems(bench, load_visa=False)) == 5


def test_only_one_analyser_may_fill_two_roles():
    analyser = {"driver": "rs-fsw", "address": HERE.replace("TCPIP", "tcpip0")}
    assert bench_problems(bench_of(power_meter=analyser, noise_receiver=analyser)) == []
    ((_, message),) = bench_problems(bench_of(generator=generator(), power_meter=analyser))
    assert "generator has this address too" in message
    ((_, message),) = bench_problems(
        bench_of(power_meter=analyser, noise_receiver=analyser | {"model": "FPL"})
    )
    assert "the same commands" in message


def test_classes_are_known_before_anything_is_made():
    bench = bench_of(generator=generator())
    assert driver_class(bench, "positioner").by_hand
    assert driver_class(bench, "generator").capability.frequency_hz[0] == 9e3
    assert all(driver_class(bench_of(**{role: {"driver": "manual"}}), role).by_hand for role in ROLES)
    with pytest.raises(InputError, match="has no power_meter"):
        driver_class(bench, "power_meter")


def test_making_a_station_touches_nothing():
    with Server(Parrot(b"")) as server, rig_on(bench_of(generator=generator(address=server.address))) as rig:
        assert rig.station.address("generator") == server.address
        assert (rig.generator.settings(), server.connections) == ({}, 0)


ADDED = """
from mirrorhop.drivers.scpi.commands import Commands
from mirrorhop.drivers.scpi.generator import ScpiGenerator

class Acme(ScpiGenerator):
    models = "G1"
    commands = Commands({}, {"frequency": "CW {value}", "level": "LEV {value}", "output": "RF {value}"})
"""


def test_another_package_adds_a_driver(tmp_path, monkeypatch):
    (tmp_path / "acme_driver.py").write_text(ADDED, encoding="utf-8")
    info = tmp_path / "acme-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1.0\n", encoding="utf-8")
    points = "acme-g1 = acme_driver:Acme\nbroken = acme_absent:X\nodd = acme_driver:Commands\n"
    (info / "entry_points.txt").write_text(f"[mirrorhop.drivers]\n{points}", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    for name, cause in [("broken", "cannot be loaded"), ("odd", "not a complete"), ("acme-g", '"acme-g1"?')]:
        assert cause in bench_problems(bench_of(generator=generator(driver=name)))[0][1]
    with Server(Parrot(b"Acme,G1,7,1")) as server:
        with rig_on(bench_of(generator=generator(driver="acme-g1", address=server.address))) as rig:
            assert rig.start().generator.tune(7e9) == 7e9
        assert server.received[-1].startswith(":CW?")


def test_ranges_are_a_short_way_to_declare_a_capability():
    class Ranged(ScpiGenerator):
        ranges: ClassVar = {"frequency_hz": (1e6, 20e9), "level_dbm": (-100, 15)}

    assert Ranged.full_capability() == Capability(frequency_hz=(1e6, 20e9), level_dbm=(-100, 15))


@pytest.mark.parametrize(
    ("name", "role", "abilities"),
    [
        ("rs-smb", "generator", []),
        ("rs-smw", "generator", ["loop_rate_hz"]),
        ("rs-nrp", "power_meter", []),
        ("rs-fsw", "power_meter", ["capture_width_hz", "selective"]),
        ("rs-znb", "group_delay", []),
        ("sounder", "group_delay", ["two_site"]),
    ],
)
def test_abilities_follow_from_a_drivers_interfaces(name, role, abilities):
    capability = find_driver(name, role).full_capability()
    known = ("loop_rate_hz", "capture_width_hz", "selective", "two_site")
    assert [ability for ability in known if getattr(capability, ability)] == abilities
