import ctypes
import sys
from types import SimpleNamespace

import pytest

from mirrorhop.cli.console import wrapped
from mirrorhop.cli.keyboard import has_terminal


@pytest.mark.parametrize("is_console", [True, False])
def test_on_windows_only_a_console_is_a_terminal(monkeypatch, is_console):
    """NUL says that it is one, but has no console mode."""
    kernel = SimpleNamespace(GetConsoleMode=lambda handle, _: int(is_console and handle.value == 7))
    with monkeypatch.context() as windows:
        windows.setattr(sys, "stdin", SimpleNamespace(closed=False, isatty=lambda: True, fileno=lambda: 0))
        windows.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
        windows.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=lambda _: 7))
        windows.setattr(sys, "platform", "win32")
        found = has_terminal()
    assert found == is_console


def test_prompts_wrap_at_spaces_and_keep_a_unit_with_its_number():
    text = "  Set the band-stop filter to -30.00 dBm now.\n  Press Enter:"
    assert wrapped(text, 36) == "  Set the band-stop filter to\n  -30.00 dBm now.\n  Press Enter:"
    assert wrapped(text, 15).startswith("  Set the\n  band-stop\n")
