"""The `mirrorhop` command.

Each command's module imports its heavy libraries inside the command, so that --help is instant.
"""

import codecs
import io
import logging
import sys
import traceback
from collections.abc import Callable
from typing import Annotated

import typer

from ..configs.errors import InputError
from .commands import assess, bench, fit, predict, preparation, records, running
from .console import ExitCode, drop_unwritten_output, say, wrap_to_terminal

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


def _flush(*_: object, **__: object) -> None:
    """A command whose job was to print has not succeeded until its output is written."""
    if sys.stdout:
        sys.stdout.flush()


@app.callback(result_callback=_flush)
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
        sys.exit(_exit_code())
    finally:
        logging.getLogger("mirrorhop").removeHandler(warnings)
        drop_unwritten_output()


def _exit_code() -> int:
    """Python and typer end with 0 or 1 for all sorts of reasons, which CI would read as pass or fail."""
    try:
        app(prog_name="mirrorhop")
    except InputError as error:
        say(str(error))
        return ExitCode.BAD_INPUT
    except OSError as error:
        # Our own, such as WriteError, are whole sentences.
        say(f"Stopped. {error}" if error.errno else str(error))
    except SystemExit as leaving:
        # What a command or the parser of its options meant comes from an exception with that code.
        meant: int | None = getattr(leaving.__context__, "exit_code", None)
        if meant is not None and meant != _TYPERS_CTRL_C:
            return meant
        if leaving.__context__ is None:
            say(f"Stopped by sys.exit({leaving.code!r}), before there was a result.")
    except BaseException:
        say(f"{traceback.format_exc()}Stopped by an unexpected error. Please report it.")
    return ExitCode.ABORTED
