"""Tells whoever needs to know what the operator has just done by hand."""

from ...configs.bench import Cabling
from ...configs.iq import IqSamples


class ManualActions:
    """Real instruments notice by themselves, so this does nothing. A simulated bench has to be told."""

    def recabled(self, cabling: Cabling) -> None:
        """The instruments are now connected across `cabling`."""

    def feeder_changed(self, crossed: bool) -> None:
        """The receiving instrument is now on the other polarisation's feeder, or back on its own."""

    def looped(self, waveform: IqSamples | None, level_dbm: float) -> None:
        """The far end now loops `waveform`, or with None is off."""

    def mirror_turned(self, by_deg: float) -> None:
        """The mirror now stands `by_deg` from its aligned position."""


class Question(str):
    """A procedure's own question, with what a simulated operator answers to it."""

    typical: str
    optional: bool
    """Its answer is empty if nobody is present, under --yes, and in a simulated run."""

    def __new__(cls, text: str, typical: str = "", *, optional: bool = False) -> "Question":
        question = super().__new__(cls, text)
        question.typical, question.optional = typical, optional
        return question
