"""What the makers' manuals say of particular models."""

import numpy as np
import pytest
from driver_rig import ECHO, SHORT_LOAD, bench_of, rig_on, simulated_rig
from runs import SWEEP, bench_in, mirrorhop, run
from scripted import EPM, XSA, Parrot, scripted

from mirrorhop.analysis.results import RippleResults
from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.capability import Capability
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.roles import CaptureRequest
from mirrorhop.simulator.instruments.xsa import Xsa

ANALYSERS = pytest.mark.parametrize("driver", ["keysight-xsa", "rs-fsw"])
FIELD = {"realism": "field", "received_power": "-30 dBm", "analyser_ripple": "0 dB"}
WIDE = Capability(frequency_hz=(6.185e9, 6.215e9), capture_width_hz=1.5e6)


def always(kind, role="power_meter", **more):
    return [{"role": role, "kind": kind, "for_good": True, **more}]


def metered_by(driver, options=None, **scene):
    return simulated_rig(drivers={"power_meter": driver}, options={"power_meter": options or {}}, **scene)


def with_commands(rig, role, **commands):
    return rig_on(bench_of(**{role: rig.bench.entries[role].model_copy(update={"commands": commands})}))


def received_dbm(rig, meter=None):
    rig.generator.prepare()
    rig.generator.set_level(0)
    rig.generator.tune(6.2e9)
    rig.generator.set_output(True)
    return 10 * np.log10((meter or rig.power_meter).read_watts(6.2e9, 16)) + 30


@ANALYSERS
@pytest.mark.parametrize(("attenuation", "reference"), [("0 dB", "-10"), ("4 dB", "-10"), ("20 dB", "0")])
def test_the_reference_level_follows_the_attenuation(driver, attenuation, reference):
    """Without attenuation an X-series also sets bit 10 of its power register, which is no overload."""
    with metered_by(driver, {"attenuation": attenuation}) as rig:
        assert received_dbm(rig) == pytest.approx(-30, abs=0.2)
        settings = rig.power_meter.settings()
        assert (f"{settings['attenuation']} dB", settings["reference_level"]) == (attenuation, reference)
        assert rig.notes == []


@ANALYSERS
def test_a_simulated_analyser_holds_its_reference_level_to_what_the_attenuation_allows(driver, monkeypatch):
    monkeypatch.setattr("mirrorhop.drivers.scpi.spectrum_analyser._MOST_AT_MIXER_DBM", 0)
    with metered_by(driver, {"attenuation": "0 dB"}) as rig, pytest.raises(InstrumentError, match="-222"):
        rig.power_meter.read_watts(6.2e9, 1)


def test_a_reference_level_that_the_attenuation_rules_out_is_mentioned_beforehand():
    with metered_by("rs-fsw", {"reference_level": "10 dBm"}) as rig:
        assert list(rig.power_meter.unmet([])) == []
        assert "ends at 0 dBm" in rig.noted("warning")[0]


def test_an_exa_is_not_asked_for_more_than_23_dbm(monkeypatch):
    monkeypatch.setattr(Xsa, "models", {"N9010A": 26.5e9})
    with metered_by("keysight-xsa", faults=always("input_overload", depth=25)) as rig:
        rig.power_meter.read_watts(6.2e9, 1)
        settings = rig.power_meter.settings()
        assert (settings["attenuation"], settings["reference_level"]) == ("40", "23")


@pytest.mark.parametrize(("bits", "is_overload"), [(1 << 6, True), (1 << 9 | 1 << 10, False)])
def test_only_bit_6_of_an_x_series_power_register_is_an_overload(bits, is_overload):
    trace = b"#41608" + np.full(201, -80.0).tobytes()
    analyser = Parrot(XSA, **{"TRAC:DATA? TRACE1": trace, "STAT:QUES:POW:COND?": b"%d" % bits})
    with scripted("power_meter", "keysight-xsa", analyser) as (rig, _):
        if is_overload:
            with pytest.raises(InstrumentError, match="overloaded even with 70 dB"):
                rig.power_meter.read_watts(6e9, 1)
        else:
            assert rig.power_meter.read_watts(6e9, 1) > 0
            assert rig.power_meter.settings()["attenuation"] == "10"


def test_the_last_users_correction_table_is_switched_off():
    with metered_by("keysight-xsa", {"bandwidth": "300 kHz"}, **FIELD) as rig:
        with with_commands(rig, "power_meter", corrections="") as careless:
            assert received_dbm(rig, careless.power_meter) > -28.5
        assert received_dbm(rig) == pytest.approx(-30, abs=0.3)


def noise_ripple_db(rig):
    """Of the analyser's own noise, between tenths of a capture."""

    def ripple(capture):
        power = np.fft.fftshift(np.abs(np.fft.fft(capture.samples[:200_000])) ** 2)[25_000:-25_000]
        return {"rms": np.array(np.std(10 * np.log10(power.reshape(15, -1).mean(axis=1))))}

    rig.world.in_service = False
    return rig.power_meter.capture(CaptureRequest(6.2e9, 32e6, 5.1e-3), ripple)["rms"]


def test_the_preselector_is_bypassed_for_a_capture():
    with metered_by("keysight-xsa", **FIELD) as rig:
        assert list(rig.power_meter.unmet([WIDE])) == []
        assert noise_ripple_db(rig) < 0.1
        assert rig.notes == []


