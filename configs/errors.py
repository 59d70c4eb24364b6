"""The error that stands for a user's mistake."""

from collections.abc import Iterable
from difflib import get_close_matches

Location = tuple[str | int, ...]
"""A place in a file, as the keys and list indices that lead to it."""


class InputError(Exception):
    """Bad input. Each problem says where, what, and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def suggestion(typed: str, known: Iterable[str]) -> str:
    """The end of a message about a word that is not among `known`."""
    choices = list(known)
    close = get_close_matches(typed[:100].lower(), choices, n=1)
    return f'did you mean "{close[0]}"?' if close else f"choose from {', '.join(choices)}"


def quoted(typed: object) -> str:
    """A user's text, short and on one line, for use in a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(typed)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'
