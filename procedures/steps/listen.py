"""Listening to a link in service: a watch whose looks come from the live traffic."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Self, cast

import numpy as np
from pydantic import model_validator

from ...analysis.decibels import from_db, to_db, to_dbm
from ...analysis.estimate import Estimate
from ...analysis.estimation.result import CannotFitError
from ...analysis.judging.limits import CrossCheck
from ...analysis.links.qam.margin import check_mer
from ...analysis.links.qam.own_figures import RadioResults, radio_results, usual_level_dbm
from ...analysis.results import RippleResults
from ...analysis.signals.traffic import BLOCK_S, SHORTEST_S, weakest_echo
from ...analysis.watching import ListenResults, count_kept
from ...configs.bench import Role
from ...configs.fields import Measured
from ...configs.link import Link
from ...configs.modulation import THERMAL_NOISE_DBM_PER_HZ
from ...configs.quantities import FREQUENCY, TIME, format_quantity
from ...drivers.capability import Capability, Needs
from ...drivers.errors import InstrumentError
from ...drivers.roles import MODE_CHANGE_S, CaptureRequest, IqReceiver, capture_seconds
from ...records.content import Content, Paragraph
from ...records.journal import Reading
from ...records.model import Record
from ...records.radio_report import radio_report
from ..errors import StopError
from ..step import BY_HAND_S, Effort, ParameterProblem
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence, gather
from ..toolkit.listener import CLEAR_OF_NOISE_DB, Listener, Tuning, flat_top_hz, narrowest_hz
from ..toolkit.step_log import StepLog
from ..toolkit.two_site_sweep import UnheardError
from .watch import DAY_S, RepeatedLooks
from .watch_log import MONITOR_LEVEL, WatchLog, series_in

_ANALYSER_ROLES: tuple[Role, ...] = ("power_meter", "noise_receiver")
_LEVEL, _MER = "receive_level_dbm", "mer_db"
_USUAL_LOOKS, _USUAL_PAUSES_S = 60, (1.0, 600.0)
_LEAST_CYCLES = 1e6
"""Width × time of a look at QAM, which then reveals about −50 dB."""
_BELOW_LIMIT = 3.0
"""A look should reveal an echo this many times weaker than the limits allow: a ninth of the harm."""
_LONGEST_LOOK_S = 1.0
"""Unless the procedure asks for more. Its samples take over a minute to fetch."""
_FM_LOOK_S = BLOCK_S
"""It reveals echoes far below any limit, and leaves stand still for that long."""
_FM_SNR_DB, _FM_FOUND_AT = 40.0, 30.0
"""A fit of FM bounds r at this over √(SNR·B·T): 15 to 35 on simulated traffic of 300 and 960 channels."""
_BYTES_PER_HZ, _BYTES_PER_CYCLE = 2.2e-3, 0.06
"""Of a capture's summary in the transcript: for its width, and for its width × time."""
_KEPT_BYTES_PER_HZ = 6.5e-3
"""Of a sweep in the journal and the readings."""
_OTHER_BYTES = 1e6
_RESTS_ON = "The terrain was heard in the live traffic, with no outage. "
_CALCULATED = {
    "channels": "The NPR that follows from it is a forecast without thermal noise, and not a measured one.",
    "modulation": "The threshold loss that follows from it is calculated, and not measured.",
}


