import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from itertools import chain, cycle, repeat

import pytest
from driver_rig import bench_of, rig_on, simulated_rig
from scripted import hang_up, scripted

from mirrorhop.configs.scene import Fault
from mirrorhop.drivers.capability import Capability
from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.roles import Bearing
from mirrorhop.drivers.runtime.interlock import Interlock

ALIGNED = Bearing(0, 0)
LIMITS = b"1\n1\nmin_az=%d\nmax_az=%d\nmin_el=0.0\nmax_el=90.0\nsouth_zero=%d\nrot_type=AzEl\ndone\n"


def daemon(azimuths, report=b"RPRT 0\n", limits=LIMITS % (-180, 450, 0), name=b"Test rotator\n"):
    def respond(message):
        if message == b"p":
            azimuth = next(azimuths)
            return azimuth if isinstance(azimuth, bytes) else b"%.2f\n0.00\n" % azimuth
        return {b"_": name, b"S": b"RPRT 0\n", b"\\dump_state": limits}.get(message, report)

    return respond


@contextmanager
def cleared(azimuths, furthest=10, start=0, **habits):
    """A rotator that reads `start` until it has been told to move, and then `azimuths`."""
    with scripted("positioner", "rotctld", daemon(repeat(start), **habits)) as (rig, server):
        rig.clearance = Interlock(rig.positioner).announce_turn(furthest)

        def on_the_move(message, _):
            if message.startswith(b"P "):
                server.respond, server.twist = daemon(azimuths, **habits), None
                del server.received[:-1], rig.slept[:]

        server.twist = on_the_move
        yield rig, server


def moves(rig):
    return [message.decode() for _, message in rig.simulation.messages if message.startswith(b"P ")]


def there_and_back(rig, furthest=20):
    interlock = Interlock(rig.positioner)
    clearance = interlock.announce_turn(furthest)
    rig.positioner.turn(clearance.aligned, clearance.furthest_deg)
    turned = rig.world.mirror_azimuth_deg
    interlock.announce_return(clearance.aligned)
    rig.positioner.turn(clearance.aligned, 0)
    return turned, rig.world.mirror_azimuth_deg


def test_a_turn_polls_until_two_readings_show_the_mirror_there():
    with cleared(iter([0, 10, 4, 10, 10])) as (rig, server):
        rig.positioner.turn(ALIGNED, 10)
        rig.make_safe()
        assert server.received == ["P 10.00 0.00", "p", "p", "p", "p", "p", "S"]
        assert rig.slept == [0.1, 0.1]


def test_within_the_tolerance_it_must_also_stand_still():
    with cleared(iter([359.95, 0.4, 359.93, 359.93])) as (rig, server):
        rig.positioner.turn(ALIGNED, 0)
        assert server.received.count("p") == 4


@pytest.mark.parametrize("azimuths", [repeat(7.5), cycle([7.5, 7.6])], ids=["stalls", "hunts"])
def test_stopping_short_says_where_the_mirror_stands(azimuths):
    with cleared(chain([2, 5], azimuths)) as (rig, server):
        with pytest.raises(
            InstrumentError, match=r"short of azimuth 10\.00°.*last seen at azimuth 7\.[56]0°"
        ):
            rig.positioner.turn(ALIGNED, 10)
        assert server.received[-1] == "S"
        assert sum(rig.slept) == pytest.approx(3.4, abs=0.2)


def test_a_lasting_failure_says_where_the_mirror_was():
    with cleared(chain([3], repeat(b"RPRT -5\n"))) as (rig, _):
        with pytest.raises(InstrumentError, match=r"RPRT -5.*last seen at azimuth 3\.00°"):
            rig.positioner.turn(ALIGNED, 10)
        rig.make_safe()


@pytest.mark.parametrize("code", [-1, -21])
def test_a_range_error_is_explained(code):
    with cleared(repeat(0), report=b"RPRT %d\n" % code) as (rig, _):  # noqa: SIM117
        with pytest.raises(InstrumentError, match=r"the angle is out of its range.*an offset \(-o"):
            rig.positioner.turn(ALIGNED, 10)


def test_after_a_garbled_reply_or_a_drop_the_move_is_ordered_again():
    with cleared(iter([b"1.0\nwhat\n", 10, 10, 10, 10])) as (rig, server):
        rig.positioner.turn(ALIGNED, 10)
        server.once("P ", hang_up)
        server.respond = daemon(repeat(10))
        rig.positioner.turn(ALIGNED, 10)
        assert server.received.count("P 10.00 0.00") == 4
        assert len(rig.noted("retry")) == 2


@pytest.mark.parametrize("kind", ["wrong_position", "positioner_io_error", "positioner_rejects"])
def test_one_bad_reading_anywhere_changes_no_move(kind):
    with simulated_rig() as rig:
        for at in range(1, 15):
            rig.simulation.messages.clear()
            rig.simulation.inject(Fault(role="positioner", kind=kind, at=at, matching="p"))
            assert there_and_back(rig) == (20, 0)
            assert set(moves(rig)) == {"P 20.00 0.00", "P 0.00 0.00"}
            assert len(rig.simulation.struck) == at
        assert all("40" not in text and "60" not in text for text in rig.person.said("permit"))


def test_readings_that_never_agree_move_nothing():
    with scripted("positioner", "rotctld", daemon(cycle([0, 40]))) as (rig, server):
        with pytest.raises(InstrumentError, match="readings do not agree"):
            Interlock(rig.positioner).announce_turn(20)
        assert set(server.received) == {"_", "p"}
        assert not rig.person.heard


