"""The drivers that a bench file can name: ours, and those that other packages add."""

from importlib import import_module
from importlib.metadata import entry_points

from ...configs.bench import BenchFile, Role
from ...configs.errors import quoted, suggestion
from ...configs.fields import fold_name
from ..capability import Capability
from ..hookup import Driver
from ..roles import INTERFACES

ENTRY_POINT_GROUP = "mirrorhop.drivers"
BUILT_IN = (
    "keysight-mxg",
    "keysight-epm",
    "keysight-pna",
    "keysight-33600",
    "keysight-xsa",
    "rs-smb",
    "rs-smw",
    "rs-nrp",
    "rs-znb",
    "rs-fsw",
    "sounder",
    "rotctld",
    "snmp",
    "far-end",
    "manual",
)


def find_driver(name: str, role: Role) -> type[Driver]:
    """The class that fills `role` under that name. Raises ValueError with the cause."""
    filled = _by_role(name)
    if role not in filled:
        others = [other for other in BUILT_IN if role in _by_role(other)]
        raise ValueError(
            f"{quoted(name)} is a driver for {' and '.join(filled)}, not for {role}; "
            f"choose from {', '.join(others)}"
        )
    return filled[role]


def capability_of(bench: BenchFile, role: Role) -> Capability:
    """Of no use at all if the role is empty, or its driver unknown."""
    try:
        return find_driver(bench.entries[role].driver, role).full_capability()
    except (KeyError, ValueError):
        return Capability()


def _by_role(name: str) -> dict[Role, type[Driver]]:
    is_ours = fold_name(name) in map(fold_name, BUILT_IN)
    classes = _built_in(name) if is_ours else _added(name)
    return {
        role: one for role, interface in INTERFACES.items() for one in classes if issubclass(one, interface)
    }


def _built_in(name: str) -> list[type[Driver]]:
    """The complete drivers that the module of that name defines."""
    module = import_module(f"..models.{fold_name(name)}", __package__)
    return [one for one in vars(module).values() if _is_driver(one) and one.__module__ == module.__name__]


def _added(name: str) -> list[type[Driver]]:
    points = entry_points(group=ENTRY_POINT_GROUP)
    point = next((point for point in points if fold_name(point.name) == fold_name(name)), None)
    if point is None:
        raise ValueError(
            f"{quoted(name)} is not a known driver; {suggestion(name, [*BUILT_IN, *sorted(points.names)])}"
        )
    try:
        loaded = point.load()
    except Exception as error:  # Another package's import can fail in any way.
        raise ValueError(f"{quoted(name)} cannot be loaded from {point.value}: {error}") from error
    classes = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
    if not classes or not all(map(_is_driver, classes)):
        raise ValueError(f"{point.value} is not a complete driver: a Driver with all the methods of one role")
    return classes


def _is_driver(candidate: object) -> bool:
    return (
        isinstance(candidate, type)
        and issubclass(candidate, Driver)
        and issubclass(candidate, tuple(INTERFACES.values()))
        and not candidate.__abstractmethods__
    )
