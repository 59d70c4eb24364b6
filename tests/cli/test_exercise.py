"""`check --exercise`, the first contact with a bench."""

import re

import pytest
import yaml
from driver_rig import bench_of, rig_on
from runs import bench_in, edit_bench, mirrorhop
from scripted import AWG, MXG, Parrot, Server, scripted

from mirrorhop import api
from mirrorhop.configs.scene import Drivers, Fault
from mirrorhop.drivers.bench import catalogue
from mirrorhop.drivers.bench.exercise import exercise
from mirrorhop.drivers.models.keysight_mxg import KeysightMxg
from mirrorhop.drivers.scpi import Commands, ScpiDriver

SIMULATED = [
    (role, name)
    for role, field in Drivers.model_fields.items()
    for name in re.findall(r"'([\w-]+)'", str(field.annotation))
    if name not in ("sounder", "far-end") and role != "radio"
]
"""The sounder and the far end send no commands of their own. Only a digital link has a radio."""


def refuses(role, header):
    return Fault(role=role, kind="unknown_command", matching=header, for_good=True)


def watch_for_hazards(bench):
    seen, world = set(), bench.simulation.world
    bench.simulation.on_message = lambda role, line: seen.update(
        world.outputs_on() | ({"a move"} if role == "positioner" and line.startswith(b"P") else set())
    )
    return seen


@pytest.mark.parametrize(("role", "driver"), SIMULATED)
def test_every_command_of_every_driver_is_tried_with_nothing_switched_on(tmp_path, role, driver):
    # With the sounder, Keysight's generator is a vector model, which has all the commands.
    with bench_in(tmp_path, scene={"drivers": {"group_delay": "sounder", role: driver}}) as bench:
        hazards, entries = watch_for_hazards(bench), bench.simulation.bench.entries
        with rig_on(bench_of(**{role: entries[role]})) as rig:
            (result,) = exercise(rig.station)
        assert (result.works, result.refused, result.not_tried) == (True, [], [])
        assert hazards | bench.simulation.world.outputs_on() == set()
    if isinstance(found := rig.station.instruments[role], ScpiDriver):
        assert set(result.accepted) == set(found.commands.of_model(result.identity.model).by_name())


@pytest.mark.parametrize("preset", ["ceragon-ip20", "racom-ray", "aviat-wtm"])
def test_a_radio_is_tried_too(tmp_path, preset):
    modulation = {"qam": 64, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}}
    link = {"channels": None, "baseband": None, "modulation": modulation, "limits": {}}
    with (
        bench_in(tmp_path, link, {"drivers": {"radio": preset}}) as bench,
        rig_on(bench_of(radio=bench.simulation.bench.entries["radio"])) as rig,
    ):
        (result,) = exercise(rig.station)
    assert (result.works, result.refused, result.not_tried) == (True, [], [])


def test_it_carries_on_past_refusals_and_writes_the_keys_that_mend_them(tmp_path):
    with bench_in(tmp_path, scene={"timeout": "0.2 s"}) as bench:
        faults = {"generator": "OUTP:MOD", "power_meter": "READ?", "noise_receiver": "AVER:TYPE|DISP:WIND"}
        for role, header in faults.items():
            bench.simulation.inject(refuses(role, header))
        bench.simulation.inject(Fault(role="group_delay", kind="refuse"))
        bench.simulation.inject(Fault(role="noise_source", kind="left_on"))
        arguments = "check", "--exercise", "--bench", bench.bench_file, "--out", tmp_path / "found.txt"
        finished = mirrorhop(*arguments)
        assert (finished.code, bench.simulation.world.outputs_on()) == (3, set())
        assert re.search(r"generator +works.*1 refused", finished.out)
        text = (tmp_path / "found.txt").read_text(encoding="utf-8")
        snippets = re.findall(r"^    commands:\n(?:      .*\n)+", text, re.MULTILINE)
        assert [yaml.safe_load(one)["commands"] for one in snippets] == [
            {"modulation": "OUTP:MOD OFF"},
            {"read": "READ?"},
            {
                "average_type": "SENS:AVER:TYPE RMS",
                "reference_level": "DISP:WIND:TRAC:Y:RLEV {value}",
                "reference_level_query": "DISP:WIND:TRAC:Y:RLEV?",
            },
        ]
        assert re.search(r"== group_delay.*\nFAULT: .*cannot connect", text)
        assert re.search(r"noise_receiver > .*TRAC:DATA\? TRACE1\n.*< .*\[1608 bytes of data\]", text)

        edit_bench(bench, "power_meter", {"commands": {"read": "INIT:IMM;:FETC?"}})
        again = api.exercise(bench.bench_file, out=tmp_path / "found.txt")
        assert [one.role for one in again.instruments if not one.works] == ["group_delay", "noise_receiver"]


