import math

import pytest
from driver_rig import SHORT_LOAD, Rig, bench_of, rig_on, simulated_rig

from mirrorhop.configs.bench import BenchFile
from mirrorhop.configs.link import Link
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.hookup import Driver
from mirrorhop.drivers.models.manual import ManualGenerator
from mirrorhop.drivers.roles import SweepRequest
from mirrorhop.drivers.runtime.caps import BenchCaps

LINK = Link.model_validate(
    {
        "name": "Capped",
        "channels": 960,
        "carrier": "6.2 GHz",
        "baseband": {"input_level": "-45 dBr", "impedance": "75 ohm"},
        "caps": {"transmit_level": "0 dBm", "load": "3 dB"},
    }
)
CAPS = BenchCaps.of(LINK, bench_of())
LOAD_CAP_DBM = -45 + LINK.system.conventional_load_dbm0 + 3
ABOVE_THE_CAP = [
    lambda rig: rig.generator.set_level(15),
    lambda rig: rig.generator.set_level(level_dbm=0.01),
    lambda rig: rig.generator.set_level(math.nan),
    lambda rig: rig.group_delay.sweep(SweepRequest(6.185e9, 6.215e9, 41, 1, 100, 2e-4)),
    lambda rig: rig.noise_source.play_noise(SHORT_LOAD, LOAD_CAP_DBM + 0.1, 75),
    lambda rig: rig.noise_source.play_tone(1e6, LOAD_CAP_DBM + 0.1, 75),
]


def test_no_source_is_sent_a_level_above_its_cap():
    by_hand = {role: {"driver": "manual"} for role in ("generator", "group_delay", "noise_source")}
    manual = Rig(bench_of(**by_hand), caps=CAPS)
    with simulated_rig() as simulated, rig_on(simulated.bench, caps=CAPS) as rig:
        for send in ABOVE_THE_CAP:
            for one in (rig, manual):
                with pytest.raises(
                    InstrumentError, match=r"that the link's caps\.\w+ allows, so it was not sent"
                ):
                    send(one)
        assert simulated.simulation.messages == manual.person.heard == []
        assert rig.generator.set_level(0) == 0
        assert rig.noise_source.play_tone(1e6, LOAD_CAP_DBM, 75) == pytest.approx(LOAD_CAP_DBM, abs=0.01)


def test_under_a_cap_an_output_goes_on_only_at_a_level_that_was_set():
    rig = Rig(bench_of(generator={"driver": "manual"}), caps=CAPS)
    with pytest.raises(InstrumentError, match="must set the level"):
        rig.generator.set_output(True)
    rig.generator.set_level(0)
    rig.generator.set_output(True)
    assert rig.generator.settings()["output"] == "on"


def test_the_cap_holds_behind_an_amplifier():
    bench = BenchFile.model_validate(
        {
            "instruments": {"generator": {"driver": "manual"}},
            "connections": {"transmit": {"amplifier": "35 dB", "pad": "5 dB"}},
        }
    )
    rig = Rig(bench, caps=BenchCaps.of(LINK, bench))
    assert rig.generator.set_level(-30) == -30
    with pytest.raises(InstrumentError, match=r"1\.00 dBm at the link's port"):
        rig.generator.set_level(-29)


def test_an_added_driver_is_capped_without_asking():
    class Looping:
        def play_loop(self, samples, level_dbm=-10.0):
            return level_dbm

    class Coarse(Looping, ManualGenerator):
        def set_level(self, power):
            return math.ceil(power / 3 + 0.1) * 3.0

    rig = Rig(bench_of(generator={"driver": "manual"}), caps=CAPS)
    source = Coarse(rig.generator.hookup)
    assert isinstance(source, Driver)
    assert source.play_loop([], -1) == -1
    with pytest.raises(InstrumentError, match="not sent"):
        source.play_loop([], 1)
    with pytest.raises(InstrumentError, match="not sent"):
        source.set_level(power=1)
    with pytest.raises(InstrumentError, match=r"another level.*3\.00 dBm"):
        source.set_level(0)
    assert rig.person.said("instruct") == ["At the transmitter: Switch the signal generator's output off."]
