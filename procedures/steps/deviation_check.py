"""The check of the modulator's deviation by the carrier's Bessel null."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from ...analysis.estimate import Estimate
from ...analysis.links.fm.deviation import SEARCH_RANGE_DB, deviation_error, null_level_dbm0, null_tone_hz
from ...analysis.results import DeviationResults
from ...configs.bench import InstrumentTerms
from ...configs.fields import Measured
from ...configs.link import BasebandFrequency, Link
from ...configs.quantities import FREQUENCY, RATIO, format_quantity
from ...drivers.capability import Capability, Needs, Playback
from ...records.content import Content, Facts, Headline, Metric, exact, format_estimate, frequency
from ...records.journal import Reading
from ...records.model import Record
from ..errors import StopError
from ..parameters import out_of_range
from ..step import BY_HAND_S, Duties, Effort, ParameterProblem, Step, labelled
from ..toolkit.bench import Bench, Setup
from ..toolkit.evidence import RunEvidence
from ..toolkit.step_log import StepLog

# The low levels tell the first null from the later ones; the others pin it down.
_OFFSETS_DB = (-14.0, -7.0, -2.0, -1.0, 0.0, 1.0, 2.0)
_POOR_NULL_U_DB = 0.5


class DeviationCheck(Step):
    """Check that the modulator gives its nominal deviation, since a wrong level misloads the whole scan."""

    kind = "deviation_check"
    default_title = "Deviation check"
    roles = ("noise_source", "noise_receiver")
    axes = ("Tone over the nominal null (dB)", "Carrier (dBc)")

    monitor: Annotated[float, Measured(FREQUENCY, 20e6, 110e9)] | None = None
    """Where the analyser sees the modulated carrier, such as 70 MHz. Absent: the link's carrier."""
    tone: BasebandFrequency | None = None
    """Absent: the tone that nulls the carrier near 0 dBm0."""
    tolerance: Annotated[float, Measured(RATIO, 0.01, 6)] = 0.5
    """The run stops if the deviation is further off."""

    def problems(self, setup: Setup) -> Iterator[ParameterProblem]:
        link = setup.link
        highest = self._null_dbm0(link) + max(_OFFSETS_DB) - link.system.conventional_load_dbm0
        if link.caps.load is not None and highest > link.caps.load:
            yield "tone", f"needs a load of {highest:+.1f} dB, above the link's cap of {link.caps.load:+g} dB"
        yield from out_of_range(
            setup, "noise_receiver", "monitor", "frequency_hz", self.monitor or link.carrier
        )

    def needs(self, setup: Setup) -> Needs:
        port, carrier_hz = setup.baseband, self.monitor or setup.link.carrier
        levels = [port.input_level + self._null_dbm0(setup.link) + offset for offset in _OFFSETS_DB]
        tone = Playback(None, port.impedance)
        yield "noise_source", Capability(level_dbm=(min(levels), max(levels)), playback=tone)
        yield "noise_receiver", Capability(frequency_hz=(carrier_hz, carrier_hz))

    def describe(self, setup: Setup) -> list[str]:
        tone = format_quantity(self._tone_hz(setup.link), FREQUENCY)
        return [f"a tone of {tone}, which should null the carrier at {self._null_dbm0(setup.link):+.1f} dBm0"]

    def duties(self, setup: Setup) -> Duties:
        if setup.by_hand(*self.roles):
            yield (
                "transmitter",
                f"Find the carrier's null at the monitor point, with {self.describe(setup)[0]}.",
            )

    def effort(self, setup: Setup) -> Effort:
        readings = len(_OFFSETS_DB) + 1
        if setup.by_hand(*self.roles):
            return Effort.idle(readings * BY_HAND_S, readings)
        return Effort(readings * 0.5, readings)

    def measure(self, bench: Bench, log: StepLog) -> None:
        link, port = bench.setup.link, bench.setup.baseband
        tone_hz, carrier_hz = self._tone_hz(link), self.monitor or link.carrier
        null_dbm = port.input_level + self._null_dbm0(link)
        unmodulated = bench.noise_receiver.read_carrier_dbm(carrier_hz, tone_hz)
        log.add("unmodulated", carrier_dbm=unmodulated, nominal_null_dbm=null_dbm)
        for offset in _OFFSETS_DB:
            level = bench.noise_source.play_tone(tone_hz, null_dbm + offset, port.impedance)
            carrier = bench.noise_receiver.read_carrier_dbm(carrier_hz, tone_hz)
            log.add("modulated", carrier_dbm=carrier, tone_dbm=level)
            log.show(f"carrier {carrier - unmodulated:.1f} dBc", "carrier", [(offset, carrier - unmodulated)])
        error = self._results(log.readings, link, bench.terms).error_db
        if error.u > _POOR_NULL_U_DB + bench.terms.load_level or abs(error.value) >= SEARCH_RANGE_DB:
            raise StopError("The carrier shows no null. Check that the analyser sees the modulated carrier.")
        if abs(error.value) > self.tolerance:
            raise StopError(
                f"The deviation is {error.value:+.2f} dB from nominal; {self.tolerance:g} dB is allowed. "
                "Adjust the modulator and resume, or correct the link file's baseband level and start anew."
            )

    def evaluate(self, readings: Sequence[Reading], evidence: RunEvidence) -> DeviationResults:
        return self._results(readings, evidence.link, evidence.terms)

    def report(self, results: DeviationResults, record: Record) -> Iterator[Content]:
        error = format_estimate(results.error_db, "dB")
        yield Headline("Deviation error", error)
        yield Metric("deviation_error_db", "Deviation error", results.error_db, "dB")
        yield Facts(
            [
                ("Test tone", frequency(round(results.tone_hz))),
                ("Tone level at the carrier's null", format_estimate(results.null_level_dbm, "dBm")),
                ("Deviation over its nominal value", error),
                ("Tolerance", f"{exact(results.tolerance_db)} dB either way"),
            ]
        )

    def _results(self, readings: Sequence[Reading], link: Link, terms: InstrumentTerms) -> DeviationResults:
        unmodulated, modulated = readings[0], labelled(readings, "modulated")
        nominal = unmodulated.number("nominal_null_dbm")
        error, budget = deviation_error(
            [reading.number("tone_dbm") - nominal for reading in modulated],
            [reading.number("carrier_dbm") - unmodulated.number("carrier_dbm") for reading in modulated],
            terms.load_level,
        )
        return DeviationResults(
            tone_hz=self._tone_hz(link),
            null_level_dbm=Estimate(value=nominal - error.value, u=error.u),
            error_db=error,
            tolerance_db=self.tolerance,
            budgets=(budget,),
        )

    def _tone_hz(self, link: Link) -> float:
        return self.tone or null_tone_hz(link.system)

    def _null_dbm0(self, link: Link) -> float:
        return null_level_dbm0(link.system, self._tone_hz(link))
