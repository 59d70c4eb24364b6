"""The `mirrorhop` command.

Each command's module imports its heavy libraries inside the command, so that --help is instant.
"""

import codecs
import io
import logging
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from .. import api
from ..configs.errors import InputError
from .commands import assess, bench, fit, predict, preparation, records, running
from .console import ExitCode, say, wrap_to_terminal

# In the order of --help.
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(running.demo, preparation.init, bench.check, running.run, running.resume, running.revise, bench.safe),
    *(running.replay, bench.simulate, records.verify, records.report, records.annotate, records.hop),
    *(records.compare, fit.fit, assess.assess, predict.predict, preparation.charts, preparation.waveform),
)

_TYPERS_CTRL_C = 130
_SPELLED = {"≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "–": "-", "Δ": "d", "µ": "u", "°": " deg", "×": "x"}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mirrorhop {version('mirrorhop')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Commission a microwave link that uses a passive reflector."""


for _command in _COMMANDS:
    app.command()(_command)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """A Windows pipe lacks many signs, and a question mark would lose a bound's direction or a minus."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_SPELLED.get(sign, "?") for sign in error.object[error.start : error.end]), error.end


class _Warnings(logging.Handler):
    """Errors are left to the record's log, since the summary names them without their tracebacks."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            say(wrap_to_terminal(f"Warning: {record.getMessage()}"))


def main() -> None:
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")
    logging.getLogger("mirrorhop").addHandler(warnings := _Warnings())
    try:
        app(prog_name="mirrorhop")
    except InputError as error:
        say(str(error))
        sys.exit(ExitCode.BAD_INPUT)
    except SystemExit as leaving:
        sys.exit(ExitCode.ABORTED if leaving.code == _TYPERS_CTRL_C else leaving.code)
    except api.WriteError as error:
        say(str(error))
        sys.exit(ExitCode.ABORTED)
    finally:
        logging.getLogger("mirrorhop").removeHandler(warnings)
