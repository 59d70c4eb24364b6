"""The starter files."""

import json
from pathlib import Path

from ..configs.errors import InputError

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
    try:
        if present := [folder / name for name in files if (folder / name).exists()]:
            raise InputError(*(f"{path}: already exists, so nothing was written" for path in present))
        (folder / "schemas").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    return [folder / f"{name}.yaml" for name in FILE_FORMATS]
