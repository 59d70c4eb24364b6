"""What was tested, with what, and what happened on the way."""

from collections.abc import Iterator

from ....analysis.digits import exact, fixed
from ....configs.fields import MAX_TEXT_LENGTH
from ...content import (
    NOTHING,
    Column,
    Detail,
    Facts,
    Paragraph,
    Subheading,
    Table,
    frequency,
    kilohertz,
)
from ...model import InstrumentInfo, LinkInfo, LinkPremises, Record, Sitting, StepRecord
from .. import wording
from ..view import Block, Pair, Section
from ..wording import NOT_STATED, counted, moment, role_name, system
from .path import sites_table

_DEFAULT = "DEFAULT: a typical figure, not from a calibration certificate"
_NOTE_NAMES = {"typed": "Typed reading"}


def provenance_sections(record: Record, digest: str) -> Iterator[Section]:
    yield Section("The link tested", list(_link(record)))
    yield Section("Instruments", list(_instruments(record)))
    yield Section("Method and software", list(_method(record)))
    yield Section("Course of the test", list(_course(record)))
    yield Section("Notes", [_notes(record)])
    yield Section("The seal", list(_seal(record, digest)))


def _instruments(record: Record) -> Iterator[Block]:
    if not record.instruments:
        yield Paragraph("No instrument was identified.")
        return
    columns = [Column("Role", 1.35), Column("Instrument", 2.85), Column("Serial number", 1.35)]
    columns += [Column("Driver and address", 2.95), Column("Calibration due", 1.2)]
    overdue = [index for index, instrument in enumerate(record.instruments) if instrument.overdue]
    yield Table(columns, [_instrument(instrument) for instrument in record.instruments], overdue)
    if record.settings:
        yield Paragraph("record.json holds each instrument's settings at the end of every step.")
    if record.instrument_terms:
        yield Subheading("The instruments' uncertainties")
        rows = [
            (term.key, f"{exact(term.value)} {term.unit}", _DEFAULT if term.default else "The bench file")
            for term in record.instrument_terms
        ]
        yield Table(
            [Column("Key in the bench file", 2), Column("Figure", 0.8, numeric=True), Column("Source", 4)],
            rows,
        )


def _instrument(instrument: InstrumentInfo) -> list[str]:
    # The sounder is made of instruments that have rows of their own.
    absent = "see its parts" if instrument.driver == "sounder" else NOT_STATED
    lines = [
        f"{instrument.maker} {instrument.model}".strip() or NOT_STATED,
        instrument.firmware and f"firmware {instrument.firmware}",
    ]
    if instrument.simulated and "SIMULATED" not in instrument.serial + instrument.model:
        lines.append("SIMULATED")
    if instrument.by_hand:
        lines.append("operated by hand")
    due = instrument.calibration_due or absent
    return [
        role_name(instrument.role),
        "\n".join(filter(None, lines)),
        instrument.serial or absent,
        f"{instrument.driver}\n{instrument.address}".strip(),
        f"{due}\nOVERDUE" if instrument.overdue else f"{due}",
    ]


def _method(record: Record) -> Iterator[Block]:
    procedure = record.procedure
    rows = [
        ("Procedure", procedure.name),
        ("Version", procedure.version or NOT_STATED),
        ("Description", procedure.description or NOT_STATED),
        ("SHA-256 of its files", procedure.sha256),
        ("Software", ", ".join(f"{name} {version}" for name, version in record.software.items())),
    ]
    others = {"Baseline record": record.baseline, "Replay of record": record.replay_of}
    for label, other in (others | {"Revision of record": record.revision and record.revision.of}).items():
        if other:
            rows.append((label, f"{other.id}\n{other.digest}"))
    yield Facts([*rows, ("Departures from the method", "\n".join(_departures(record)) or "None recorded.")])
    steps = [(f"{step.number}", _step_text(step), "finished") for step in record.steps]
    steps += [(NOTHING, title, "NOT FINISHED") for title in procedure.unfinished]
    if steps:
        yield Subheading("Steps")
        yield Table([Column("Step", 0.5), Column("Title", 6), Column("State", 1.3)], steps)


def _step_text(step: StepRecord) -> str:
    return "\n".join(
        [step.title, *(detail.text for detail in step.shown(Detail) if detail.text != step.title)]
    )


def _departures(record: Record) -> Iterator[str]:
    if mark := wording.mark(record):
        yield f"{mark}."
    if unfinished := record.procedure.unfinished:
        yield f"{counted(len(unfinished), 'step')} not finished."
    if any(sitting.stop_reason for sitting in record.sittings[:-1]):
        yield f"The test was interrupted, and took {len(record.sittings)} sittings."
    if record.revision:
        yield "The record is a revision. Page one says what was kept."
    for instrument in record.instruments:
        if instrument.overdue:
            yield f"{role_name(instrument.role)}: used past its calibration date."
    yield from (f"Override: {note.text}" for note in record.notes if note.kind == "override")


