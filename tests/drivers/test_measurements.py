"""Each driver reads what the scene holds, on instruments that somebody left in a mess."""

from itertools import pairwise

import numpy as np
import pytest
from driver_rig import ECHO, bench_of, rig_on, simulated_rig
from scipy.special import j0

from mirrorhop.configs.bench import ROLES
from mirrorhop.configs.link import SIMULATED_BASEBAND
from mirrorhop.configs.standards import standard_system
from mirrorhop.drivers.noise import NoiseLoad, notches_for
from mirrorhop.drivers.roles import SweepRequest

SYSTEM = standard_system(960)
LOAD = NoiseLoad(
    SYSTEM.low_hz, SYSTEM.high_hz, notches_for(SYSTEM.low_hz, SYSTEM.high_hz, SYSTEM.slots_hz), 2**17
)
CONVENTIONAL_DBM = SIMULATED_BASEBAND.input_level + SYSTEM.conventional_load_dbm0
TRANSMITTERS = ("generator", "group_delay", "noise_source")
MESS = [{"role": role, "kind": "left_over"} for role in ROLES[:5]]
MESS += [{"role": role, "kind": "left_on"} for role in TRANSMITTERS]
FLAT = {"delay_slope": 0, "delay_parabola": 0, "tilt": 0}

both_makers = pytest.mark.parametrize("maker", ["keysight", "rohde-schwarz"])


def dbm(watts):
    return 10 * np.log10(watts) + 30


@both_makers
def test_preparing_switches_everything_off_and_nothing_on(maker):
    with simulated_rig(maker=maker, faults=MESS) as rig:
        states = [rig.world.outputs_on()]
        rig.simulation.on_message = lambda *_: states.append(rig.world.outputs_on())
        rig.start()
        assert states[0] == set(TRANSMITTERS)
        assert all(later <= earlier for earlier, later in pairwise(states))
        assert rig.world.outputs_on() == set()
        assert all(instrument.identify().simulated for instrument in rig.station.instruments.values())
        assert rig.notes == []


@pytest.mark.parametrize("meter", ["keysight-epm", "rs-nrp", "keysight-xsa", "rs-fsw"])
@pytest.mark.parametrize("generator", ["keysight-mxg", "rs-smb"])
def test_power(generator, meter):
    with simulated_rig(drivers={"generator": generator, "power_meter": meter}, faults=MESS) as rig:
        rig.start().power_meter.zero()
        assert rig.generator.tune(6_200_000_001) == 6_200_000_001
        assert rig.generator.set_level(-7) == -7
        assert abs(rig.power_meter.read_watts(6.2e9, 16)) < 1e-11
        rig.generator.set_output(True)
        assert dbm(rig.power_meter.read_watts(6.2e9, 16)) == pytest.approx(-37, abs=0.06)
        assert rig.notes == []


def test_an_analyser_forgives_a_frequency_error_and_can_see_below_a_sensors_floor():
    options = {"power_meter": {"attenuation": "0 dB", "bandwidth": "10 kHz"}}
    with simulated_rig(
        drivers={"power_meter": "keysight-xsa"}, received_power="-90 dBm", options=options
    ) as rig:
        rig.start().generator.tune(6.2e9 + 3e3)
        rig.generator.set_level(0)
        rig.generator.set_output(True)
        assert dbm(rig.power_meter.read_watts(6.2e9, 200)) == pytest.approx(-90, abs=0.2)


@both_makers
def test_a_sweep_shows_the_echo(maker):
    with simulated_rig(maker=maker, faults=MESS, radio=FLAT, **ECHO) as rig:
        sweep = rig.start().group_delay.sweep(SweepRequest(6.185e9, 6.215e9, 401, 0, 100, 2e-4))
        offset = sweep.frequency_hz - 6.2e9
        expected = (
            10**-1.5
            * (1 + 0.01j * np.exp(-2j * np.pi * offset * 350e-9))
            * np.exp(-2j * np.pi * offset * 83e-6)
        )
        assert np.abs(sweep.values / expected - 1).mean() < 1e-3
        assert rig.world.outputs_on() == {"group_delay"}


captured_and_swept = pytest.mark.parametrize(
    "analyser", [{}, {"analyser_bandwidth": 0}], ids=["I/Q", "swept"]
)


