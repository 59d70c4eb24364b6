"""The simulated instruments, each under the name of the driver that operates it."""

from ...configs.bench import Role
from ...configs.scene import Scene
from ..device import Device
from .fsw import Fsw
from .generators import Mxg, Psg, Smb, Smw
from .pna import Pna
from .power_meters import Epm, Nrp
from .rotctld import Rotctld
from .waveform_generator import FastWaveformGenerator, WaveformGenerator
from .xsa import Xsa
from .znb import Znb

__all__ = ["MODELS", "driver_for", "model_for"]

MODELS: dict[str, type[Device]] = {
    "keysight-mxg": Mxg,
    "keysight-epm": Epm,
    "keysight-pna": Pna,
    "keysight-33600": WaveformGenerator,
    "keysight-xsa": Xsa,
    "rs-smb": Smb,
    "rs-smw": Smw,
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
_FOR_THE_SOUNDER: dict[Role, tuple[str, str]] = {
    "generator": ("keysight-mxg", "rs-smw"),
    "power_meter": ("keysight-xsa", "rs-fsw"),
    "group_delay": ("sounder", "sounder"),
}


def _has_sounder(scene: Scene) -> bool:
    if scene.drivers.group_delay:
        return scene.drivers.group_delay == "sounder"
    if scene.drivers.generator == "far-end":
        return True
    return scene.realism == "field" and scene.drivers.generator != "rs-smb" and bool(scene.analyser_bandwidth)


def driver_for(scene: Scene, role: Role) -> str:
    chosen: str | None = getattr(scene.drivers, role)
    usual = _KEYSIGHT_AND_RS | (_FOR_THE_SOUNDER if _has_sounder(scene) else {})
    return chosen or usual[role][scene.maker == "rohde-schwarz"]


def model_for(scene: Scene, role: Role) -> type[Device] | None:
    """None for the sounder, which has no instrument of its own, and for a source that no network reaches."""
    driver = driver_for(scene, role)
    if role == "generator" and driver == "keysight-33600":
        return FastWaveformGenerator
    return Psg if driver == "keysight-mxg" and _has_sounder(scene) else MODELS.get(driver)
