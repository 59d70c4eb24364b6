"""Hamlib's rotator daemon, with the limits and replies of its dummy rotator."""

from ...configs.bench import SIMULATED_SERIAL
from ..device import Device

_AZIMUTH_DEG = (-180, 450)
_ELEVATION_DEG = (0, 90)
_NAMES = {"p": "get_pos", "P": "set_pos", "S": "stop", "K": "park", "R": "reset", "_": "get_info"}
_OK, _INVALID, _TIMED_OUT = 0, -1, -5
_SHORT_MOVE = 0.6

_Fields = list[tuple[str, str]]
"""Each line of a reply, with the label that it has in the extended protocol."""


class Rotctld(Device):
    def execute(self, message: bytes) -> bytes:
        line = message.decode("latin-1").strip()
        first, *parameters = line.removeprefix("+").split() or [""]
        name = first[1:] if first.startswith("\\") else _NAMES.get(first)
        if name not in (*_NAMES.values(), "dump_state"):
            return b""
        result = _TIMED_OUT if self.faults.take("positioner_error") else self._carry_out(name, parameters)
        code, fields = (result, []) if isinstance(result, int) else (_OK, result)
        if line.startswith("+"):
            lines = [" ".join([f"{name}:", *parameters]), *map("".join, fields), f"RPRT {code}"]
        else:
            lines = [value for _, value in fields] or [f"RPRT {code}"]
        return "".join(f"{each}\n" for each in lines).encode("latin-1")

    def _carry_out(self, name: str, parameters: list[str]) -> int | _Fields:
        mirror = self.world.mirror
        match name:
            case "get_pos":
                bearing = mirror.poll()
                return [("Azimuth: ", f"{bearing.real:.2f}"), ("Elevation: ", f"{bearing.imag:.2f}")]
            case "get_info":
                odd = "\xb5\xff" if self.faults.take("odd_identity") else ""
                return [("Info: ", f"Dummy rotator {SIMULATED_SERIAL}{odd}")]
            case "dump_state":
                limits = zip(
                    ("min_az", "max_az", "min_el", "max_el"), _AZIMUTH_DEG + _ELEVATION_DEG, strict=True
                )
                lines = [
                    "1",
                    "1",
                    *(f"{key}={value:f}" for key, value in limits),
                    "south_zero=0",
                    "rot_type=AzEl",
                ]
                return [("", line) for line in (*lines, "done")]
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
        if not (
            _AZIMUTH_DEG[0] <= azimuth <= _AZIMUTH_DEG[1]
            and _ELEVATION_DEG[0] <= elevation <= _ELEVATION_DEG[1]
        ):
            return _INVALID
        mirror, target = self.world.mirror, complex(azimuth, elevation)
        if target != mirror.bearing and self.faults.take("stops_short"):
            target = mirror.bearing + _SHORT_MOVE * (target - mirror.bearing)
        mirror.move(target)
        return _OK

    def restart(self) -> None:
        self.world.mirror.stop()
