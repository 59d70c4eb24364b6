"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

RecordFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A record's folder.", show_default=False)]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The new record's own folder. Default: one in runs/."),
]
BenchOption = Annotated[Path | None, typer.Option("--bench", metavar="FILE", help="The bench file.")]
SceneOption = Annotated[
    Path | None,
    typer.Option("--simulate", metavar="SCENE", help="Use simulated instruments that play this scene."),
]
BaselineOption = Annotated[
    Path | None, typer.Option("--baseline", metavar="DIR", help="The record of a back-to-back run.")
]
YesFlag = Annotated[
    bool,
    typer.Option(
        "--yes", "-y", help="Confirm notes and a positioner's moves in advance; never work by hand."
    ),
]
OverdueFlag = Annotated[
    bool,
    typer.Option("--allow-overdue", help="Use instruments whose calibration is overdue. This is recorded."),
]
