"""The commands for finished records: `verify`, `report`, `annotate`, `hop` and `compare`."""

from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ... import api
from ...configs.errors import InputError
from ...records.folder import REPORT_FILES
from ..console import ExitCode, JsonFlag, print_json, say, wrap_to_terminal
from .options import RecordFolder

if TYPE_CHECKING:
    from ...records.content import Table

PaperOption = Annotated[
    str | None, typer.Option(metavar="SIZE", help="A4 or Letter. Default: the link file's paper, or A4.")
]


def verify(folder: RecordFolder) -> None:
    """Name each file of a record that was changed, added or removed.

    Exit code: 0 if the record is intact, 1 if not.
    """
    found = api.verify(folder)
    with suppress(OSError):
        _show_verification(folder, found)
    raise typer.Exit(ExitCode.PASS if found else ExitCode.FAIL)


def _show_verification(folder: Path, found: "api.Verification") -> None:
    if not found:
        print("\n".join([f"{folder}: NOT INTACT", *(f"  {fault}" for fault in found.faults)]))
        if not found.sealed:
            print("It is not sealed. Its run may still be going, or was cut off: see mirrorhop resume.")
        elif found.data_unchanged:
            print("The data is unchanged. Move any added file out; mirrorhop report draws the reports again.")
        return
    if found.passed_over:
        print(f"Passed over, as a file manager's own: {', '.join(found.passed_over)}")
    print(f"{folder}: intact. The digest of its data, which a signed report must show, is")
    print(found.digest)


def report(folder: RecordFolder, paper: PaperOption = None) -> None:
    """Check a record's data and draw its reports again."""
    api.report(folder, paper=paper)
    print("\n".join(str(folder / name) for name in REPORT_FILES))


def annotate(
    folder: RecordFolder,
    weather: Annotated[str, typer.Option(metavar="TEXT", help="The weather during the test.")] = "",
    remark: Annotated[list[str] | None, typer.Option(metavar="TEXT", help="May be repeated.")] = None,
    photo: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A JPEG, PNG or WebP file. May be repeated.")
    ] = None,
    caption: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="One for each photo, in their order.")
    ] = None,
) -> None:
    """Add the weather, remarks or photos to a record's report. The data's digest stays the same."""
    if caption and len(caption) != len(photo or ()):
        raise InputError("--caption: give one for each --photo, or none")
    photos: dict[Path | str, str] = dict(zip_longest(photo or (), caption or (), fillvalue=""))
    api.annotate(folder, weather=weather, remarks=remark or (), photos=photos)
    print(folder / "report.pdf")


def hop(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Records, or folders that hold them.")
    ],
    link: Annotated[
        Path, typer.Option("--link", metavar="FILE", help="The link file, with its rf_channels.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The sheet to sign: .pdf or .html.")
    ] = None,
    paper: PaperOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Sum up a whole hop on one sheet to sign.

    It has a row for each RF channel, and says what is still missing.

    Exit code: 0 if every RF channel passes, 1 if one fails, 2 for bad input, 4 if inconclusive or incomplete.
    """
    summary = api.hop(link, *folders, out=out, paper=paper)
    # The output may be closed, and the exit code must still tell the verdict.
    with suppress(OSError):
        if as_json:
            print_json(summary.as_json())
        else:
            _show_hop(summary)
    if out:
        say(f"Sheet to sign: {out}")
    raise typer.Exit(
        {"pass": ExitCode.PASS, "fail": ExitCode.FAIL}.get(summary.verdict, ExitCode.INCONCLUSIVE)
    )


def _show_hop(summary: "api.HopSummary") -> None:
    from ...records.reports.sections.hop import findings, remarks, still_missing, where
    from ...records.reports.view import printable

    lines = [summary.hop.name]
    for channel in summary.channels:
        lines += ["", f"{channel.name}: {where(channel)}: {channel.verdict.upper()}"]
        if counted := channel.counted:
            lines += [
                f"  {text}"
                for text in (*findings(counted.record), counted.folder, f"digest {counted.digest}")
            ]
    lists = {
        "Still missing": still_missing(summary),
        "Read before signing": remarks(summary),
        "Left out": summary.left_out,
    }
    for title, items in lists.items():
        lines += ["", f"{title}:", *(f"  - {item}" for item in items)] if items else []
    mark = " (SIMULATED)" if summary.simulated else ""
    lines += ["", f"Hop: {summary.verdict.upper()}{mark}"]
    print(wrap_to_terminal(printable("\n".join(lines))))


def compare(
    before: Annotated[Path, typer.Argument(help="The earlier record's folder.")],
    after: Annotated[Path, typer.Argument(help="The later record's folder.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write it with the plots overlaid: .pdf or .html."),
    ] = None,
    paper: PaperOption = None,
    json: JsonFlag = False,
) -> None:
    """Lay two records of a link side by side, as before and after work on the terrain."""
    comparison = api.compare(before, after, out=out, paper=paper)
    if json:
        print_json(comparison.data)
    else:
        _print_tables(*comparison.tables, note=comparison.how_to_read)
    for warning in comparison.warnings:
        say(f"Warning: {warning}")
    if out:
        say(f"Page: {out}")


def _print_tables(*tables: "Table", note: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    from ...records.reports.view import printable

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 130
    for table in tables:
        if not table.rows:
            continue
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in table.columns:
            # Folded, never cut short: a figure that lost its end would read as another.
            grid.add_column(column.title, justify="right" if column.numeric else "left", overflow="fold")
        for index, row in enumerate(table.rows):
            grid.add_row(*map(printable, row), style="bold" if index in table.strong_rows else None)
        console.print(grid)
        console.print()
    console.print(note)
