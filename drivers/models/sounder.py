"""The two-site group-delay analyser, which is made of the bench's generator and one of its analysers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, cast

from ...configs.bench import BenchFile, Role
from ...configs.fields import Measured
from ...configs.quantities import RATIO, TIME
from ..bench.catalogue import capability_of
from ..capability import Capability
from ..hookup import Driver, Option, Problem, one_of
from ..roles import Identity, IqReceiver, LoopSource, TwoSiteAnalyser

_RECEIVERS: tuple[Role, ...] = ("power_meter", "noise_receiver")
# What it needs whatever the procedure: any rate and width will do, and the longest chirp has 6400 samples.
_ANY_LOOP = Capability(points=(6400, 6400), loop_rate_hz=1.0)
_ANY_CAPTURE = Capability(capture_width_hz=1.0)


def _receiver_role(bench: BenchFile) -> Role:
    chosen = bench.entries["group_delay"].options.get("receiver", "").lower()
    named = [role for role in _RECEIVERS if role == chosen]
    able = [role for role in _RECEIVERS if capability_of(bench, role).capture_width_hz]
    return next(iter(named or able), "power_meter")


class Sounder(Driver, TwoSiteAnalyser):
    options: ClassVar[Mapping[str, Option]] = {
        "receiver": Option(one_of(*_RECEIVERS)),
        "echo_noise": Option(Measured(RATIO, -120, -40).read, -86.0),
        "max_capture_time": Option(Measured(TIME, 0.001, 60).read),
    }
    has_address = False

    @classmethod
    def borrowed_roles(cls, bench: BenchFile) -> tuple[Role, ...]:
        return "generator", _receiver_role(bench)

    @classmethod
    def bench_problems(cls, bench: BenchFile) -> Iterator[Problem]:
        if not capability_of(bench, "generator").loop_rate_hz:
            yield (
                ("driver",),
                "the sounder sends with the bench's generator, which must be one that can loop a waveform: "
                "keysight-mxg (a vector model), rs-smw, keysight-33600 at IF, or far-end",
            )
        if not capability_of(bench, _receiver_role(bench)).capture_width_hz:
            yield (
                ("driver",),
                "the sounder receives with the bench's power_meter or noise_receiver, which must be a signal "
                "analyser: keysight-xsa or rs-fsw",
            )

    @property
    def source(self) -> LoopSource:
        return cast(LoopSource, self.hookup.borrowed[0])

    @property
    def receiver(self) -> IqReceiver:
        return cast(IqReceiver, self.hookup.borrowed[1])

    @property
    def wanted_r_noise(self) -> float:
        return float(10 ** (self.option("echo_noise") / 20))

    @property
    def longest_listening_s(self) -> float | None:
        return cast(float | None, self.option("max_capture_time"))

    def identify(self) -> Identity:
        source, receiver = (one.identify() for one in self.hookup.borrowed)
        model = f"sounder: {source.model} to {receiver.model}"
        return Identity("", model, "", "", source.simulated or receiver.simulated)

    def prepare(self) -> None:
        """Its two instruments are prepared in their own roles."""

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        source, receiver = self.hookup.borrowed
        yield from source.unmet([*(need for need in needs if not need.capture_width_hz), _ANY_LOOP])
        yield from receiver.unmet([*(need for need in needs if need.capture_width_hz), _ANY_CAPTURE])

    def stop(self) -> None:
        if not (source := self.hookup.borrowed[0]).stays_on:
            source.make_safe()

    def make_safe(self) -> None:
        """Its source is made safe in its own role."""

    def settings(self) -> Mapping[str, str]:
        return {
            f"{end} {name}": value
            for end, instrument in zip(("source", "receiver"), self.hookup.borrowed, strict=True)
            for name, value in instrument.settings().items()
        }

    def close(self) -> None:
        """It has no connection of its own."""