def test_a_replaced_command_that_switches_the_output_on_is_found_and_undone():
    source, commands = Parrot(AWG), {"filter": "APPL:ARB {value}"}
    with scripted("noise_source", "keysight-33600", source, commands=commands) as (rig, server):
        server.twist = lambda message, _: b"APPL:ARB" in message and source.values.update({b"OUTP1": b"1"})
        [result] = exercise(rig.station)
    assert [(one.name, "switches the output on" in one.answer) for one in result.refused] == [
        ("filter", True)
    ]
    [sent] = [number for number, line in enumerate(server.received) if "APPL:ARB " in line]
    assert next(line for line in server.received[sent + 1 :] if "?" not in line) == ":OUTP1 0"
    assert source.values[b"OUTP1"] == b"0"


def test_a_source_that_stays_on_is_not_tuned_about():
    with Server(Parrot(MXG, **{"OUTP:STAT?": b"1"})) as server:
        with rig_on(bench_of(generator={"driver": "keysight-mxg", "address": server.address})) as rig:
            (result,) = exercise(rig.station)
        assert "stays on" in result.faults[0]
        assert not any(re.search("(FREQ|POW) ", line) for line in server.received)


def test_an_added_drivers_own_commands_are_tried_unless_they_might_transmit(monkeypatch):
    class Acme(KeysightMxg):
        commands = Commands(
            setup={},
            work={**KeysightMxg.commands.work, "mode": "MODE {value}", "heat": "TEMP?", "fire": "FIRE"},
        )

    monkeypatch.setattr(catalogue, "_added", lambda _: [Acme])
    with Server(Parrot(MXG, **{"MODE?": b"FAST"})) as server:
        with rig_on(bench_of(generator={"driver": "acme", "address": server.address})) as rig:
            (result,) = exercise(rig.station)
        assert result.not_tried == ["fire"]
        assert {":TEMP?", ":MODE FAST"} <= {line.split(";")[0] for line in server.received}


def test_the_file_is_written_when_it_is_cancelled(tmp_path):
    with bench_in(tmp_path) as bench:
        cancel = api.Cancellation()
        bench.simulation.on_message = lambda _, line: cancel.cancel() if b"ZERO:AUTO" in line else None
        with pytest.raises(api.Interrupted):
            api.exercise(bench.bench_file, out=tmp_path / "found.txt", cancel=cancel)
        assert b":CAL:AUTO ON" in [line for _, line in bench.simulation.messages]
    assert "CAL:ZERO:AUTO ONCE" in (tmp_path / "found.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--out", "{bench}"], "left alone"),
        (["--out", "{bench}/x"], "cannot be written"),
        (["--offline"], "--offline"),
    ],
)
def test_bad_input_is_refused_before_anything_is_set(tmp_path, more, cause):
    with bench_in(tmp_path) as bench:
        before, more = bench.bench_file.read_bytes(), [one.format(bench=bench.bench_file) for one in more]
        finished = mirrorhop("check", "--exercise", "--bench", bench.bench_file, *more)
        assert (finished.code, cause in finished.err) == (2, True)
        assert bench.bench_file.read_bytes() == before
        assert not any(b"*RST" in line for _, line in bench.simulation.messages)