def test_a_preselector_that_cannot_be_bypassed_is_mentioned_beforehand_and_once():
    with metered_by("keysight-xsa", faults=always("no_bypass"), **FIELD) as rig:
        assert list(rig.power_meter.unmet([WIDE])) == []
        assert "option MPB" in rig.noted("warning")[0]
        assert noise_ripple_db(rig) == pytest.approx(0.45, abs=0.1)
        assert len(rig.notes) == 1


def test_an_iq_bandwidth_in_coarse_steps_is_used_as_it_reads_back(tmp_path):
    scene = {"drivers": {"group_delay": "sounder"}, "faults": always("coarse_iq")}
    record = run(
        tmp_path, [{"group_delay": {**SWEEP["group_delay"], "points": 401, "span": "27 MHz"}}], scene=scene
    )
    (echo,) = record.results(RippleResults)[0].echoes
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, 350e-9), rel=0.03)
    readings = []
    for faults in ([], always("coarse_iq", "noise_receiver")):
        with simulated_rig(faults=faults, **ECHO) as rig:
            rig.start().noise_source.play_noise(SHORT_LOAD, -30, 75)
            slot = rig.noise_receiver.read_slot(SHORT_LOAD.notches[0], loaded=True)
            readings.append((slot.signal_db - slot.slot_db, rig.noise_receiver.settings()["iq_bandwidth"]))
    assert [bandwidth for _, bandwidth in readings] == ["380000", "300000"]
    assert readings[1][0] == pytest.approx(readings[0][0], abs=0.7)


def test_an_epm_that_asks_for_a_zero_gives_its_reading_with_a_warning():
    with metered_by("keysight-epm", faults=always("needs_zero")) as rig:
        assert [received_dbm(rig), received_dbm(rig)] == pytest.approx([-30, -30], abs=0.2)
        assert [kind for kind, _ in rig.notes] == ["warning"] * 2
        assert "PLEASE ZERO" in rig.noted("warning")[0]
        assert "needs a new zero" in rig.noted("warning")[1]


def test_an_epm_that_cannot_display_a_negative_power_still_gives_it():
    meter = Parrot(EPM, **{"READ?": b"-1e-12"})
    with scripted("power_meter", "keysight-epm", meter) as (rig, server):
        entry = b'-231,"Data questionable;Lower window log error"'
        server.twist = lambda message, _: b"READ?" in message and meter.errors.append(entry)
        assert rig.start().power_meter.read_watts(6e9, 1) == -1e-12


def test_an_fsws_tripped_protection_stops_the_run_and_is_found_beforehand():
    with metered_by("rs-fsw") as rig:
        received_dbm(rig)
        rig.simulation.inject(Fault(role="power_meter", kind="input_protection"))
        rig.simulation.inject(Fault(role="power_meter", kind="input_overload", for_good=True))
        with pytest.raises(InstrumentError, match=r"protection has tripped.*INP:ATT:PROT:RES"):
            received_dbm(rig)
        assert rig.power_meter.settings()["attenuation"] == "10"
        with with_commands(rig, "power_meter") as checked:
            assert ["protection has tripped" in one for one in checked.power_meter.unmet([])] == [True]


@pytest.mark.parametrize("served", ["rs-smb", "rs-smw"])
@pytest.mark.parametrize("driver", ["rs-smb", "rs-smw"])
def test_either_query_for_standing_errors_will_do(served, driver):
    with simulated_rig(drivers={"generator": served}) as simulated:
        model = simulated.generator.identify().model
        entry = simulated.bench.entries["generator"].model_copy(update={"driver": driver, "model": model})
        with rig_on(bench_of(generator=entry)) as rig:
            rig.start().generator.set_level(0)
            assert rig.notes == []
            simulated.simulation.inject(Fault(role="generator", kind="unlevelled", for_good=True))
            with pytest.raises(InstrumentError, match="unlevel"):
                rig.generator.set_output(True)


@pytest.mark.parametrize(
    ("text", "spoils"), [(b"Waveform calculation aborted", False), (b"ALC loop open", True)]
)
def test_a_standing_error_is_judged_by_whole_words(text, spoils):
    generator = Parrot(b"Rohde&Schwarz,SMW200A,1,2", **{"SYST:ERR:STAT?": b'153,"%b"' % text})
    with scripted("generator", "rs-smw", generator) as (rig, _):
        if spoils:
            with pytest.raises(InstrumentError, match="ALC loop"):
                rig.start().generator.set_output(True)
        else:
            rig.start().generator.set_output(True)
            assert "calculation" in rig.noted("warning")[0]


def test_a_generator_that_ends_at_6_ghz_is_pointed_to_the_if():
    generator = Parrot(b"Agilent,N5182B,1,2", **{"SOUR:FREQ? MAX": b"6e9", "UNIT:POW?": b"DBM"})
    with scripted("generator", "keysight-mxg", generator) as (rig, _):
        (cause,) = rig.generator.unmet([Capability(frequency_hz=(6.185e9, 6.215e9))])
        assert "to 6 GHz" in cause
        assert "at the radio's IF" in cause


def test_check_mentions_a_preselector_that_cannot_be_bypassed(tmp_path, caplog):
    scene = {"drivers": {"group_delay": "sounder"}, "faults": always("no_bypass")}
    with bench_in(tmp_path, scene=scene) as bench:
        checked = mirrorhop("check", "group-delay", "--link", bench.link_file, "--bench", bench.bench_file)
    assert "option MPB" in " ".join(f"{checked.out} {checked.err} {caplog.text}".split())
