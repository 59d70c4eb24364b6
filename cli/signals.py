"""Turns Ctrl-C, a request to terminate and a closed terminal into an orderly stop."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..api import Cancellation

_REASONS = {
    "SIGINT": "Interrupted by Ctrl-C.",
    "SIGTERM": "Interrupted by SIGTERM.",
    "SIGHUP": "Interrupted: the terminal was closed.",
    "SIGQUIT": "Interrupted by SIGQUIT.",
    "SIGBREAK": "Interrupted by Ctrl-Break, or the window was closed.",
}


def signal_to_handle(name: str) -> signal.Signals | None:
    """The signal of that name, or None if this system or this thread cannot handle it."""
    number: signal.Signals | None = getattr(signal, name, None)
    if number is None or threading.current_thread() is not threading.main_thread():
        return None
    # Under nohup the program is meant to outlive its terminal.
    return None if name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN else number


@contextmanager
def orderly_stop() -> Iterator[Cancellation]:
    """Within this, no signal ends the program by itself."""
    cancellation = Cancellation()
    with ExitStack() as undo:
        for name, reason in _REASONS.items():
            if not (number := signal_to_handle(name)):
                continue
            before = signal.signal(number, lambda _number, _frame, why=reason: cancellation.cancel(why))  # type: ignore[misc]
            undo.callback(signal.signal, number, before or signal.SIG_DFL)
        if sys.platform == "win32":
            undo.enter_context(_holding_window_open())
        yield cancellation


if sys.platform == "win32":
    import ctypes

    _CLOSE_EVENT = 2

    @contextmanager
    def _holding_window_open() -> Iterator[None]:
        """Windows ends a program as soon as its handler for a closed window returns, or after 5 s."""
        finished = threading.Event()

        def on_event(event: int) -> bool:
            if event >= _CLOSE_EVENT:
                signal.raise_signal(signal.SIGBREAK)
                finished.wait()
            return event >= _CLOSE_EVENT

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            finished.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
