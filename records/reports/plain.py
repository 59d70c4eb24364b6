"""The tester's sentences in the customer's words.

A record's reasons, warnings and advice name file keys and options, since the tester acts on those. The
customer has neither the files nor the program.
"""

import re
from collections.abc import Iterable

from ...analysis.judging.advice import mid_sentence
from ...configs.link import Limits, Link
from ..model import Record

_WORDS = {
    "a --baseline": "a baseline",
    "--baseline": "the baseline",
    "--reference": "the reference",
    "--yes": "one blanket consent",
    "--allow-overdue": "the tester's override",
    "“until”": "the uncertainty aimed at",
    "“at_most”": "the number of readings",
    "“points”": "number of points",
    "more “points”": "more points",
    "equipment_npr": "NPR of the radios",
    "required_snr": "required SNR",
    "roll_off": "roll-off",
    "expected_p1": "expected receive level",
    "max_turn": "largest turn",
    "max_level": "highest level",
    "iq_bandwidth": "I/Q bandwidth",
    "group_delay": "group-delay analyser",
}
_SNAKE_CASE = r"(?:[a-z_]+\.)*[a-z][a-z0-9]*(?:_[a-z0-9]+)+"
_SECTIONS = "|".join(["connections", "options", *Link.model_fields])
_DOTTED = rf"(?:{_SECTIONS})(?:\.(?!yaml|json|csv)[a-z_]+)+"
# A key stands alone, whereas a file's name ends in a suffix and a folder's holds a slash.
_KEY = rf"(?<![\w./\\-])(?:{_SNAKE_CASE}|{_DOTTED})(?![\w/\\-]|\.\w)"
_OPTION = r"(?<![\w-])--[a-z][a-z-]*"
_ASIDE = re.compile(rf" \((?:{_KEY}|{_OPTION})\)")
_USERS_OWN = r'"[^"]*"|(?<= was )(?:(?!\. ).)*, and is now .*?\.(?= |$)'
"""A quotation, or the two values of a correction to the link file."""
_COMMAND = re.compile(r"(?:“|: )mirrorhop [a-z]")


class PlainWords:
    """Rewords mirrorhop's own sentences, and leaves what the user typed as it is."""

    def __init__(self, *records: Record, typed: Iterable[str] = ()) -> None:
        titles = {name: limit.title for name, limit in Limits.declared().items()}
        titles |= {limit.name: limit.title for record in records for limit in record.limits}
        self._words = _WORDS | {
            name: f"the limit on {mid_sentence(title)}" for name, title in titles.items() if "_" in name
        }
        own = {*typed, *(text for record in records for text in _typed(record))}
        self._typed = sorted((text for text in own if "_" in text or "--" in text), key=len, reverse=True)
        phrases = sorted((word for word in self._words if "“" in word or " " in word), key=len, reverse=True)
        kept = "|".join([*map(re.escape, self._typed), _USERS_OWN])
        setting = "“[a-z][a-z0-9_]*”"
        self._terms = re.compile(
            "|".join([f"(?P<kept>{kept})", _ASIDE.pattern, *map(re.escape, phrases), setting, _KEY, _OPTION])
        )

    def __call__(self, text: str) -> str:
        plain = self._terms.sub(self._reworded, text)
        return re.sub(r"(\b(?:the|an?)|'s) the (?=limit on|baseline)", r"\1 ", plain)

    def advice(self, texts: Iterable[str]) -> list[str]:
        """Without the sentences that say which command to give, or the advice that begins with one."""
        kept = (
            " ".join(one for one in re.split(r"(?<=[.!?]) (?=[A-Z“])", text) if not _COMMAND.search(one))
            for text in texts
            if not _COMMAND.match(text)
        )
        return [self(text) for text in kept if text]

    def _reworded(self, found: re.Match[str]) -> str:
        term = found[0]
        if found["kept"]:
            return term
        if _ASIDE.fullmatch(term):
            return ""
        if term in self._words:
            return self._words[term]
        if term.startswith("--"):
            return f"the {term[2:].replace('-', ' ')} option"
        parts = term.strip("“”").removeprefix("limits.").split(".")
        return " ".join(self._words.get(part, part.replace("_", " ")) for part in parts)


def _typed(record: Record) -> list[str]:
    link = record.link
    names = [link.name, link.rf_channel, link.radios, record.operator, record.procedure.name]
    titles = [*(step.title for step in record.steps), *(limit.title for limit in record.limits)]
    return [*names, *link.sites.values(), *titles, *record.procedure.unfinished]