class Listen(RepeatedLooks):
    """Hear the terrain in the link's own traffic, for seconds or days. Nothing transmits or moves."""

    kind = "listen"
    default_title = "Listening in service"
    roles = _ANALYSER_ROLES[:1]
    on_the_link = False
    in_service = True
    level_key = MONITOR_LEVEL
    longest_fade_s = DAY_S

    capture: Annotated[float, Measured(TIME, SHORTEST_S, 60)] | None = None
    """The traffic that each look hears. Absent: enough for an echo 10 dB below what the limits allow."""

    @model_validator(mode="after")
    def _fit_pause_to_time(self) -> Self:
        if "pause" not in self.model_fields_set:
            object.__setattr__(self, "pause", float(np.clip(self.time / _USUAL_LOOKS, *_USUAL_PAUSES_S)))
        return self

    def roles_on(self, setup: Setup) -> tuple[Role, ...]:
        has_radio = "radio" in setup.drivers and setup.link.modulation
        return (_analyser(setup), "radio") if has_radio else (_analyser(setup),)

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        yield from super().problems(setup)
        least_hz = narrowest_hz(setup.link)
        if setup.drivers and _widest_hz(setup, _analyser(setup)) < least_hz:
            yield (
                "",
                f"needs a signal analyser that captures {_hertz(least_hz)} or more, keysight-xsa or rs-fsw, "
                "as power_meter or noise_receiver; or save captures and give them to assess --traffic",
            )

    def needs(self, setup: Setup) -> Needs:
        centre_hz, width_hz = setup.link.carrier, narrowest_hz(setup.link)
        yield _analyser(setup), Capability(frequency_hz=(centre_hz, centre_hz), capture_width_hz=width_hz)

    def cautions(self, setup: Setup) -> Iterator[str]:
        if "radio" not in self.roles_on(setup) and setup.link.limits.fade_margin_min is not None:
            yield (
                "The bench has no radio to tell the receive level, and a monitor port's level does not. "
                "So the fade margin is not measured."
            )

    def _look_s(self, link: Link, tuning: Tuning) -> float:
        if self.capture or not link.modulation:
            return self.capture or _FM_LOOK_S
        loss_db, echo_db = link.limits.threshold_loss_max or math.inf, link.limits.echo_max or 0.0
        allowed = min((1 - from_db(-loss_db)) / from_db(link.modulation.snr_db), from_db(echo_db))
        least_s = _LEAST_CYCLES / tuning.heard_hz
        needed_s = least_s * (_BELOW_LIMIT * weakest_echo(tuning.heard_hz, least_s)) ** 2 / allowed
        return min(max(least_s, needed_s), _LONGEST_LOOK_S)

    def _planned(self, setup: Setup) -> tuple[Tuning, list[CaptureRequest]]:
        tuning = Tuning.of(setup.link, _widest_hz(setup, _analyser(setup)))
        centre_hz = setup.port("power_meter").at_instrument(setup.link.carrier)
        return tuning, tuning.requests(centre_hz, self._look_s(setup.link, tuning))

    def _looking_s(self, setup: Setup) -> float:
        return sum(capture_seconds(request, setup.pace) for request in self._planned(setup)[1])

    def _looks(self, setup: Setup) -> int:
        return int(self.time // (self.pause + self._looking_s(setup))) + 1

    def effort(self, setup: Setup) -> Effort:
        looks, typing_s = self._looks(setup), 2 * BY_HAND_S * setup.by_hand(*self.roles_on(setup))
        seconds = MODE_CHANGE_S + typing_s + self.time + self._looking_s(setup)
        return Effort(seconds, looks, max(seconds - MODE_CHANGE_S - looks * self._looking_s(setup), 0))

    def describe(self, setup: Setup) -> list[str]:
        (tuning, requests), looks, role = self._planned(setup), self._looks(setup), _analyser(setup)
        seconds = sum(request.seconds for request in requests)
        each = len(requests) * _BYTES_PER_HZ + seconds * _BYTES_PER_CYCLE
        size = tuning.width_hz * (looks * each + count_kept(looks) * _KEPT_BYTES_PER_HZ) + _OTHER_BYTES
        reading = ", and the radio is only read" * ("radio" in self.roles_on(setup))
        return [
            f"NOTHING TRANSMITS OR MOVES: the {role} only listens{reading}",
            f"{format_quantity(seconds, TIME, 2)} of traffic, {_hertz(tuning.width_hz)} wide at "
            f"{format_quantity(requests[0].centre_hz, FREQUENCY, 10)}, {self.schedule()}",
            f"up to {looks} looks, which take some {math.ceil(size / 1e6)} MB of the disk",
            f"the weakest echo that a look hears is about {_weakest_db(setup.link, tuning, seconds):.0f} dB, "
            f"if {_least_level_dbm(setup, tuning):.0f} dBm or more reaches the analyser",
            _cost_of_width(setup.link, tuning),
        ]

    def measure(self, bench: Bench, log: StepLog) -> None:
        if (tuning := _listener(bench).tuning).is_narrow:
            log.warn(f"{(text := _cost_of_width(bench.setup.link, tuning))[0].upper()}{text[1:]}.")
        super().measure(bench, log)

    def look(self, bench: Bench, watch: WatchLog) -> None:
        is_typed = bench.setup.by_hand("radio") and bool(watch.has_heard or watch.missed_in_a_row)
        if "radio" in self.roles_on(bench.setup) and not is_typed:
            _ask_radio(bench, watch)
        listener = _listener(bench)
        try:
            heard = listener.listen(self._look_s(bench.setup.link, listener.tuning))
            watch.add(heard.sweeps, to_dbm(heard.power), heard.notes)
        except (UnheardError, CannotFitError) as error:
            watch.miss(str(error))
        except InstrumentError as error:
            # With no output to leave on, it can wait for an analyser or a network to come back.
            if not watch.has_heard or watch.missed_in_a_row >= watch.MOST_MISSED:
                watch.flush()
                raise
            watch.miss(f"{error}.")

    def receive_level_dbm(self, readings: Sequence[Reading]) -> Estimate | None:
        return usual_level_dbm(series_in(readings, _LEVEL)[1])

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> ListenResults:
        watch, link = super().evaluate(readings, evidence), evidence.link
        radio: RadioResults | None = None
        if watch.receive_level_dbm and link.modulation:
            terrain = gather(link, watch.profile, [], [watch])
            radio = radio_results(link, terrain, series_in(readings, _LEVEL), series_in(readings, _MER))
        return ListenResults(**dict(watch), rests_on=_RESTS_ON + _CALCULATED.get(link.kind, ""), radio=radio)

    def cross_checks(self, results: ListenResults, evidence: RunEvidence) -> Iterator[CrossCheck]:
        if results.radio and results.radio.usual_mer_db and (terrain := evidence.of_terrain()).trusted:
            yield check_mer(evidence.link, terrain, results.radio.usual_mer_db)

    def report(self, results: RippleResults, record: Record) -> Iterator[Content]:
        assert isinstance(results, ListenResults)
        yield Paragraph(f"{results.rests_on} Any ripple of the transmitter's own counts as terrain.")
        yield from super().report(results, record)
        if results.radio:
            yield from radio_report(results.radio)


def _hertz(width_hz: float) -> str:
    return format_quantity(width_hz, FREQUENCY, 3)


def _option(setup: Setup, role: Role, name: str, absent: float) -> float:
    driver = setup.drivers[role]
    return float(driver.option_in(setup.entries[role], name)) if name in driver.options else absent


def _widest_hz(setup: Setup, role: Role) -> float:
    """As far as the bench file tells."""
    return setup.capability(role).capture_width_hz and _option(setup, role, "iq_bandwidth", math.inf)


def _analyser(setup: Setup) -> Role:
    """The role whose instrument captures most, or else whichever of the two the bench has."""
    return max(_ANALYSER_ROLES, key=lambda role: (_widest_hz(setup, role), role in setup.drivers))


def _listener(bench: Bench) -> Listener:
    link, analyser = bench.setup.link, cast(IqReceiver, bench.instruments[_analyser(bench.setup)])
    if (widest_hz := analyser.widest_capture_hz()) < narrowest_hz(link):
        raise StopError(
            f"The analyser captures {_hertz(widest_hz)}, and this link needs {_hertz(narrowest_hz(link))}."
        )
    return Listener(analyser, bench.setup.port("power_meter"), link, Tuning.of(link, widest_hz))


def _ask_radio(bench: Bench, watch: WatchLog) -> None:
    try:
        reading = bench.radio.read()
    except InstrumentError as error:
        watch.warn_once(f"At times the radio gave no reading: {re.split('[(;]', error.cause)[0].strip()}.")
        return
    watch.note(_LEVEL, reading.level_dbm)
    if reading.mer_db is not None:
        watch.note(_MER, reading.mer_db)


def _weakest_db(link: Link, tuning: Tuning, seconds: float) -> float:
    if not link.modulation:
        return to_db(_FM_FOUND_AT**2 / (tuning.heard_hz * seconds)) - _FM_SNR_DB
    return to_db(weakest_echo(tuning.heard_hz, seconds) ** 2)


def _least_level_dbm(setup: Setup, tuning: Tuning) -> float:
    role = _analyser(setup)
    floors = [setup.entries[role].floor, *(one.floor_dbm for one in setup.capability(role).typical)]
    floor_dbm = next((floor for floor in floors if floor is not None), THERMAL_NOISE_DBM_PER_HZ)
    snr_db = CLEAR_OF_NOISE_DB if setup.link.modulation else _FM_SNR_DB
    return floor_dbm + _option(setup, role, "attenuation", 0.0) + to_db(tuning.heard_hz) + snr_db


def _cost_of_width(link: Link, tuning: Tuning) -> str:
    if not link.modulation:
        return f"that takes an analyser which captures {_hertz(tuning.wanted_hz)}, and a busy hour's traffic"
    if not tuning.is_narrow:
        return (
            f"that takes an analyser which captures {_hertz(tuning.wanted_hz)}; if yours is narrower, "
            "give it the option iq_bandwidth to see what that costs"
        )
    heard_hz, flat_hz = tuning.heard_hz, flat_top_hz(link)
    coarse, fine = (format_quantity(1 / width_hz, TIME, 2) for width_hz in (heard_hz, flat_hz))
    return (
        f"the analyser hears only {_hertz(heard_hz)} of the signal's flat {_hertz(flat_hz)}, so the same "
        f"echo takes {flat_hz / heard_hz:.2g} times as long to hear, and delays are told apart only to "
        f"{coarse}, not {fine}"
    )