def test_a_mirror_that_runs_past_the_announced_angle_is_stopped():
    with cleared(iter([5, 11, 14, 17, 20])) as (rig, server):
        with pytest.raises(InstrumentError, match=r"left the stretch that was announced.*azimuth 17\.00°"):
            rig.positioner.turn(ALIGNED, 10)
        assert server.received[-1] == "S"


def test_near_a_stop_the_turn_is_announced_to_the_side_with_room():
    with simulated_rig(rotator={"azimuth": "357 deg", "max_azimuth": "360 deg"}) as rig:
        assert there_and_back(rig) == (-20, 0)
        assert moves(rig) == ["P 337.00 0.00", "P 357.00 0.00"]
        assert "by up to 20°, from 357° towards 337°" in rig.person.said("permit")[0]


@pytest.mark.parametrize(
    ("limits", "start", "command"),
    [
        (b"0\n603\n0.000000\n360.000000\n0.000000\n90.000000\n", 357, "P 337.00 0.00"),
        (LIMITS % (-180, 180, 0), 357, "P 17.00 0.00"),
        (LIMITS % (0, 450, 1), 175, "P 155.00 0.00"),
        (LIMITS % (0, 360, 1), 357, "P 17.00 0.00"),
        (b"RPRT -4\n", 357, "P 377.00 0.00"),
    ],
    ids=["old daemon", "another circle", "stop at south", "no stop at north", "limits untold"],
)
def test_limits_in_each_form(limits, start, command):
    with cleared(repeat(float(command.split()[1])), 20, start, limits=limits) as (rig, server):
        rig.positioner.turn(rig.clearance.aligned, rig.clearance.furthest_deg)
        assert server.received[0] == command
        assert bool(rig.noted("warning")) == limits.startswith(b"RPRT")


@pytest.mark.parametrize(
    ("rotator", "cause"),
    [
        ({"min_azimuth": "-5 deg", "max_azimuth": "8 deg"}, r"room from -5° to \+8°.*smaller turn"),
        ({"elevation": "-3 deg"}, "outside the rotator's limits.*min_el"),
    ],
)
def test_a_turn_with_no_room_or_no_way_back_is_not_announced(rotator, cause):
    with simulated_rig(rotator=rotator) as rig:
        with pytest.raises(InstrumentError, match=cause):
            there_and_back(rig)
        [shortfall] = rig.positioner.unmet([Capability(turn_deg=20)])
        assert re.search(cause, shortfall)
        assert not moves(rig)
        assert not rig.person.heard


def test_an_elevation_just_below_its_limit_is_sent_as_the_limit():
    with simulated_rig(rotator={"elevation": "-0.1 deg"}) as rig:
        assert there_and_back(rig) == (20, 0)
    with cleared(repeat(b"10.00\n-0.30\n"), start=b"0.00\n-0.30\n") as (rig, server):
        rig.positioner.turn(rig.clearance.aligned, 10)
        assert server.received[0] == "P 10.00 0.00"


def test_a_name_of_two_lines_upsets_nothing():
    with simulated_rig(rotator={"two_line_name": True}) as rig:
        rig.positioner.make_safe()
        assert there_and_back(rig) == (20, 0)
        assert rig.notes == []


def test_coarse_steps_name_the_tolerance_that_then_works():
    with simulated_rig(rotator={"step": "4 deg"}) as rig:  # noqa: SIM117
        with pytest.raises(InstrumentError, match=r"1\.00° short.*tolerance: 1\.00 deg"):
            there_and_back(rig, 5)
    with simulated_rig(options={"positioner": {"tolerance": "1.00 deg"}}, rotator={"step": "4 deg"}) as rig:
        assert there_and_back(rig, 5) == (4, 0)


@pytest.fixture
def hamlib(request):
    if not shutil.which("rotctld"):
        pytest.skip("Hamlib's rotctld is not installed (Debian: libhamlib-utils)")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    more = getattr(request, "param", [])
    with subprocess.Popen(["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port), *more]) as process:
        try:
            for _ in range(500):
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.02)
            yield f"TCPIP::127.0.0.1::{port}::SOCKET"
        finally:
            process.kill()


def test_hamlibs_own_daemon_turns_and_refuses(hamlib):
    with rig_on(bench_of(positioner={"driver": "rotctld", "address": hamlib}), sleep=time.sleep) as rig:
        identity = rig.start().positioner.identify()
        assert (identity.model, identity.simulated) == ("Dummy rotator", False)
        interlock = Interlock(rig.positioner)
        aligned = interlock.announce_turn(-2).aligned
        rig.positioner.turn(aligned, -2)
        assert rig.positioner.position() == Bearing(-2, 0)
        rig.positioner.turn(aligned, 0)
        assert rig.positioner.position() == aligned
        assert rig.positioner.room_deg(aligned) == (-180, 450)
        assert interlock.side_with_room(Bearing(445, 0), 20) == -20
        rig.make_safe()


@pytest.mark.parametrize(
    ("hamlib", "room"), [(["-o", "30"], (-150, 420)), (["-o", "-30"], (-150, 420))], indirect=["hamlib"]
)
def test_hamlibs_offset_narrows_the_room_to_what_it_takes(hamlib, room):
    with rig_on(bench_of(positioner={"driver": "rotctld", "address": hamlib})) as rig:
        assert rig.start().positioner.room_deg(ALIGNED) == room
        assert Interlock(rig.positioner).side_with_room(Bearing(405, 0), 20) == -20


def test_a_turn_that_an_offset_rules_out_is_refused_beforehand_and_names_it():
    rotator = {"min_azimuth": "0 deg", "max_azimuth": "90 deg", "azimuth": "45 deg", "offset": "30 deg"}
    with simulated_rig(rotator=rotator) as rig:
        (cause,) = rig.positioner.unmet([Capability(turn_deg=20)])
        assert "offset (-o 30)" in cause
        assert moves(rig) == []
