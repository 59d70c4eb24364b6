"""A hop's records, gathered: which one counts for each RF channel, and what is still missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from ..analysis.path.budget import expected_gain_db
from ..configs.link import Link, load_channel, on_channel, same_radios
from .annex import Annex, load_annex
from .folder import LINK_FILE
from .journal import Journal
from .model import Predecessor, Record
from .seal import load_sealed

HopVerdict = Literal["pass", "fail", "inconclusive", "incomplete"]

_WORST_FIRST: tuple[HopVerdict, ...] = ("fail", "incomplete", "inconclusive", "pass")
_JUDGED_BY = (
    *("limits", "decision_rule", "channels", "modulation", "pre_emphasis", "channel_width", "noise_band"),
    *("top_channel", "slots", "test_tone_deviation", "conventional_load", "equipment_npr"),
)


@dataclass(frozen=True)
class SealedRecord:
    folder: Path
    record: Record
    digest: str
    link: Link
    """As the record's own link file has it."""
    times: frozenset[datetime]
    """Of the readings that are judged."""
    predecessors: tuple[Predecessor, ...]
    annex: Annex

    @classmethod
    def load(cls, folder: Path) -> "SealedRecord":
        record, digest = load_sealed(folder)
        link, history = load_channel(folder / LINK_FILE, record.link.rf_channel), Journal(folder).history
        times = frozenset(history.times_of(record.judged_steps))
        return cls(folder, record, digest, link, times, history.predecessors, load_annex(folder))

    @property
    def has_failed(self) -> bool:
        """An aborted run may have failed a limit before it stopped."""
        return any(limit.outcome == "fail" for limit in self.record.limits)


@dataclass(frozen=True)
class ChannelStatus:
    link: Link
    """On this RF channel."""
    counted: SealedRecord | None
    earlier: list[SealedRecord]
    missing: list[str]

    @property
    def name(self) -> str:
        return self.link.rf_channel.name if self.link.rf_channel else self.link.name

    @property
    def verdict(self) -> HopVerdict:
        own = self.counted.record.verdict if self.counted else "aborted"
        if own == "aborted" or (self.missing and own != "fail"):
            return "incomplete"
        return own


@dataclass(frozen=True)
class HopSummary:
    hop: Link
    channels: list[ChannelStatus]
    left_out: list[str]
    """Each record that was found and belongs to no row, with the reason."""
    unreadable: list[str]
    """Records that are not intact. One of them may be the latest, so the hop cannot pass."""
    fails_left_out: Sequence[SealedRecord] = ()
    """Those that bear the hop's name or its ends, and yet belong to no row."""

    @property
    def verdict(self) -> HopVerdict:
        verdicts = {channel.verdict for channel in self.channels}
        if self.unreadable:
            verdicts.add("incomplete")
        return next(verdict for verdict in _WORST_FIRST if verdict in verdicts)

    @property
    def simulated(self) -> bool:
        return any(channel.counted and channel.counted.record.simulated for channel in self.channels)

    def as_json(self) -> dict[str, object]:
        def record(sealed: SealedRecord) -> dict[str, object]:
            facts = sealed.record.model_dump(mode="json", include={"id", "verdict", "simulated", "limits"})
            return facts | {"digest": sealed.digest, "folder": str(sealed.folder)}

        rows = [
            {"name": one.name, "direction": one.link.direction, "carrier_hz": one.link.carrier}
            | {"polarisation": one.link.polarisation, "verdict": one.verdict, "missing": one.missing}
            | {"record": one.counted and record(one.counted), "earlier": list(map(record, one.earlier))}
            for one in self.channels
        ]
        facts = {"name": self.hop.name, "verdict": self.verdict, "simulated": self.simulated}
        return facts | {"rf_channels": rows, "left_out": self.left_out, "unreadable": self.unreadable}


def summarise(hop: Link, found: Sequence[SealedRecord], unreadable: Sequence[str]) -> HopSummary:
    links = [on_channel(hop, channel) for channel in hop.rf_channels] or [hop]
    records: list[list[SealedRecord]] = [[] for _ in links]
    left_out, fails = [], []
    for sealed in {sealed.digest: sealed for sealed in found}.values():
        rows = [own for link, own in zip(links, records, strict=True) if _is_on_channel(sealed.record, link)]
        if reason := _reason_to_leave_out(sealed.record, hop) or (
            None if len(rows) == 1 else "fits no one RF channel"
        ):
            left_out.append(f"{sealed.folder}: {reason}")
            if sealed.has_failed and not sealed.record.replayed and _may_be_of(hop, sealed.link):
                fails.append(sealed)
        else:
            rows[0].append(sealed)
    return HopSummary(hop, list(map(_status, links, records)), left_out, list(unreadable), fails)


