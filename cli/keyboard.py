"""Reads the operator's answers, and nothing that was typed before the question."""

import sys
import time
from contextlib import suppress

_BOUNCE_S = 0.6
"""How long after an answer a key counts as pressed twice. A held key starts repeating within this."""
_POLL_S = 0.05
_QUIET_S = 0.15
"""Longer than the gap between the repeats of a held key."""
_MAX_WAIT_S = 5.0
"""A stuck key must not hold the prompt back for ever."""


def has_terminal() -> bool:
    """Whether somebody can answer a prompt."""
    if sys.stdin is None or sys.stdin.closed or not sys.stdin.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # Windows calls any character device a terminal, NUL too. Only a console has a mode.
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


def _drop_typed() -> bool:
    """Returns whether anything was waiting."""
    if sys.platform == "win32":
        import msvcrt

        waiting = msvcrt.kbhit()
        while msvcrt.kbhit():
            msvcrt.getwch()
        return bool(waiting)
    import select
    import termios

    waiting = select.select([sys.stdin], [], [], 0)[0]
    with suppress(termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)
    return bool(waiting)


class Keyboard:
    def __init__(self) -> None:
        self._answered_at = -_BOUNCE_S

    def answer(self, prompt: str, *, enter_suffices: bool) -> str | None:
        """The line that is typed after `prompt` is shown. None if there is no terminal any more."""
        line = b""
        with suppress(OSError, ValueError):
            if has_terminal():
                self._wait_for_quiet(self._answered_at + _BOUNCE_S * enter_suffices)
                print(prompt, end="", file=sys.stderr, flush=True)
                line = sys.stdin.buffer.readline()
        self._answered_at = time.monotonic()
        return line.decode(sys.stdin.encoding, "replace").strip() if line else None

    def _wait_for_quiet(self, until: float) -> None:
        # A terminal that has hung up always seems to hold input.
        latest = time.monotonic() + _MAX_WAIT_S
        while True:
            if _drop_typed():
                until = max(until, time.monotonic() + _QUIET_S)
            if time.monotonic() >= min(until, latest) or not has_terminal():
                return
            time.sleep(_POLL_S)
