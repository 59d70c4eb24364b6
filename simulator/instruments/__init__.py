"""The simulated instruments, each under the name of the driver that operates it."""

from ...configs.bench import Role
from ...configs.scene import Scene
from ..device import Device
from .epm import Epm
from .fsw import Fsw
from .generators import Mxg, Smb
from .nrp import Nrp
from .pna import Pna
from .rotctld import Rotctld
from .waveform_generator import WaveformGenerator
from .xsa import Xsa
from .znb import Znb

MODELS: dict[str, type[Device]] = {
    "keysight-mxg": Mxg,
    "keysight-epm": Epm,
    "keysight-pna": Pna,
    "keysight-33600": WaveformGenerator,
    "keysight-xsa": Xsa,
    "rs-smb": Smb,
    "rs-nrp": Nrp,
    "rs-znb": Znb,
    "rs-fsw": Fsw,
    "rotctld": Rotctld,
}

_KEYSIGHT_AND_RS: dict[Role, tuple[str, str]] = {
    "generator": ("keysight-mxg", "rs-smb"),
    "power_meter": ("keysight-epm", "rs-nrp"),
    "group_delay": ("keysight-pna", "rs-znb"),
    "noise_source": ("keysight-33600", "keysight-33600"),
    "noise_receiver": ("keysight-xsa", "rs-fsw"),
    "positioner": ("rotctld", "rotctld"),
}


def driver_for(scene: Scene, role: Role) -> str:
    chosen: str | None = getattr(scene.drivers, role)
    return chosen or _KEYSIGHT_AND_RS[role][scene.maker == "rohde-schwarz"]
