import shutil
import socket
import subprocess
import time
from itertools import chain, cycle, repeat

import pytest
from driver_rig import bench_of, rig_on
from scripted import hang_up, scripted

from mirrorhop.drivers.errors import InstrumentError
from mirrorhop.drivers.roles import Bearing

ALIGNED = Bearing(0, 0)


def daemon(azimuths, report=b"RPRT 0\n"):
    def respond(message):
        if message == b"p":
            azimuth = next(azimuths)
            return azimuth if isinstance(azimuth, bytes) else b"%.2f\n0.00\n" % azimuth
        return {b"_": b"Test rotator\n", b"S": b"RPRT 0\n"}.get(message, report)

    return respond


def test_a_turn_polls_until_the_mirror_is_there():
    with scripted("positioner", "rotctld", daemon(iter([0, 4, 10]))) as (rig, server):
        rig.positioner.turn(ALIGNED, 10)
        rig.make_safe()
        assert server.received == ["_", "P 10.00 0.00", "p", "p", "p", "S"]
        assert rig.slept == [0.1, 0.1]


def test_within_the_tolerance_it_must_also_stand_still():
    with scripted("positioner", "rotctld", daemon(iter([359.95, 0.4, 359.93, 359.93]))) as (rig, server):
        rig.positioner.turn(ALIGNED, 0)
        assert server.received.count("p") == 4


@pytest.mark.parametrize("azimuths", [repeat(7.5), cycle([7.5, 7.6])], ids=["stalls", "hunts"])
def test_stopping_short_says_where_the_mirror_stands(azimuths):
    with scripted("positioner", "rotctld", daemon(chain([2, 5], azimuths))) as (rig, server):
        with pytest.raises(
            InstrumentError, match=r"short of azimuth 10\.00°.*last seen at azimuth 7\.[56]0°"
        ):
            rig.positioner.turn(ALIGNED, 10)
        assert server.received[-1] == "S"
        assert sum(rig.slept) == pytest.approx(3.4, abs=0.2)


def test_a_reported_failure_says_where_the_mirror_was():
    with scripted("positioner", "rotctld", daemon(iter([3, b"RPRT -5\n"]))) as (rig, _):
        with pytest.raises(InstrumentError, match=r"RPRT -5.*last seen at azimuth 3\.00°"):
            rig.positioner.turn(ALIGNED, 10)
        rig.make_safe()


def test_after_a_drop_the_move_is_ordered_again():
    with scripted("positioner", "rotctld", daemon(iter([b"1.0\nwhat\n", 10]))) as (rig, server):
        server.once("p", hang_up)
        rig.positioner.turn(ALIGNED, 10)
        assert server.received.count("P 10.00 0.00") == 3
        assert len(rig.noted("retry")) == 2


@pytest.fixture
def hamlib():
    if not shutil.which("rotctld"):
        pytest.skip("Hamlib's rotctld is not installed (Debian: libhamlib-utils)")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port)]) as process:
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
        aligned = rig.positioner.position()
        rig.positioner.turn(aligned, -2)
        assert rig.positioner.position() == Bearing(-2, 0)
        rig.positioner.turn(aligned, 0)
        assert rig.positioner.position() == aligned
        with pytest.raises(InstrumentError, match=r"RPRT -1 .*azimuth -?0\.00°"):
            rig.positioner.turn(aligned, -200)
        rig.make_safe()
