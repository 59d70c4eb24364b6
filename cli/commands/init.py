"""`mirrorhop init`."""

from pathlib import Path
from typing import Annotated

import typer

from ...configs.errors import InputError


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")]) -> None:
    """Write commented starter files, with schemas for editors."""
    from ..starter import FILE_FORMATS, starter_files

    files = starter_files()
    try:
        if present := [folder / name for name in files if (folder / name).exists()]:
            raise InputError(*(f"{path}: already exists, so nothing was written" for path in present))
        (folder / "schemas").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    print(f"Wrote {', '.join(f'{name}.yaml' for name in FILE_FORMATS)} and schemas/ in {folder}. There, try:")
    print("  mirrorhop run procedure.yaml --link link.yaml --simulate scene.yaml")
    print("Then put your instruments in bench.yaml, and see if they answer:")
    print("  mirrorhop check procedure.yaml --link link.yaml --bench bench.yaml")
