"""`mirrorhop demo`."""

from ..console import JsonFlag
from .options import OutFolder


def demo(out: OutFolder = None, as_json: JsonFlag = False) -> None:
    """Commission the example link on simulated instruments."""
    from ...procedures.surroundings import Permissions
    from ..loading import RunFiles
    from ..new_run import start_run
    from ..starter import EXAMPLES
    from ..summary import finish

    files = RunFiles("acceptance", EXAMPLES / "link.yaml", scene=EXAMPLES / "scene.yaml")
    finish(start_run(files, out, Permissions()), as_json=as_json)