def _course(record: Record) -> Iterator[Block]:
    if not record.sittings:
        yield Paragraph("No sitting was recorded.")
    for number, sitting in enumerate(record.sittings, 1):
        yield Subheading(f"Sitting {number} of {len(record.sittings)}")
        yield Facts(list(_sitting(sitting)))
    if record.still_to_do:
        yield Subheading("Still to do before the link returns to service")
        yield Facts([(f"Item {number}", text) for number, text in enumerate(record.still_to_do, 1)])


def _sitting(sitting: Sitting) -> Iterator[Pair]:
    yield "Time", f"{moment(sitting.started)} to {moment(sitting.ended)}"
    yield "End", "Reached the end of the procedure" if sitting.stop_reason is None else sitting.stop_reason
    if sitting.teardown is None:
        yield "Safe state", "NOT REACHED: cut off before the instruments could be made safe"
    elif not sitting.teardown:
        yield "Safe state", "No instrument needed to be made safe"
    for state in sitting.teardown or ():
        yield role_name(state.role), f"{'Safe' if state.safe else 'NOT SAFE'}: {state.detail}"
    if sitting.mirror:
        yield "Mirror", sitting.mirror


def _notes(record: Record) -> Block:
    if not record.notes:
        return Paragraph("There was no warning, retry, override, typed reading or break.")
    rows = [
        (_NOTE_NAMES.get(note.kind, note.kind.capitalize()), f"{note.step or NOTHING}", note.text)
        for note in record.notes
    ]
    return Table([Column("Kind", 1.3), Column("Step", 0.5), Column("Note", 6.5)], rows)


def _seal(record: Record, digest: str) -> Iterator[Block]:
    yield Facts([("Record", record.id), ("Digest of the data", digest)])
    yield Paragraph(
        "The digest is a SHA-256 over the record's data files; the reports are sealed apart from them. "
        "Run “mirrorhop verify” on the record's folder. If it finds the record intact and prints the digest "
        "that is on the signed page, the data has not changed since that page was printed."
    )
    yield Paragraph(
        "The seal is not a signature. It does not prove who measured, where or when, that the instruments "
        "were connected to this link, or that the readings were true. Whoever can change the files can also "
        "seal them again; only a digest kept elsewhere, such as on the signed page, shows that."
    )


_UNCONFIRMED = (
    "A value marked “unconfirmed” is built into mirrorhop for this number of channels. It has not been "
    "checked against the ITU's text, so this report claims no conformity with that."
)


def _link(record: Record) -> Iterator[Block]:
    link, premises = record.link, record.link.premises
    rows = [
        ("Link", link.name),
        ("Condition", link.condition),
        ("System", system(record)),
        *([("RF channel", f"{link.rf_channel}, {link.direction}")] if link.rf_channel else []),
        ("Radios", link.radios),
        ("Radio channel width", frequency(link.channel_width_hz)),
        *_baseband(link),
        ("Customer", link.customer),
        ("Testing organisation", link.organisation),
        ("Operator", record.operator),
        ("Authorised by", link.authorised_by),
    ]
    yield Facts([(label, text or NOT_STATED) for label, text in rows])
    if premises and premises.unconfirmed:
        yield Paragraph(_UNCONFIRMED)
    yield from sites_table(link, MAX_TEXT_LENGTH)


def _baseband(link: LinkInfo) -> Iterator[Pair]:
    premises = link.premises
    if (
        link.noise_band_hz is None
        or link.test_tone_deviation_hz is None
        or link.conventional_load_dbm0 is None
    ):
        return

    def marked(key: str, text: str) -> str:
        return f"{text} (unconfirmed)" if premises and key in premises.unconfirmed else text

    low, high = link.noise_band_hz
    yield "Pre-emphasis", marked("pre_emphasis", "yes, by the standard curve") if link.pre_emphasis else "no"
    yield "Noise band", marked("noise_band", f"{kilohertz(low)} to {kilohertz(high)}")
    if premises and premises.top_channel_hz:
        yield "Top channel", marked("top_channel", kilohertz(premises.top_channel_hz))
        yield "Measuring slots", marked("slots", ", ".join(map(kilohertz, premises.slots_hz)))
    yield "Test-tone deviation", f"{kilohertz(link.test_tone_deviation_hz)} rms"
    yield "Conventional load", f"{fixed(link.conventional_load_dbm0, 1, signed=True)} dBm0"
    if premises:
        yield from _radios(premises)


def _radios(premises: LinkPremises) -> Iterator[Pair]:
    ports, npr = premises.baseband, premises.equipment_npr_db
    levels = ""
    if ports:
        levels = f"{exact(ports.input_level_dbr)} dBr in, {exact(ports.output_level_dbr)} dBr out"
        levels += f", {exact(ports.impedance_ohm)} ohm"
    yield "Baseband level", levels
    yield "NPR of the radios", "" if npr is None else f"{exact(npr)} dB, from the link file"
