"""Runs a command through the real entry point, in this process."""

import sys

import pytest

from mirrorhop.cli.main import main


def run_command(monkeypatch, capsys, *arguments):
    """The exit code, standard output and standard error."""
    monkeypatch.setattr(sys, "argv", ["mirrorhop", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code or 0, *capsys.readouterr()
