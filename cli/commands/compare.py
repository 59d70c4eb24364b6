"""`mirrorhop compare`: two records of a link side by side."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...configs.errors import InputError
from ..console import JsonFlag, print_json, say

if TYPE_CHECKING:
    from ...records.reports.view import Table


def compare(
    before: Annotated[Path, typer.Argument(help="The earlier record's folder.")],
    after: Annotated[Path, typer.Argument(help="The later record's folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the plots overlaid.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Lay two records of a link side by side, as before and after work on the terrain."""
    from ...records.folder import write_whole
    from ...records.reports.comparison import comparison_data, warnings
    from ...records.reports.comparison_tables import HOW_TO_READ, differences_table, records_table
    from ...records.seal import load_sealed

    old, new = load_sealed(before), load_sealed(after)
    if out:
        from ...records.reports.comparison_page import comparison_page

        try:
            _check_place(out)
            write_whole(out, comparison_page(old, new).encode("utf-8"))
        except OSError as error:
            raise InputError(f"--out: {out}: cannot be written: {error.strerror}") from None
    if json:
        print_json(comparison_data(old, new))
    else:
        _print_tables(records_table(old[0], new[0]), differences_table(old[0], new[0]), note=HOW_TO_READ)
    for warning in warnings(old[0], new[0]):
        say(f"Warning: {warning}")
    if out:
        say(f"Page: {out}")


def _check_place(out: Path) -> None:
    from ...records.folder import JOURNAL_FILE
    from ...records.model import RECORD_FILE

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: {out}: is to be a web page; give it a name that ends in .html")
    for folder in (*out.resolve().parents, *(out.parent.resolve() / out.name).parents):
        if (folder / RECORD_FILE).exists() or (folder / JOURNAL_FILE).exists():
            raise InputError(
                f"--out: {out}: lies in the record {folder} and would break its seal; put it elsewhere"
            )


def _print_tables(*tables: "Table", note: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    from ...records.reports.view import printable

    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 130
    for table in (table for table in tables if table.rows):
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in table.columns:
            # Folded, never cut short: a figure that lost its end would read as another.
            grid.add_column(column.title, justify="right" if column.numeric else "left", overflow="fold")
        for index, row in enumerate(table.rows):
            grid.add_row(*map(printable, row), style="bold" if index in table.strong_rows else None)
        console.print(grid)
        console.print()
    console.print(note)
