"""Page two: what was tested, and what the result rests on."""

from collections.abc import Iterator

from ...content import Column, Facts, Paragraph, Table, frequency
from ...model import InstrumentInfo, Record
from ...ranking_report import ranking_report
from .. import wording
from ..plain import PlainWords
from ..view import Block, Bullets, Section, shortened
from .front_page import NAME_LENGTH
from .judgement import RULES
from .path import path_facts, sites_table


def second_page(record: Record) -> list[Section]:
    plain = PlainWords(record)
    sections = [
        Section("What was tested", list(_tested(record))),
        Section("What the result rests on", list(_grounds(record, plain))),
        Section(
            "What each part of the terrain costs", list(ranking_report(record.limits, record.link.route))
        ),
    ]
    return [section for section in sections if section.blocks]


def _tested(record: Record) -> Iterator[Block]:
    link = record.link
    measured = dict.fromkeys(step.title for step in record.steps if step.kind != "note")
    rows = [
        ("System", f"{wording.system(record)}; radio channel {frequency(link.channel_width_hz)} wide"),
        ("Radios", link.radios),
        ("Condition", link.condition),
        *path_facts(link),
        ("Steps", "; ".join(measured) or "None was finished."),
    ]
    yield Facts([(label, shortened(text, 3 * NAME_LENGTH)) for label, text in rows if text])
    yield from sites_table(link, NAME_LENGTH)


def _grounds(record: Record, plain: PlainWords) -> Iterator[Block]:
    premises = [one.text for step in record.steps for one in step.shown(Paragraph) if one.premise]
    items = [*wording.conditions(record.limits), *premises]
    if any(term.default for term in record.instrument_terms):
        items.append("Some of the instruments' uncertainties are typical figures, and not from certificates.")
    if record.link.premises and record.link.premises.unconfirmed:
        items.append(
            "Some figures of the baseband are built in, and were not checked against the ITU's texts."
        )
    if any(limit.outcome != "not_tested" for limit in record.limits):
        items.append(RULES[record.decision_rule])
    if items:
        yield Bullets(list(dict.fromkeys(map(plain, items))))
    if checks := record.cross_checks:
        rows = [(one.title, "agree" if one.agrees else "DISAGREE", plain(one.finding)) for one in checks]
        disagreeing = [index for index, one in enumerate(checks) if not one.agrees]
        yield Table(
            [Column("Cross-check", 3), Column("Outcome", 1.1), Column("Finding", 5)], rows, disagreeing
        )
    elif not record.is_baseline:
        yield Paragraph("This run gave no two results that could be checked against each other.")
    # The sounder is made of instruments that have rows of their own.
    if instruments := [one for one in record.instruments if one.driver != "sounder"]:
        columns = [Column("Role", 1.8), Column("Instrument", 3.2), Column("Serial number", 2)]
        overdue = [index for index, one in enumerate(instruments) if one.overdue]
        yield Table([*columns, Column("Calibration due", 1.8)], list(map(_instrument, instruments)), overdue)
    else:
        yield Paragraph("No instrument was identified.")


def _instrument(instrument: InstrumentInfo) -> list[str]:
    name = f"{instrument.maker} {instrument.model}".strip() or wording.NOT_STATED
    if instrument.by_hand and "by hand" not in name:
        name += ", operated by hand"
    due = f"{instrument.calibration_due or wording.NOT_STATED}"
    return [
        wording.role_name(instrument.role),
        name,
        instrument.serial or wording.NOT_STATED,
        f"{due}, OVERDUE" if instrument.overdue else due,
    ]
