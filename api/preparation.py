"""`init`, `charts` and `waveform`: the files that are made before anyone goes to the site."""

import json
from dataclasses import replace
from pathlib import Path

from ..configs.errors import InputError
from ..configs.link import Link
from ..configs.quantities import FREQUENCY, TIME, format_quantity
from ..configs.standards import FdmSystem
from ..records.replacing import as_input_error

EXAMPLES = Path(__file__).parent.parent / "configs" / "examples"
FILE_FORMATS = ("link", "bench", "scene", "procedure")


def schemas() -> dict[str, str]:
    """The JSON Schema of each format, the record's included, by file name."""
    from ..configs.bench import BenchFile
    from ..configs.link import Link
    from ..configs.scene import Scene
    from ..procedures.planning.procedure import procedure_schema
    from ..records.model import Record

    by_format = {
        "link": Link.model_json_schema(),
        "bench": BenchFile.model_json_schema(),
        "scene": Scene.model_json_schema(),
        "procedure": procedure_schema(),
        "record": Record.model_json_schema(mode="serialization"),
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {
        f"{name}.schema.json": json.dumps(dialect | schema, indent=1) + "\n"
        for name, schema in by_format.items()
    }


def starter_files(*, digital: bool = False) -> dict[str, str]:
    """The text of each file that `init` writes, by its path in the folder."""
    files = {f"schemas/{name}": text for name, text in schemas().items()}
    for name in FILE_FORMATS:
        example = ((EXAMPLES / "digital" if digital else EXAMPLES) / f"{name}.yaml").read_text(
            encoding="utf-8"
        )
        files[f"{name}.yaml"] = f"# yaml-language-server: $schema=schemas/{name}.schema.json\n{example}"
    return files


def init(folder: Path | str, *, digital: bool = False) -> list[Path]:
    """Write commented starter files and their schemas, and return the former. Raises InputError."""
    folder, files = Path(folder), starter_files(digital=digital)
    with as_input_error(f"{folder}: cannot be written to"):
        if present := [folder / name for name in files if (folder / name).exists()]:
            raise InputError(*(f"{path}: already exists, so nothing was written" for path in present))
        (folder / "schemas").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    return [folder / f"{name}.yaml" for name in FILE_FORMATS]


_CHART_FORMATS = (".pdf", ".png", ".svg")
_FAINTEST_R = 1e-6


def charts(
    system: FdmSystem,
    out: Path | str,
    *,
    r: float = 0.01,
    slot_hz: float | None = None,
    first_order: bool = False,
    link: Link | None = None,
) -> None:
    """Draw a system's design charts into a PDF, PNG or SVG file. Raises InputError.

    With `link`, its delay by the survey and its limit are marked, and the default slot is its worst.
    """
    out = Path(out)
    if r < _FAINTEST_R:
        raise InputError("--r: an echo below -120 dB leaves nothing to draw")
    if out.suffix.lower() not in _CHART_FORMATS:
        raise InputError(f"--out: {out} must be a file whose name ends in {', '.join(_CHART_FORMATS)}")

    from ..records.reports.design_charts import design_charts

    figure = design_charts(system, r, slot_hz, first_order=first_order, link=link)
    with as_input_error(f"--out: {out} cannot be written"):
        out.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(out, dpi=150)


_PEAK = 0.7
"""Of full scale. Some SDRs wrap 1.0 round to -1, and an interpolating filter overshoots."""


def waveform(
    out: Path | str,
    *,
    link: Path | str | None = None,
    rf_channel: str | None = None,
    span_hz: float | None = None,
    sample_rate_hz: float | None = None,
    points: int = 1601,
) -> list[Path]:
    """Write one period of the sounder's chirp as SigMF, and return the files' names. Raises InputError.

    It covers `span_hz`, or else the link's channel. If `out` ends in .wv, that file is written as well.
    """
    from ..analysis.signals import POINTS, chirp
    from ..analysis.signals.lines import OVERSAMPLING
    from ..configs.link import load_channel
    from ..drivers.scpi.generator import wv_file
    from ..records.sweeps import write_sigmf

    out, described = Path(out), None if link is None else load_channel(link, rf_channel)
    span_hz = span_hz or (described.channel_width if described else None)
    if span_hz is None or not span_hz > 0:
        raise InputError('give --link, or the width of the channel, as in --span "30 MHz"')
    if not POINTS[0] <= points <= POINTS[1]:
        raise InputError(f"--points: {points} is outside the range {POINTS[0]} to {POINTS[1]}")
    span = format_quantity(span_hz, FREQUENCY)
    if sample_rate_hz is not None and not OVERSAMPLING[0] <= sample_rate_hz / span_hz <= OVERSAMPLING[1]:
        raise InputError(
            f"--sample-rate: must be {OVERSAMPLING[0]} to {OVERSAMPLING[1]} times the span of {span}; "
            "for a slower source give a narrower --span"
        )
    if not out.name or out.is_dir():
        raise InputError(f"{out}: is a folder; name the file, as in {out / 'chirp.sigmf-meta'}")
    played = chirp(span_hz, points, sample_rate_hz)
    played = replace(
        played, samples=_PEAK * played.samples, centre_hz=described.carrier if described else 0.0
    )
    description = f"One period of {format_quantity(played.seconds, TIME, 4)}: a chirp across {span}. Loop it."
    is_wv = out.suffix.lower() == ".wv"
    with as_input_error(f"{out}: cannot be written"):
        out.parent.mkdir(parents=True, exist_ok=True)
        written = write_sigmf(out.with_suffix("") if is_wv else out, played, description)
        if is_wv:
            out.write_bytes(wv_file(played, _PEAK))
    return [*written, out] if is_wv else written
