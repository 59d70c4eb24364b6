"""Hamlib's rotator daemon, and the habits of the rotators behind it."""

from ...configs.bench import SIMULATED_SERIAL
from ...configs.scene import FaultKind
from ..device import Device
from ..world import DEFAULT_TIMING

_ELEVATION_DEG = (0, 90)
_NAMES = {"p": "get_pos", "P": "set_pos", "S": "stop", "K": "park", "R": "reset", "_": "get_info"}
_LISTINGS = ("dump_state", "dump_caps")
_OK, _INVALID, _BEYOND_LIMIT = 0, -1, -21
_FAILURES: dict[FaultKind, int] = {
    "positioner_error": -5,
    "positioner_io_error": -6,
    "positioner_rejects": -9,
}
_MISREADING_DEG = 40
_SHORT_MOVE = 0.6

_Fields = list[tuple[str, str]]
"""Each line of a reply, with the label that it has in the extended protocol."""


class Rotctld(Device):
    def execute(self, message: bytes) -> bytes:
        line = message.decode("latin-1").strip()
        first, *parameters = line.removeprefix("+").split() or [""]
        name = first[1:] if first.startswith("\\") else _NAMES.get(first)
        if name not in (*_NAMES.values(), *_LISTINGS):
            return b""
        result = self._failure(name) or self._carry_out(name, parameters)
        code, fields = (result, []) if isinstance(result, int) else (_OK, result)
        if line.startswith("+"):
            lines = [" ".join([f"{name}:", *parameters]), *map("".join, fields), f"RPRT {code}"]
        else:
            lines = [value for _, value in fields] or [f"RPRT {code}"]
        return "".join(f"{each}\n" for each in lines).encode("latin-1")

    def _failure(self, name: str) -> int:
        """The daemon knows name and limits without asking the rotator."""
        if name in ("get_info", *_LISTINGS):
            return _OK
        return next((code for kind, code in _FAILURES.items() if self.faults.take(kind)), _OK)

    @property
    def _aligned(self) -> complex:
        rotator = self.world.scene.rotator
        return complex(rotator.azimuth, rotator.elevation)

    def _carry_out(self, name: str, parameters: list[str]) -> int | _Fields:
        mirror, rotator = self.world.mirror, self.world.scene.rotator
        match name:
            case "get_pos":
                misreading = _MISREADING_DEG if self.faults.take("wrong_position") else 0
                bearing = self._aligned + mirror.poll() + misreading
                return [("Azimuth: ", f"{bearing.real:.2f}"), ("Elevation: ", f"{bearing.imag:.2f}")]
            case "get_info":
                odd = "\xb5\xff" if self.faults.take("odd_identity") else ""
                more = "\nModel: 1" if rotator.two_line_name else ""
                return [("Info: ", f"Dummy rotator {SIMULATED_SERIAL}{odd}{more}")]
            case "dump_state":
                azimuths = rotator.min_azimuth + rotator.offset, rotator.max_azimuth + rotator.offset
                ends = (*azimuths, *_ELEVATION_DEG)
                limits = zip(("min_az", "max_az", "min_el", "max_el"), ends, strict=True)
                lines = [
                    "1",
                    "1",
                    *(f"{key}={value:f}" for key, value in limits),
                    "south_zero=0",
                    "rot_type=AzEl",
                ]
                return [("", line) for line in (*lines, "done")]
            case "dump_caps":
                names = ("Min Azimuth", "Max Azimuth", "Min Elevation", "Max Elevation")
                ends = (rotator.min_azimuth, rotator.max_azimuth, *_ELEVATION_DEG)
                lines = [f"{name}:\t\t{end:.2f}" for name, end in zip(names, ends, strict=True)]
                return [("", line) for line in ("Caps dump for model:\t1", *lines, "RPRT 0")]
            case "set_pos":
                return self._move(parameters)
            case "park":
                mirror.move(0)
            case _:
                mirror.stop()
        return _OK

    def _move(self, parameters: list[str]) -> int:
        try:
            azimuth, elevation = map(float, parameters)
        except ValueError:
            return _INVALID
        mirror, rotator = self.world.mirror, self.world.scene.rotator
        if not (
            rotator.min_azimuth <= azimuth + rotator.offset <= rotator.max_azimuth
            and _ELEVATION_DEG[0] <= elevation <= _ELEVATION_DEG[1]
        ):
            return _BEYOND_LIMIT
        target = complex(azimuth, elevation) - self._aligned
        if rotator.step:
            target = complex(round(target.real / rotator.step) * rotator.step, target.imag)
        if target != mirror.bearing and self.faults.take("stops_short"):
            target = mirror.bearing + _SHORT_MOVE * (target - mirror.bearing)
        self.world.clock.spend(abs(target - mirror.bearing) * DEFAULT_TIMING.turn)
        mirror.move(target)
        return _OK

    def restart(self) -> None:
        self.world.mirror.stop()