def _may_be_of(hop: Link, other: Link) -> bool:
    own, others = ({link.sites.transmitter, link.sites.receiver} for link in (hop, other))
    return hop.name == other.name or (own == others and all(own))


def _reason_to_leave_out(record: Record, hop: Link) -> str | None:
    if record.link.name != hop.name:
        return f"is of another link, {record.link.name}"
    if record.replayed:
        return "is a replay"
    if record.is_baseline:
        return "is a baseline"
    if record.verdict == "pass" and {limit.outcome for limit in record.limits} == {"not_tested"}:
        return "judges no limit"
    return None


def _is_on_channel(record: Record, link: Link) -> bool:
    own = record.link
    same_polarisation = not own.polarisation or not link.polarisation or own.polarisation == link.polarisation
    # A record from a file without RF channels says nothing of its direction.
    same_direction = not own.rf_channel or own.direction == link.direction
    return own.carrier_hz == link.carrier and same_polarisation and same_direction


def _status(link: Link, records: list[SealedRecord]) -> ChannelStatus:
    if not records:
        return ChannelStatus(link, None, [], ["It has no record yet."])
    in_order = sorted(records, key=_age)
    counted = _counted(in_order)
    earlier = [one for one in in_order if one is not counted]
    return ChannelStatus(link, counted, earlier, _missing(link, counted))


def _age(sealed: SealedRecord) -> tuple[datetime, datetime]:
    """By the newest reading that is judged, so that a later note or checklist makes no record newer."""
    record = sealed.record
    judged = record.revision.made if record.revision else record.sittings[-1].ended
    return max(sealed.times, default=record.sittings[0].started), judged


def _counted(in_order: list[SealedRecord]) -> SealedRecord:
    """The latest readings count, whatever their verdict, and a real record before any simulated one."""
    real = [one for one in in_order if not one.record.simulated] or in_order
    revised = {earlier.digest for one in real for earlier in one.predecessors}
    *others, latest = (one for one in real if one.digest not in revised)
    if latest.record.verdict != "pass":
        return latest
    standing = [one for one in others if one.record.verdict != "pass" and not _supersedes(latest, one)]
    return standing[-1] if standing else latest


def _supersedes(passed: SealedRecord, other: SealedRecord) -> bool:
    """Whether it rests on no reading that is older than the other's, apart from those that they share."""
    own, others = passed.times - other.times, other.times - passed.times
    return not others or (bool(own) and min(own) > max(others))


def _missing(link: Link, sealed: SealedRecord) -> list[str]:
    record, missing = sealed.record, []
    if record.verdict == "aborted":
        return [f"Its run was aborted. Finish it with: mirrorhop resume {sealed.folder}"]
    missing += [f"Not tested: {limit.title}." for limit in record.limits if limit.outcome == "not_tested"]
    if not record.limits:
        missing.append("Its link file sets no limit, so nothing was judged.")
    if differing := _differences(link, sealed.link):
        missing.append(
            f"It was judged under a link file that differs in {', '.join(differing)}. "
            f"Judge it again with: mirrorhop revise {sealed.folder} --link FILE"
        )
    if link.radios and record.link.radios and not same_radios(link.radios, record.link.radios):
        missing.append(f"It was measured on other radios: {record.link.radios}. Test these: {link.radios}.")
    return missing


def _differences(link: Link, own: Link) -> list[str]:
    """The keys in which a record's own link file would judge, or name the ends, otherwise than the hop's."""
    keys = [key for key in _JUDGED_BY if getattr(link, key) != getattr(own, key)]
    judges_level = link.limits.level_shortfall_max is not None or link.limits.fade_margin_min is not None
    if judges_level and expected_gain_db(link) != expected_gain_db(own):
        keys.append("the expected receive level")
    surveys = [[passive.model_dump(exclude={"max_turn"}) for passive in one.passives] for one in (link, own)]
    ends = [(one.sites.transmitter, one.sites.receiver) for one in (link, own)]
    if surveys[0] != surveys[1]:
        keys.append("reflector")
    if any(now and then and now != then for now, then in zip(*ends, strict=True)):
        keys.append("sites")
    return keys