@both_makers
@captured_and_swept
def test_noise_has_its_power_and_its_notches_at_every_load(maker, analyser):
    with simulated_rig(maker=maker, faults=MESS, **analyser) as rig:
        rig.start().world.cabling = "test_set"
        loaded_hz = LOAD.high_hz - LOAD.low_hz - sum(notch.width_hz for notch in LOAD.notches)
        for level_dbm in (-30, -20):
            assert rig.noise_source.play_noise(LOAD, level_dbm, 75) == pytest.approx(level_dbm, abs=0.005)
            for notch in LOAD.notches:
                slot = rig.noise_receiver.read_slot(notch, loaded=True)
                assert slot.signal_db == pytest.approx(
                    level_dbm - 10 * np.log10(loaded_hz), abs=3 * slot.u_db
                )
                assert slot.signal_db - slot.slot_db > 65
        assert rig.notes == []


@both_makers
@captured_and_swept
def test_thermal_noise_scatters_as_the_reading_says(maker, analyser):
    with simulated_rig(maker=maker, thermal_npr="50 dB", **analyser) as rig:
        top = LOAD.notches[-1]
        idle = [rig.start().noise_receiver.read_slot(top, loaded=False) for _ in range(100)]
        rig.noise_source.play_noise(LOAD, CONVENTIONAL_DBM, 75)
        loaded = [rig.noise_receiver.read_slot(top, loaded=True) for _ in range(20)]
        assert idle[0].signal_db is None
        assert np.std([one.slot_db for one in idle]) == pytest.approx(idle[0].u_db, rel=0.25)
        assert loaded[0].u_db == pytest.approx(0.2, rel=0.1)
        # The notches' share of the power, 2.2 %, goes to the rest of the band.
        assert np.mean([one.signal_db - one.slot_db for one in loaded]) == pytest.approx(50.1, abs=0.1)


@both_makers
def test_the_carrier_follows_the_bessel_function(maker):
    with simulated_rig(maker=maker) as rig:
        tone_hz = 200e3
        unmodulated = rig.start().noise_receiver.read_carrier_dbm(70e6, tone_hz)
        level_dbm = rig.noise_source.play_tone(tone_hz, SIMULATED_BASEBAND.input_level + 6, 75)
        deviation_hz = 200e3 * 10 ** ((level_dbm - SIMULATED_BASEBAND.input_level) / 20)
        index = np.sqrt(2 * SYSTEM.emphasis(tone_hz)) * deviation_hz / tone_hz
        drop_db = rig.noise_receiver.read_carrier_dbm(70e6, tone_hz) - unmodulated
        assert drop_db == pytest.approx(20 * np.log10(abs(j0(index))), abs=0.1)


def test_dc_coupling_is_never_chosen_unasked():
    with simulated_rig(options={"noise_receiver": {}}) as rig:
        for _ in range(2):
            rig.start().noise_receiver.read_slot(LOAD.notches[0], loaded=False)
        assert not any(b"COUP DC" in message for _, message in rig.simulation.messages)
        (warning,) = rig.noted("warning")
        assert "AC-coupled" in warning


@both_makers
@captured_and_swept
def test_one_analyser_in_two_roles_has_one_connection_and_keeps_them_apart(maker, analyser):
    with simulated_rig(maker=maker, thermal_npr="50 dB", **analyser) as whole:
        entry = whole.bench.entries["noise_receiver"]
        bench = bench_of(power_meter=entry.model_copy(update={"options": {}}), noise_receiver=entry)
        with rig_on(bench) as rig:
            before = rig.start().noise_receiver.read_slot(LOAD.notches[0], loaded=False)
            rig.power_meter.read_watts(6.2e9, 1)
            after = rig.noise_receiver.read_slot(LOAD.notches[0], loaded=False)
        sent = b"\n".join(message for _, message in whole.simulation.messages)
        assert (sent.count(b"*IDN?"), sent.count(b"COUP DC")) == (1, 2)
        # Only a change of mode is worth a reset.
        assert (sent.count(b"*RST") == 1) == bool(analyser)
        assert after.slot_db == pytest.approx(before.slot_db, abs=0.8)
